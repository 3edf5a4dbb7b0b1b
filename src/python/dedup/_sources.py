"""Whatever the user calls a source of documents, as the library's inputs."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any, NamedTuple, Protocol, TypeAlias

from ._columns import Block
from ._errors import warn
from ._frames import IdSource
from ._options import ARE_TRIMMED, for_references, without
from ._paths import Shard, kind_by_name, sort_out
from ._storage import is_url, unless_local
from ._tables import Records, blocks_of_table, check_column_options, is_table
from ._values import column_of, exports_arrow, id_column, python_values

LONGEST_PATH = 4096


class ArrowArray(Protocol):
    def __arrow_c_array__(self) -> object: ...


class ArrowStream(Protocol):
    def __arrow_c_stream__(self) -> object: ...


class HasColumns(Protocol):
    @property
    def columns(self) -> object: ...


class HasSchema(Protocol):
    @property
    def schema(self) -> object: ...


Source: TypeAlias = (
    Iterable[str | bytes | None]
    | Iterable[Mapping[str, Any]]
    | Mapping[str, Iterable[Any]]
    | ArrowArray
    | ArrowStream
    | HasColumns
    | HasSchema
    | os.PathLike[str]
    | Iterable[os.PathLike[str]]
)


class Feed(NamedTuple):
    name: bytes | None
    blocks: Iterable[Block]
    suits_any_thread: bool


@dataclass
class Inputs:
    items: list[bytes | Feed] = field(default_factory=list)
    shards: list[Shard] = field(default_factory=list)
    # By position, for documents in memory. None where the library's ids are the answer.
    ids: Sequence[Any] | None = None
    id_source: IdSource = field(default_factory=IdSource)
    # For trim, the texts in memory that have been read.
    texts: list[Any] | None = None


POSITIONS = range(2**63 - 1)


def feed_of(shard: Shard, options: Mapping[str, Any]) -> Feed:
    from . import _shards

    return Feed(os.fsencode(shard.path), _shards.read(shard, options), suits_any_thread=True)


def from_paths(paths: Iterable[Any], options: Mapping[str, Any]) -> Inputs:
    found = sort_out(paths, options)
    items = [os.fsencode(it) if isinstance(it, str) else feed_of(it, options) for it in found]
    shards = [it for it in found if isinstance(it, Shard)]
    return Inputs(items, shards, id_source=IdSource.of(shards, options))


def indexable(ids: Any) -> Any:
    """The ids, with square brackets that go by position."""
    if hasattr(ids, "iloc"):
        return ids.reset_index(drop=True)
    return ids if hasattr(ids, "__getitem__") and not isinstance(ids, Mapping) else list(ids)


def peek(source: Any) -> tuple[object, Any]:
    """The first item of an ordinary collection or iterator, and the source with it still in."""
    if isinstance(source, Iterator) and not hasattr(source, "read_next_batch"):
        first = list(islice(source, 1))
        return next(iter(first), None), chain(first, source)
    is_ordinary = isinstance(source, Sequence | set | frozenset)
    return next(iter(source), None) if is_ordinary else None, source


def is_path(source: object) -> bool:
    """A pathlib.Path, or a path of the universal_pathlib package."""
    return isinstance(source, os.PathLike) or hasattr(type(source), "storage_options")


def names_file(text: object) -> bool:
    if not isinstance(text, str) or len(text) >= LONGEST_PATH:
        return False
    return os.path.exists(unless_local(text)) or (is_url(text) and bool(kind_by_name(text)))


def warn_of_paths(first: object) -> None:
    warn(
        f"every text is the name of a file, such as {first!r}, and the names are what is compared; "
        "to compare the files, give them as pathlib.Path"
    )


def checked_for_paths(first: object, texts: Any) -> Any:
    """The texts, with a warning if all are names of files. That of an iterator comes at its end."""

    def watched() -> Iterator[Any]:
        for text in texts:
            yield text
            if not names_file(text):
                yield from texts
                return
        warn_of_paths(first)

    if isinstance(texts, Iterator):
        return watched() if names_file(first) else texts
    if exports_arrow(texts) or hasattr(texts, "dtype"):
        head = texts[:1] if hasattr(texts, "__getitem__") else ()
        is_short = getattr(head, "nbytes", 0) < LONGEST_PATH
        first = next(python_values(head), None) if is_short else None
    if names_file(first) and all(map(names_file, python_values(texts))):
        warn_of_paths(first)
    return texts


def keeping_texts(blocks: Iterable[Block], kept: list[Any]) -> Iterator[Block]:
    """Adds the texts to `kept` as they pass, since a source may be good for only one reading."""
    for *labels, column in blocks:
        texts = list(python_values(column))
        kept += texts
        yield *labels, texts


def inputs_of(source: Any, ids: Any, options: Mapping[str, Any], name: str | None = None) -> Inputs:
    """Documents in memory are known by their positions, or by `name` and their lines."""
    is_one_path = is_path(source) or (isinstance(source, str) and is_url(source))
    first, source = peek([source] if is_one_path else source)
    if is_one_path or is_path(first):
        if ids is not None:
            raise ValueError("files have their own ids: choose them with id_field, not ids")
        return from_paths(source, options)
    if isinstance(first, Mapping) and not is_table(source):
        source = Records(source)
    inputs = Inputs(ids=None if ids is None else indexable(ids))
    blocks: Iterable[Block]
    if is_table(source):
        options = options if ids is None else without(options, "id_field")
        blocks = blocks_of_table(source, inputs.ids, options, inputs.id_source.parts)
    else:
        check_column_options(options)
        labels = None if ids is None else id_column(column_of(inputs.ids))
        blocks = [(labels, None, (), checked_for_paths(first, column_of(source)))]
    if options.get(ARE_TRIMMED):
        inputs.texts = []
        blocks = keeping_texts(blocks, inputs.texts)
    inputs.items.append(Feed(name.encode() if name else None, blocks, False))
    if ids is None and not (is_table(source) and "id_field" in options):
        inputs.ids = POSITIONS
    if inputs.ids is not None:
        is_typed = hasattr(inputs.ids, "dtype") or hasattr(inputs.ids, "type")
        inputs.id_source.given = inputs.ids[:0] if is_typed else []
    return inputs


def references_of(against: Any, options: Mapping[str, Any]) -> Inputs:
    if against is None:
        return Inputs()
    return inputs_of(against, None, for_references(options), name="against")
