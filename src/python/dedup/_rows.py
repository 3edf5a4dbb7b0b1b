"""Applies an Edit to Arrow data, and keeps the metadata of other tools true.

Arrays are made from buffers, since pyarrow.array imports pandas, which takes longer than a run.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

import pyarrow
import pyarrow.compute

from ._edits import MARK_NAMES, Edit, Span, integers, without_spans
from ._fields import members_along
from ._paths import Shard
from ._shards import layout_of

PANDAS, SPARK, HUGGING_FACE = (
    b"pandas",
    b"org.apache.spark.sql.parquet.row.metadata",
    b"huggingface",
)
MARK_FIELDS = [
    pyarrow.field(name, kind)
    for name, kind in zip(MARK_NAMES, ["int64", "int64", "bool"], strict=True)
]
UNNAMED_INDEX = "__index_level_0__"


@dataclass
class Rewrite:
    """What all the files of one run are written by."""

    options: Mapping[str, Any]  # of the run, which say where the text is
    level: int | None = None
    stores_index: bool = False  # a range index of pandas becomes a column
    threads: int = 1
    # Is told of each step's rows, from any thread. It raises an exception to end the work.
    advance: Callable[[int], None] = lambda _: None


def array_of(kind: Any, count: int, *buffers: Any) -> Any:
    return pyarrow.Array.from_buffers(kind, count, [None, *map(pyarrow.py_buffer, buffers)])


def truth_values(flags: bytearray) -> Any:
    return array_of(pyarrow.uint8(), len(flags), flags).cast("bool")


def mask_of(count: int, rows: Any, value: bool) -> Any:
    """`value` at these rows, and its opposite at the rest."""
    flags = bytearray([not value]) * count
    for row in rows:
        flags[row] = value
    return truth_values(flags)


def drop_rows(batch: Any, rows: Sequence[int]) -> Any:
    if not rows:
        return batch
    with suppress(pyarrow.ArrowNotImplementedError):
        return batch.filter(mask_of(len(batch), rows, False))
    # Every type can be sliced.
    ends = zip((-1, *rows), (*rows, len(batch)), strict=True)
    slices = [batch[before + 1 : after] for before, after in ends]
    columns = [
        pyarrow.concat_arrays(parts) for parts in zip(*(it.columns for it in slices), strict=True)
    ]
    return pyarrow.RecordBatch.from_arrays(columns, schema=batch.schema)


def cut_texts(column: Any, members: Sequence[int], cuts: Mapping[int, Sequence[Span]]) -> Any:
    """The column with spans cut from the strings that are at the end of a path of members."""
    if members:
        children = [column.field(at) for at in range(column.type.num_fields)]
        children[members[0]] = cut_texts(children[members[0]], members[1:], cuts)
        nulls = column.is_null() if column.null_count else None
        return pyarrow.StructArray.from_arrays(children, fields=list(column.type), mask=nulls)
    is_dictionary = pyarrow.types.is_dictionary(column.type)
    texts = (column.dictionary_decode() if is_dictionary else column).cast("large_binary")
    new = [without_spans(texts[row].as_py(), spans) for row, spans in cuts.items()]
    offsets = integers(accumulate(map(len, new), initial=0))
    replacements = array_of(texts.type, len(new), offsets, b"".join(new))
    texts = pyarrow.compute.replace_with_mask(texts, mask_of(len(texts), cuts, True), replacements)
    if is_dictionary:
        return texts.cast(column.type.value_type).dictionary_encode().cast(column.type)
    return texts.cast(column.type)


def json_under(metadata: Mapping[bytes, Any] | None, key: bytes) -> dict[str, Any]:
    """Empty if the key is absent, or holds something else."""
    with suppress(ValueError):
        if isinstance(value := json.loads((metadata or {}).get(key) or b"{}"), dict):
            return value
    return {}


class RangeIndex(NamedTuple):
    """The labels of a pandas frame's rows, of which its file has only this description."""

    name: Any
    start: int
    step: int

    @staticmethod
    def of(schema: Any, rows: int) -> "RangeIndex | None":
        for each in json_under(schema.metadata, PANDAS).get("index_columns", ()):
            is_range = isinstance(each, dict) and each.get("kind") == "range"
            # pandas ignores a range of another length than the table's.
            if is_range and len(range(each["start"], each["stop"], each["step"])) == rows:
                return RangeIndex(each.get("name"), each["start"], each["step"])
        return None

    def is_positions(self) -> bool:
        return self == (None, 0, 1)


class Change:
    """An edit of one shard, in terms of its columns."""

    def __init__(self, shard: Shard, schema: Any, rows: int, edit: Edit, rewrite: Rewrite) -> None:
        self.edit = edit
        self.index = RangeIndex.of(schema, rows) if rewrite.stores_index else None
        self.added = [] if edit.marks is None else list(MARK_FIELDS)
        if self.index:
            is_free = isinstance(self.index.name, str) and self.index.name not in schema.names
            self.added.append(pyarrow.field(self.index.name if is_free else UNNAMED_INDEX, "int64"))
        names = [field.name for field in self.added]
        # For each column of the output: its number among the shard's, and then the added ones.
        count = len(schema)
        self.order = [
            count + names.index(it) if it in names else at for at, it in enumerate(schema.names)
        ]
        self.order += [count + at for at, it in enumerate(names) if it not in schema.names]
        self.text: list[int] = []  # its column, then its members
        if edit.cuts:
            text = layout_of(shard, schema, rewrite.options).texts[0]
            column = schema.names.index(text.column)
            self.text = [column, *(members_along(schema.types[column], text.rest) or ())]

    def cuts_categorical(self, schema: Any) -> bool:
        kind = schema
        for at in self.text:
            kind = kind.field(at).type
        return bool(self.text) and pyarrow.types.is_dictionary(kind)

    def added_columns(self, start: int, count: int) -> list[Any]:
        columns = []
        if self.edit.marks is not None:
            *numbers, keeps = self.edit.marks.columns(start, count)
            columns = [
                *(array_of(pyarrow.int64(), count, it) for it in numbers),
                truth_values(keeps),
            ]
        if self.index:
            _, first, step = self.index
            labels = range(first + start * step, first + (start + count) * step, step)
            columns.append(array_of(pyarrow.int64(), count, integers(labels)))
        return columns

    def apply(self, batch: Any, start: int) -> Any:
        """The batch, whose first row is `start`, edited and with the added columns at its end."""
        columns, count = batch.columns, len(batch)
        if cuts := self.edit.cuts_among(start, count):
            columns[self.text[0]] = cut_texts(columns[self.text[0]], self.text[1:], cuts)
        if cuts or self.added:
            schema = pyarrow.schema([*batch.schema, *self.added])
            columns += self.added_columns(start, count)
            batch = pyarrow.RecordBatch.from_arrays(columns, schema=schema)
        return drop_rows(batch, self.edit.dropped_among(start, count))

    def schema_after(self, schema: Any) -> Any:
        fields = [*schema, *self.added]
        metadata = schema.metadata and self.metadata_after(schema.metadata)
        return pyarrow.schema([fields[at] for at in self.order], metadata)

    def metadata_after(self, metadata: Mapping[bytes, Any]) -> dict[bytes, Any]:
        """Tools that keep a schema of their own would not see the added columns otherwise."""
        after = dict(metadata)
        describers = {PANDAS: self.tell_pandas, SPARK: self.tell_spark, HUGGING_FACE: self.tell_hub}
        for key, describe in describers.items() if self.added else ():
            if description := json_under(metadata, key):
                describe(description)
                after[key] = json.dumps(description).encode()
        return after

    def merge(self, entries: list[Any], key: str, describe: Callable[[Any], Any]) -> list[Any]:
        added = {field.name: describe(field) for field in self.added}
        return [*(added.pop(entry.get(key), entry) for entry in entries), *added.values()]

    def tell_pandas(self, description: dict[str, Any]) -> None:
        def describe(field: Any) -> dict[str, Any]:
            name = self.index.name if self.index and field is self.added[-1] else field.name
            kinds = dict.fromkeys(("pandas_type", "numpy_type"), str(field.type))
            return {"name": name, "field_name": field.name, **kinds, "metadata": None}

        description["columns"] = self.merge(description.get("columns", []), "field_name", describe)
        if self.index:
            description["index_columns"] = [self.added[-1].name]

    def tell_spark(self, description: dict[str, Any]) -> None:
        def describe(field: Any) -> dict[str, Any]:
            kind = "boolean" if field.type == pyarrow.bool_() else "long"
            return {"name": field.name, "type": kind, "nullable": True, "metadata": {}}

        description["fields"] = self.merge(description.get("fields", []), "name", describe)

    def tell_hub(self, description: dict[str, Any]) -> None:
        add_features(description.get("info", {}), self.added)


def add_features(info: dict[str, Any], fields: Sequence[Any]) -> None:
    """Adds columns to the description of a Hugging Face data set."""
    if isinstance(info.get("features"), dict):
        info["features"] |= {it.name: {"dtype": str(it.type), "_type": "Value"} for it in fields}
