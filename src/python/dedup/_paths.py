"""Tells Parquet files, which are read here, from the paths that the library reads."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from ._errors import warn
from ._options import AnyPath, values_of


class Shard(NamedTuple):
    """A Parquet file."""

    path: str  # as reached from its argument
    root: str  # that argument if it is a folder, else the folder of the file
    location: str  # the same from any working directory
    stamp: tuple[int, int]


def stamp_of(path: str) -> tuple[int, int]:
    status = os.stat(path)
    return status.st_size, status.st_mtime_ns


def is_parquet(path: str) -> bool:
    return path.lower().endswith((".parquet", ".pq"))


def matches(globs: Sequence[str], path: str, name: str) -> bool:
    """As the library matches: a glob with no slash sees only the last name."""
    return bool(globs) and any(
        fnmatchcase(name, glob.removeprefix("**/"))
        or fnmatchcase(name, glob)
        or fnmatchcase(path, glob)
        if "/" in glob
        else fnmatchcase(os.path.basename(name), glob)
        for glob in globs
    )


def walk(folder: str, under: str, exclude: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each file's path and its name under the argument, in the library's order."""
    with os.scandir(folder) as listing:
        entries = sorted(listing, key=lambda entry: os.fsencode(entry.name))
    folder_globs = [glob.removesuffix("/") for glob in exclude]
    for entry in entries:
        name = under + entry.name
        if entry.name.startswith("."):
            continue
        if entry.is_dir(follow_symlinks=False):
            if not matches(folder_globs, entry.path, name):
                yield from walk(entry.path, f"{name}/", exclude)
        elif entry.is_file(follow_symlinks=False) and not matches(exclude, entry.path, name):
            yield entry.path, name


def files_of(path: str, options: Mapping[str, Any]) -> Iterable[tuple[str, str]]:
    """Nothing under input_format, which leaves no file to be known by its name."""
    if options.get("input_format", "auto") != "auto":
        return []
    if not os.path.isdir(path):
        return [(path, os.path.basename(path))]
    include = values_of(options.get("include"))
    files = walk(path, "", values_of(options.get("exclude")))
    return (file for file in files if not include or matches(include, *file))


def holds_parquet(paths: Iterable[str], options: Mapping[str, Any]) -> bool:
    try:
        return any(is_parquet(file) for path in paths for file, _ in files_of(path, options))
    except OSError:
        return False  # the library meets the same fault, and reports it


def parquet_in(path: str, options: Mapping[str, Any]) -> list[str]:
    """A folder that holds Parquet stands for that alone: the rest is a card or a marker."""
    if not holds_parquet([path], options):
        return []
    files = [file for file, _ in files_of(path, options)]
    if others := [file for file in files if not is_parquet(file)]:
        warn(
            f"{path}: read only its Parquet files, and left {len(others)} more, such as "
            f"{others[0]}; name those to read them too"
        )
    return [file for file in files if is_parquet(file)]


def sort_out(paths: Iterable[AnyPath], options: Mapping[str, Any]) -> list[str | Shard]:
    """The paths in order, with each Parquet file that they reach in their place, once."""
    inputs: list[str | Shard] = []
    seen = set()
    for path in map(os.fsdecode, paths):
        found = parquet_in(path, options)
        if not found:
            inputs.append(path)
        for file in found:
            if (location := os.path.realpath(file)) not in seen:
                seen.add(location)
                root = os.path.dirname(path) if file == path else path
                inputs.append(Shard(file, root, location, stamp_of(file)))
    return inputs
