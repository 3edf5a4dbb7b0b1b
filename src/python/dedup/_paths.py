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


class Walk:
    """The files under a folder, as the library finds them: links last, and each folder once."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        self.exclude = values_of(options.get("exclude"))
        self.follows_links = options.get("follow_links") in (True, "true")
        self.links: list[tuple[str, str]] = []
        self.folders: set[tuple[int, int]] = set()

    def under(self, folder: str, prefix: str) -> Iterator[tuple[str, str]]:
        status = os.stat(folder)
        if self.follows_links and (status.st_dev, status.st_ino) in self.folders:
            return
        self.folders.add((status.st_dev, status.st_ino))
        with os.scandir(folder) as listing:
            entries = sorted(listing, key=lambda entry: os.fsencode(entry.name))
        folder_globs = [glob.removesuffix("/") for glob in self.exclude]
        for entry in entries:
            name = prefix + entry.name
            is_file = entry.is_file(follow_symlinks=False)
            if entry.name.startswith(".") or matches(
                self.exclude if is_file else folder_globs, entry.path, name
            ):
                continue
            if is_file:
                yield entry.path, name
            elif entry.is_symlink():
                self.links.append((entry.path, name))
            elif entry.is_dir():
                yield from self.under(entry.path, f"{name}/")

    def files(self, folder: str) -> Iterator[tuple[str, str]]:
        """Each file's path and its name under the folder. A broken link counts as a file."""
        yield from self.under(folder, "")
        for path, name in self.links if self.follows_links else []:  # the list grows meanwhile
            if os.path.isdir(path):
                yield from self.under(path, f"{name}/")
            elif os.path.isfile(path) or not os.path.exists(path):
                yield path, name


def files_of(path: str, options: Mapping[str, Any], walk: Walk) -> Iterable[tuple[str, str]]:
    """Nothing under input_format, which leaves no file to be known by its name."""
    if options.get("input_format", "auto") != "auto":
        return []
    if not os.path.isdir(path):
        return [(path, os.path.basename(path))]
    include = values_of(options.get("include"))
    return (file for file in walk.files(path) if not include or matches(include, *file))


def holds_parquet(paths: Iterable[str], options: Mapping[str, Any]) -> bool:
    try:
        return any(
            is_parquet(file) for path in paths for file, _ in files_of(path, options, Walk(options))
        )
    except OSError:
        return False  # the library meets the same fault, and reports it


def parquet_in(path: str, options: Mapping[str, Any]) -> list[str]:
    """A folder that holds Parquet stands for that alone: the rest is a card or a marker."""
    if not holds_parquet([path], options):
        return []
    walk = Walk(options)
    files = [file for file, _ in files_of(path, options, walk)]
    found: dict[str, str] = {}
    for file in filter(is_parquet, files):
        found.setdefault(os.path.realpath(file), file)
    if not walk.follows_links and (links := [it for it, _ in walk.links if is_parquet(it)]):
        warn(
            f"{links[0]} is skipped, as is any other symbolic link in a folder; "
            "--follow-links reads them"
        )
    if others := [it for it in files if not is_parquet(it) and os.path.realpath(it) not in found]:
        warn(
            f"{path}: read only its Parquet files, and left {len(others)} more, such as "
            f"{others[0]}; name those to read them too"
        )
    return sorted(found.values(), key=lambda file: os.fsencode(file).split(b"/"))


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
