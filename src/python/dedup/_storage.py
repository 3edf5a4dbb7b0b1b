"""Where tables are kept: local files, and URLs through fsspec."""

import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO, cast

STANDARD_OUTPUT = 1
URL = re.compile(r"(\w+::)*[A-Za-z][A-Za-z0-9+.-]*://")
# pathlib makes one slash of the two.
FOLDED_URL = re.compile(r"([a-z][a-z0-9+]+:)/(?!/)(.*)", re.DOTALL)
# Each store has its own names for these.
VERSION_KEYS = ("ETag", "etag", "generation", "blob_id", "mtime", "LastModified", "created")


def is_url(path: str) -> bool:
    return URL.match(path) is not None


def path_of(path: Any) -> str:
    """A path or URL as a string. A URL that has been through pathlib is made whole again."""
    text = os.fsdecode(path) if isinstance(path, str | bytes | os.PathLike) else str(path)
    folded = FOLDED_URL.fullmatch(text)
    if not folded or isinstance(path, str) or os.path.isdir(folded[1]):
        return text
    return f"{folded[1]}//{'/' * (folded[1] == 'file:')}{folded[2]}"


def unless_local(path: str) -> str:
    """A file URL as its path, and anything else as it is."""
    return path.removeprefix("file://")


def remote(url: str) -> tuple[Any, str]:
    """The URL's file system, and its path there."""
    try:
        import fsspec
    except ImportError as error:
        raise ImportError(
            f"{url}: URLs need fsspec: install it, and the package for this kind of store",
            name="fsspec",
        ) from error
    system, path = fsspec.core.url_to_fs(url)
    return system, path


def location_of(path: str) -> str:
    """A name for the file that is the same however it is reached."""
    if not is_url(path := unless_local(path)):
        return os.path.realpath(path)
    system, inner = remote(path)
    return path if "::" in path else str(system.unstrip_protocol(inner))


def stamp_of(path: str) -> tuple[int, object]:
    """Something that changes when the file does."""
    if not is_url(path):
        status = os.stat(path)
        return status.st_size, status.st_mtime_ns
    system, inner = remote(path)
    system.invalidate_cache(inner)
    info = system.info(inner)
    return info["size"], next((str(info[key]) for key in VERSION_KEYS if key in info), None)


def open_file(path: str, mode: str) -> BinaryIO:
    system, inner = remote(path) if is_url(path) else (None, path)
    return cast(BinaryIO, (system.open if system else open)(inner, mode))


def is_stream(output: str) -> bool:
    """Standard output, a pipe or a device, which is written in place."""
    is_ordinary = os.path.isfile(output) or os.path.isdir(output) or not os.path.exists(output)
    return output == "-" or not is_ordinary


class Drafts:
    """Output files under temporary names. They take their own when the block ends well."""

    def __init__(self) -> None:
        self.targets: dict[str, str] = {}

    def __enter__(self) -> "Drafts":
        return self

    def name_for(self, target: str) -> str:
        folder, name = os.path.split(target if is_url(target) else os.path.realpath(target))
        if is_url(target):
            system, inner = remote(target)
            system.makedirs(os.path.dirname(inner), exist_ok=True)
        else:
            os.makedirs(folder, exist_ok=True)
        draft = os.path.join(folder, f".dedup-{secrets.token_hex(8)}")
        self.targets[draft] = os.path.join(folder, name)
        return draft

    @contextmanager
    def create(self, target: str) -> Iterator[BinaryIO]:
        try:
            if is_url(target):
                with open_file(self.name_for(target), "wb") as sink:
                    yield sink
            elif is_stream(target):
                with open(os.dup(STANDARD_OUTPUT) if target == "-" else target, "wb") as sink:
                    yield sink
            else:
                with open(self.name_for(target), "xb") as sink:
                    yield sink
                    sink.flush()
                    os.fsync(sink.fileno())
        except OSError as error:
            if error.errno and (error.filename is None or error.filename in self.targets):
                error.filename = target
            raise

    def __exit__(self, failure: object, *_: object) -> None:
        try:
            for draft, target in () if failure else list(self.targets.items()):
                if is_url(draft):
                    system, inner = remote(draft)
                    system.mv(inner, remote(target)[1])
                else:
                    os.replace(draft, target)
                del self.targets[draft]
        finally:
            for draft in self.targets:
                with suppress(FileNotFoundError):
                    if is_url(draft):
                        system, inner = remote(draft)
                        system.rm(inner)
                    else:
                        os.remove(draft)
