"""Results as Arrow tables and pandas frames, with ids in the type that their source has."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ._columns import as_string
from ._paths import Shard
from ._values import TEXT_TYPE, arrow_of, column_of, has_type, is_pandas, python_values, type_name

ID = "id"  # in place of the name of an Arrow type


class Column(NamedTuple):
    values: Any  # a list, unless it is Arrow's already
    kind: str
    like: Any = None  # for ids, a column of the source that has their type


@dataclass
class IdSource:
    """Where the ids of a run came from. The library knows those of a column only by their text."""

    given: Any = None  # none of the caller's own ids, as a slice that has their type
    parts: list[Any] = field(default_factory=list)  # of a table's column
    shards: list[tuple[Shard, Mapping[str, Any]]] = field(default_factory=list)  # with options

    @staticmethod
    def of(shards: Sequence[Shard], options: Mapping[str, Any]) -> IdSource:
        chosen = {key: options[key] for key in ("id_field", "text_field") if key in options}
        return IdSource(shards=[(shard, chosen) for shard in shards])

    def __add__(self, other: IdSource) -> IdSource:
        return IdSource(self.given, self.parts + other.parts, self.shards + other.shards)

    def columns(self) -> Iterator[Any]:
        yield from self.parts
        for shard, options in self.shards:
            from . import _shards

            yield from _shards.read_ids(shard, options)

    def restore(self, ids: list[Any]) -> Column:
        """The ids stay strings unless every one is found in a column."""
        if self.given is not None:
            return Column(ids, ID, self.given)
        missing, found, like = set(ids) - {None}, {}, None
        for part in self.columns():
            is_string = has_type(part, TEXT_TYPE) and "binary" not in type_name(part)
            if part is None or is_string or not hasattr(part, "__len__"):
                break
            like = part if like is None else like
            for value in python_values(column_of(part)) if missing else ():
                for text in missing.intersection(texts_of(value)):
                    missing.remove(text)
                    found[text] = value
            if not missing:
                return Column([found.get(text) for text in ids], ID, like)
        return Column(ids, ID if any(not isinstance(it, str | None) for it in ids) else "string")


def texts_of(value: Any) -> list[str | None]:
    """What the library may have made of an id."""
    if isinstance(value, bytes):
        return [as_string(value), value.decode(errors="surrogateescape")]
    is_whole = isinstance(value, float) and value.is_integer()
    return [as_string(value), *([str(int(value))] if is_whole else [])]


def readable(text: Any) -> str | None:
    """Arrow's strings are UTF-8, and the name of a file need not be."""
    if text is None:
        return None
    try:
        return str(text).encode(errors="surrogateescape").decode(errors="backslashreplace")
    except UnicodeEncodeError:  # a surrogate that stands for no byte
        return str(text).encode(errors="backslashreplace").decode()


def arrow_array(column: Column) -> Any:
    import pyarrow

    if not isinstance(column.values, list):
        return column.values
    kind = None if column.kind == ID else column.kind
    with suppress(pyarrow.ArrowException, ValueError, TypeError, OverflowError):
        if hasattr(column.like, "dtype") or hasattr(column.like, "type"):
            sample = column.like[:0] if not hasattr(column.like, "iloc") else column.like.iloc[:0]
            sample = (
                pyarrow.array(sample)
                if is_pandas(sample) or arrow_of(sample) is None
                else arrow_of(sample)
            )
            kind = None if pyarrow.types.is_null(sample.type) else sample.type
        if isinstance(kind, pyarrow.BaseExtensionType):
            values = [getattr(value, "bytes", value) for value in column.values]  # of a UUID
            return kind.wrap_array(pyarrow.array(values, kind.storage_type))
        return pyarrow.array(column.values, kind)
    # Inputs and references may have ids of different types.
    return pyarrow.array(map(readable, column.values), "string")


def pandas_series(column: Column) -> Any:
    import pandas  # type: ignore[import-untyped, unused-ignore]

    if not isinstance(column.values, list):
        return column.values.to_pandas()
    if column.kind == "int64":
        return pandas.Series(column.values, dtype="Int64" if None in column.values else "int64")
    if column.kind != ID:
        is_text = column.kind.endswith(("string", "binary"))
        return pandas.Series(column.values, dtype=None if is_text else column.kind)
    if not any(isinstance(value, str) for value in column.values):
        with suppress(ValueError, TypeError, ImportError):
            if is_pandas(column.like):
                return pandas.Series(column.values, dtype=column.like.dtype)
            if hasattr(column.like, "dtype") or hasattr(column.like, "type"):
                return arrow_array(column).to_pandas()
    return pandas.Series(column.values)


class Tabular:
    def _columns(self) -> dict[str, Column]:
        raise NotImplementedError

    def to_arrow(self) -> Any:
        """A pyarrow.Table, in which ids have the type that they have in their source."""
        import pyarrow

        return pyarrow.table({name: arrow_array(it) for name, it in self._columns().items()})

    def to_pandas(self) -> Any:
        """The same as a pandas.DataFrame."""
        import pandas  # type: ignore[import-untyped, unused-ignore]

        return pandas.DataFrame({name: pandas_series(it) for name, it in self._columns().items()})


KINDS = {
    **dict.fromkeys(("id", "a", "b", "kept", "query", "item"), ID),
    **dict.fromkeys(("jaccard", "containment", "coverage"), "float64"),
    **dict.fromkeys(("match", "file", "item_file"), "string"),
    **dict.fromkeys(("is_reference", "is_kept", "dropped"), "bool"),
}


def columns_of(rows: Sequence[Any], names: Sequence[str], ids: IdSource) -> dict[str, Column]:
    """A column for each field of the tuples. One that is not among KINDS holds integers."""
    columns = {}
    for at, name in enumerate(names):
        values, kind = [row[at] for row in rows], KINDS.get(name, "int64")
        columns[name] = ids.restore(values) if kind == ID else Column(values, kind)
    return columns
