"""Tells Parquet and Arrow files, which are read here, from the paths that the library reads."""

import errno
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from typing import Any, Literal, NamedTuple, TypeAlias
from urllib.parse import unquote

from . import _delta
from ._errors import InputError, warn
from ._options import is_set, values_of
from ._storage import is_url, location_of, open_file, path_of, remote, stamp_of, unless_local

Kind: TypeAlias = Literal["Parquet", "Arrow"]

EXTENSIONS: dict[Kind, tuple[str, ...]] = {
    "Parquet": (".parquet", ".pq"),
    "Arrow": (".arrow", ".arrows", ".feather", ".ipc"),
}
# Names that say what else a file is, so that it need not be opened.
OTHER_DATA = re.compile(r".*\.(jsonl?|ndjson|[ct]sv|txt|x?html?|wet|tar|tgz|zip)(\.\w{2,4})?", re.I)
# What Spark, Hive, Dask and Delta leave among the data.
MARKER = re.compile(
    r"_(SUCCESS|(common_|spark_)?metadata|temporary|delta_log|change_data|(started|committed)_.*)"
)
# What makes a folder of Arrow files a data set of Hugging Face.
STATE, INFO, SPLITS = SIDECARS = ("state.json", "dataset_info.json", "dataset_dict.json")
CARD = re.compile(r"(README|LICENSE)(\.\w+)?|.*\.(lock|crc)", re.I)
PARTITION = re.compile(r"([^=]+)=(.*)")
NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"


class Shard(NamedTuple):
    """A Parquet or Arrow file."""

    path: str  # as reached from its argument
    root: str  # that argument if it is a folder, else the folder of the file
    location: str  # the same from any working directory
    stamp: tuple[int, object]  # its size, and its time or version
    kind: Kind


def partition_of(shard: Shard) -> dict[str, str | None]:
    """The columns that Hive, Spark and pandas keep in the names of folders, such as lang=en."""
    folders = os.path.dirname(shard.path[len(shard.root) :]).split("/")
    return {
        unquote(found[1]): None if found[2] == NULL_PARTITION else unquote(found[2])
        for found in map(PARTITION.fullmatch, folders)
        if found
    }


def kind_by_name(path: str) -> Kind | None:
    return next((kind for kind, ends in EXTENSIONS.items() if path.lower().endswith(ends)), None)


def is_parquet(path: str) -> bool:
    return kind_by_name(path) == "Parquet"


def kind_of(path: str) -> Kind | None:
    """By the file's name, or else by its first and last bytes."""
    if (kind := kind_by_name(path)) or OTHER_DATA.fullmatch(path):
        return kind
    if not is_url(path) and not os.path.isfile(path):
        return None
    with open_file(path, "rb") as file:
        start = file.read(6)
        if start == b"ARROW1":
            return "Arrow"
        if start.startswith(b"PAR1") and file.seek(0, os.SEEK_END) >= 12:
            file.seek(-4, os.SEEK_END)
            return "Parquet" if file.read() == b"PAR1" else None
    return None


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
        self.follows_links = is_set(options, "follow_links")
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


def remote_files(url: str, walk: Walk) -> Iterator[tuple[str, str]]:
    """As Walk.files, for the URL of a folder or one with wildcards."""
    system, inner = remote(url)
    root = root_of(url)
    base = remote(root)[1].rstrip("/")
    found = system.glob(inner, detail=True) if "*" in url else system.find(inner, detail=True)
    if not found:
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), url)
    folder_globs = [glob.removesuffix("/") for glob in walk.exclude]
    names = (it.removeprefix(base).lstrip("/") for it in found if found[it]["type"] == "file")
    for name in sorted(names, key=in_order):
        parts = name.split("/")
        folders = ("/".join(parts[:end]) for end in range(1, len(parts)))
        if not (
            any(part.startswith(".") for part in parts)
            or any(matches(folder_globs, os.path.join(root, it), it) for it in folders)
            or matches(walk.exclude, os.path.join(root, name), name)
        ):
            yield os.path.join(root, name), name


def in_order(path: str) -> list[bytes]:
    return os.fsencode(path).split(b"/")


def root_of(folder: str) -> str:
    """The folder, or the part of a URL that comes before its wildcards."""
    if not is_url(folder) or "*" not in folder:
        return folder
    return folder[: folder.rindex("/", 0, folder.index("*")) + 1]


def is_folder(path: str) -> bool:
    if not is_url(path):
        return os.path.isdir(path)
    if "*" in path or OTHER_DATA.fullmatch(path):
        return not OTHER_DATA.fullmatch(path)
    system, inner = remote(path)
    return not system.isfile(inner)


def files_in(folder: str, options: Mapping[str, Any], walk: Walk) -> Iterator[tuple[str, str]]:
    include = values_of(options.get("include"))
    files = remote_files(folder, walk) if is_url(folder) else walk.files(folder)
    return (file for file in files if not include or matches(include, *file))


def is_marker(name: str) -> bool:
    return "_" in name and any(map(MARKER.fullmatch, name.split("/")))


def is_aside(path: str) -> bool:
    return os.path.basename(path) in SIDECARS or bool(CARD.fullmatch(os.path.basename(path)))


def kind_held(path: str, options: Mapping[str, Any]) -> Kind | None:
    """A folder holds Parquet if a file is named so, and Arrow if save_to_disk wrote one. Any other
    such files must have no other data beside them."""
    if options.get("input_format", "auto") != "auto":
        return None
    if not is_folder(path):
        return kind_of(path)
    kinds: set[Kind | None] = set()
    for file, name in files_in(path, options, Walk(options)):
        if is_parquet(file) and not is_marker(name):
            return "Parquet"
        if kind_by_name(file) == "Arrow" and saved_files(os.path.dirname(file)):
            return "Arrow"
        if None not in kinds and not is_marker(name) and not is_aside(file):
            kinds.add(kind_of(file))
    return kinds.pop() if len(kinds) == 1 else None


def holds_shards(paths: Iterable[str], options: Mapping[str, Any]) -> bool:
    for path in map(unless_local, paths):
        if is_url(path) and not OTHER_DATA.fullmatch(path):
            return True  # only a listing can tell
        with suppress(OSError):  # the library meets the same fault, and reports it
            if kind_held(path, options):
                return True
    return False


def names_in(folder: str) -> list[str]:
    """Empty for a folder that does not exist."""
    with suppress(FileNotFoundError, NotADirectoryError):
        if not is_url(folder):
            return os.listdir(folder)
        system, inner = remote(folder)
        return [os.path.basename(it) for it in system.ls(inner, detail=False)]
    return []


def saved_files(folder: str) -> set[str] | None:
    """The files of a data set that save_to_disk wrote, which may have gained caches since."""
    try:
        with open_file(os.path.join(folder, STATE), "rb") as file:
            return {each["filename"] for each in json.load(file)["_data_files"]}
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None


def current_files(files: list[str], root: str, kind: Kind) -> list[str]:
    """Leaves out those that a Delta log or a data set's state does not list."""
    lists: dict[str, set[str] | None] = {}

    def is_listed(file: str, folder: str) -> bool:
        if folder not in lists:
            log = names_in(os.path.join(folder, _delta.LOG)) if kind == "Parquet" else None
            lists[folder] = (
                saved_files(folder)
                if log is None
                else _delta.live_files(folder, log)
                if log
                else None
            )
        if (listed := lists[folder]) is not None:
            return file[len(folder) :].lstrip("/") in listed
        # The log of a partition that was named lies above it.
        is_top = len(folder) <= len(root) and not PARTITION.fullmatch(os.path.basename(folder))
        return is_top or kind == "Arrow" or is_listed(file, os.path.dirname(folder))

    current = [file for file in files if is_listed(file, os.path.dirname(file))]
    for folder, listed in lists.items():
        for path in () if is_url(folder) else sorted(listed or ()):
            if (path := os.path.join(folder, path)).startswith(root) and not os.path.exists(path):
                raise InputError(f"{path}: its table lists this file, but it is missing")
    return current


def warn_of_splits(folder: str) -> None:
    with suppress(FileNotFoundError, ValueError, KeyError, TypeError):
        with open_file(os.path.join(folder, SPLITS), "rb") as file:
            splits = sorted(json.load(file)["splits"])
        if len(splits) > 1:
            warn(
                f"{folder}: its splits are compared with each other, and the earlier copy stays, "
                f"in the order {', '.join(splits)}; name the folder of one split to take it alone"
            )


def shards_in(folder: str, kind: Kind, options: Mapping[str, Any]) -> list[str]:
    """A folder that holds shards stands for them alone: the rest is a card or a marker."""
    walk = Walk(options)
    found: dict[str, str] = {}
    others = []
    for file, name in files_in(folder, options, walk):
        if is_marker(name) or os.path.basename(file) in SIDECARS:
            continue
        if kind_of(file) == kind:
            found.setdefault(location_of(file), file)
        else:
            others.append(file)
    links = [] if walk.follows_links else [it for it, _ in walk.links]
    links = [it for it in links if os.path.isdir(it) or kind_of(it)]
    if links := [it for it in links if location_of(it) not in found]:
        warn(
            f"{next(filter(kind_by_name, links), links[0])} is skipped, as is any other symbolic "
            "link in a folder; --follow-links reads them"
        )
    if others := [it for it in others if location_of(it) not in found]:
        warn(
            f"{folder}: read only its {kind} files, and left {len(others)} more, such as "
            f"{others[0]}; name those to read them too"
        )
    if kind == "Arrow":
        warn_of_splits(root_of(folder))
    files = current_files(sorted(found.values(), key=in_order), root_of(folder), kind)
    if not files:
        raise InputError(f"{folder}: its current version has none of its {kind} files")
    return files


def sort_out(paths: Iterable[Any], options: Mapping[str, Any]) -> list[str | Shard]:
    """The paths in order, with each shard that they reach in their place, once."""
    inputs: list[str | Shard] = []
    seen = set()
    for given in map(path_of, paths):
        path = unless_local(given)
        kind = kind_held(path, options) if holds_shards([path], options) else None
        if not kind:
            inputs.append(given)
            continue
        files = shards_in(path, kind, options) if is_folder(path) else [path]
        for file in files:
            if (location := location_of(file)) not in seen:
                seen.add(location)
                root = os.path.dirname(path) if file == path else root_of(path)
                inputs.append(Shard(file, root, location, stamp_of(file), kind))
    return inputs
