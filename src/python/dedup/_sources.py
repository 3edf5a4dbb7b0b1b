"""Whatever the user calls a source of documents, as the library's inputs."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any, NamedTuple, Protocol, TypeAlias

from ._columns import Block, blocks_of, is_table
from ._options import AnyPath, for_references
from ._paths import Shard, sort_out


class ArrowArray(Protocol):
    def __arrow_c_array__(self) -> object: ...


class ArrowStream(Protocol):
    def __arrow_c_stream__(self) -> object: ...


Source: TypeAlias = (
    Iterable[str | bytes | None]
    | Mapping[str, Iterable[Any]]
    | ArrowArray
    | ArrowStream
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


POSITIONS = range(2**63 - 1)


def feed_of(shard: Shard, options: Mapping[str, Any]) -> Feed:
    from . import _parquet

    return Feed(os.fsencode(shard.path), _parquet.read(shard, options), suits_any_thread=True)


def from_paths(paths: Iterable[AnyPath], options: Mapping[str, Any]) -> Inputs:
    found = sort_out(paths, options)
    items = [os.fsencode(it) if isinstance(it, str) else feed_of(it, options) for it in found]
    return Inputs(items, [it for it in found if isinstance(it, Shard)])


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


def inputs_of(source: Any, ids: Any, options: Mapping[str, Any], name: str | None = None) -> Inputs:
    """Documents in memory are known by their positions, or by `name` and their lines."""
    first, source = peek([source] if isinstance(source, os.PathLike) else source)
    if isinstance(first, os.PathLike):
        if ids is not None:
            raise ValueError("files have their own ids: choose them with id_field, not ids")
        return from_paths(source, options)
    ids = None if ids is None else indexable(ids)
    feed = Feed(name.encode() if name else None, blocks_of(source, ids, options), False)
    if ids is None and not (is_table(source) and "id_field" in options):
        ids = POSITIONS
    return Inputs([feed], ids=ids)


def references_of(against: Any, options: Mapping[str, Any]) -> Inputs:
    if against is None:
        return Inputs()
    return inputs_of(against, None, for_references(options), name="against")
