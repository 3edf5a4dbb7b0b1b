"""Tables of any library, a batch of rows at a time. Each is known by its attributes."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from functools import lru_cache
from inspect import getattr_static
from itertools import groupby, islice
from typing import Any, TypeAlias

from ._columns import Block, Layout
from ._errors import InputError
from ._options import ARE_REFERENCES, values_of
from ._values import BATCH_ROWS, column_of

Batch: TypeAlias = tuple[Layout, Any]
TABLE_SIGNS = ("collect_schema", "to_batches", "column_names", "columns", "read_next_batch")


class Records:
    """An iterable of dictionaries."""

    def __init__(self, rows: Iterable[Any]) -> None:
        self.rows = rows


def has(table: Any, attribute: str) -> bool:
    """pandas would take the name of a column for an attribute too."""
    return getattr_static(table, attribute, None) is not None


def is_table(source: Any) -> bool:
    return isinstance(source, Mapping | Records) or any(has(source, it) for it in TABLE_SIGNS)


def names_of(table: Any) -> list[Any]:
    if isinstance(table, Mapping):
        return list(table)
    return list(table.column_names if has(table, "column_names") else table.columns)


def check_is_one_table(source: Any) -> None:
    splits = source.values() if isinstance(source, Mapping) else ()
    if splits and all(hasattr(split, "with_format") for split in splits):
        raise InputError(
            f"a {type(source).__name__} has the splits {', '.join(map(repr, map(str, source)))}: "
            f"choose one, as in dataset[{str(next(iter(source)))!r}], and give another as against"
        )


def batches_of_records(rows: Iterable[Any], lay_out: Callable[..., Layout]) -> Iterator[Batch]:
    def keys_of(row: Any) -> tuple[Any, ...]:
        if not isinstance(row, Mapping):
            raise TypeError(f"a list of dictionaries has an item of type {type(row).__name__}")
        return tuple(row)

    for keys, alike in groupby(rows, keys_of):
        layout = lay_out(keys, is_ragged=True)
        while batch := list(islice(alike, BATCH_ROWS)):
            yield layout, {name: [row[name] for row in batch] for name in layout.columns()}


def batches_of_query(source: Any, lay_out: Callable[..., Layout]) -> Iterator[Batch] | None:
    """For what is computed or scanned as it is read: only the columns in use are asked for."""
    if has(source, "collect_schema") and has(source, "collect"):  # a Polars LazyFrame
        layout = lay_out(tuple(source.collect_schema().names()))
        query = source.select(layout.columns())
        batches = (
            query.collect_batches() if hasattr(query, "collect_batches") else [query.collect()]
        )
    elif has(source, "scanner"):  # a pyarrow dataset
        layout = lay_out(tuple(source.schema.names))
        batches = source.to_batches(
            columns=layout.columns(), batch_size=BATCH_ROWS, fragment_readahead=1
        )
    elif has(source, "projected_schema"):  # its scanner
        layout, batches = lay_out(tuple(source.projected_schema.names)), source.to_batches()
    elif has(source, "sql_query"):  # a DuckDB relation
        layout = lay_out(tuple(source.columns))
        quoted = ('"' + name.replace('"', '""') + '"' for name in layout.columns())
        query = source.project(", ".join(quoted))
        read = getattr(type(query), "to_arrow_reader", None) or type(query).fetch_arrow_reader
        batches = read(query, BATCH_ROWS)
    else:
        return None
    return ((layout, batch) for batch in batches)


def batches_of(source: Any, options: Mapping[str, Any]) -> Iterator[Batch]:
    title = "the table of against" if options.get(ARE_REFERENCES) else "the table"

    @lru_cache(maxsize=1024)
    def lay_out(names: Sequence[Any], is_ragged: bool = False) -> Layout:
        return Layout(title, names, options, is_ragged=is_ragged)

    check_is_one_table(source)
    if isinstance(source, Records):
        return batches_of_records(source.rows, lay_out)
    if (batches := batches_of_query(source, lay_out)) is not None:
        return batches
    if has(source, "with_format"):
        # A Hugging Face dataset. One that is streamed may have no schema to make Arrow by.
        parts = source.with_format("arrow" if isinstance(source, Sized) else None).iter(BATCH_ROWS)
    elif has(source, "read_next_batch"):
        parts = source
    else:
        parts = [source]
    return ((lay_out(tuple(names_of(part))), part) for part in parts)


def length_of(layout: Layout, batch: Any) -> int | None:
    column = batch[layout.texts[0].column]
    return len(column) if isinstance(column, Sized) else None


def blocks_of_table(
    source: Any, ids: Any, options: Mapping[str, Any], own_ids: list[Any]
) -> Iterator[Block]:
    """With `ids` beside it unless that is None. `own_ids` gains the parts of its column of ids."""
    start = 0
    for layout, batch in batches_of(source, options):
        if ids is None:
            block = layout.block(batch)
            if layout.id:
                own_ids.append(layout.id.read(batch))
            yield block
            continue
        length = length_of(layout, batch)
        end = len(ids) if length is None else start + length
        yield layout.block(batch, ids[start:end])
        start = end
    if ids is not None:
        # Ids that are left over meet no text, which is reported as any other difference in length.
        yield column_of(ids[start:]), None, (), ()


def check_column_options(options: Mapping[str, Any]) -> None:
    """Refuses the options that name a column, for a source that is one."""
    if str(options.get("keep")).startswith(("max:", "min:")):
        raise ValueError(f"keep={options['keep']!r} needs a table, such as a dictionary of columns")
    if values_of(options.get("group_by")):
        raise ValueError(
            f"group_by={options['group_by']!r} needs a table, such as a dictionary of columns"
        )
