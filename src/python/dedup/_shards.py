"""Reads Parquet and Arrow files, a batch of rows at a time."""

import os
import struct
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from ._columns import Block, Layout
from ._errors import InputError
from ._options import values_of
from ._paths import Shard, partition_of
from ._storage import is_url, open_file, stamp_of

try:
    import pyarrow
    import pyarrow.ipc
    import pyarrow.parquet
except ImportError as error:
    raise ImportError(
        "Parquet and Arrow need pyarrow: install it, or this package's parquet extra",
        name="pyarrow",
    ) from error

LFS_POINTER = b"version https://git-lfs.github.com/spec/"
ARROW_FILE_MAGIC = b"ARROW1"
READ_BUFFER_BYTES = 1 << 20
# A batch should still be in the cache when it is copied.
BATCH_BYTES = 1 << 20
FEWEST_BATCH_ROWS, MOST_BATCH_ROWS = 16, 4096


@contextmanager
def opened(shard: Shard) -> Iterator[Any]:
    """The file's bytes. Faults in reading them are raised under its name.

    Read it only with use_threads=False. Arrow's threads may let go of a Python file after a read
    has returned, and one that waits for the GIL to do so as the interpreter exits aborts it.
    """
    with ExitStack() as stack:
        # Python's error for a file that cannot be opened has its name, and Arrow's does not.
        file = stack.enter_context(open_file(shard.location, "rb"))
        if file.read(len(LFS_POINTER)) == LFS_POINTER:
            raise InputError(
                f"{shard.path}: this is a Git LFS pointer; fetch the real file with git lfs pull"
            )
        file.seek(0)
        try:
            if is_url(shard.location):
                yield pyarrow.PythonFile(file, "r")
            else:
                file.close()
                yield stack.enter_context(pyarrow.OSFile(os.fsencode(shard.location)))
        except MemoryError:
            raise
        except (pyarrow.ArrowException, OSError) as error:
            if getattr(error, "errno", None):
                raise
            raise InputError(f"{shard.path}: cannot read it as {shard.kind}: {error}") from error
    if stamp_of(shard.location) != shard.stamp:
        raise InputError(f"{shard.path}: it changed during the run; run again once it is still")


def parquet_file(source: Any, **details: Any) -> Any:
    return pyarrow.parquet.ParquetFile(
        source,
        buffer_size=READ_BUFFER_BYTES,
        pre_buffer=False,
        page_checksum_verification=True,
        # As nanoseconds, Spark's timestamps would wrap outside the years 1677 to 2262.
        coerce_int96_timestamp_unit="us",
        **details,
    )


def batch_rows(rows: int, size: int) -> int:
    """How many rows to read at once, of `rows` that take `size` bytes."""
    return max(FEWEST_BATCH_ROWS, min(BATCH_BYTES * rows // max(size, 1), MOST_BATCH_ROWS))


class ParquetTable:
    def __init__(self, source: Any) -> None:
        self.file = parquet_file(source)
        self.schema = self.file.schema_arrow

    def count_rows(self) -> int:
        return sum(group.num_rows for group in self.groups())

    def interval_columns(self) -> list[str]:
        """pyarrow gives their bytes."""
        leaves = map(self.file.schema.column, range(len(self.file.schema)))
        return [leaf.path for leaf in leaves if leaf.converted_type == "INTERVAL"]

    def groups(self) -> Iterator[Any]:
        return map(self.file.metadata.row_group, range(self.file.num_row_groups))

    def batches(self, columns: Sequence[str]) -> Iterator[Any]:
        rows = batch_rows(self.count_rows(), sum(it.total_byte_size for it in self.groups()))
        # pyarrow cannot make one batch of the nested categoricals of two row groups.
        is_nested = any(pyarrow.types.is_nested(self.schema.field(it).type) for it in columns)
        for groups in [[it] for it in range(self.file.num_row_groups)] if is_nested else [None]:
            yield from self.file.iter_batches(rows, groups, columns, use_threads=False)


class ArrowTable:
    """Either form of Arrow's own format: the file, which is also called Feather, or the stream."""

    def __init__(self, source: Any) -> None:
        self.source = source
        self.is_file = source.read_at(len(ARROW_FILE_MAGIC), 0) == ARROW_FILE_MAGIC
        self.schema = self.reader().schema

    def reader(self, **options: Any) -> Any:
        self.source.seek(0)
        open_reader = pyarrow.ipc.open_file if self.is_file else pyarrow.ipc.open_stream
        options = pyarrow.ipc.IpcReadOptions(use_threads=False, **options)
        return open_reader(self.source, options=options)

    def count_rows(self) -> int:
        return sum(map(len, self.batches(self.schema.names[:1])))

    def batches(self, columns: Sequence[str]) -> Iterator[Any]:
        numbers = [at for at, name in enumerate(self.schema.names) if name in columns]
        reader = self.reader(included_fields=numbers)
        parts = map(reader.get_batch, range(reader.num_record_batches)) if self.is_file else reader
        for batch in parts:
            batch.validate(full=True)  # the reader trusts the file's offsets
            yield batch


@contextmanager
def table_of(shard: Shard) -> Iterator[ParquetTable | ArrowTable]:
    with opened(shard) as source:
        yield ParquetTable(source) if shard.kind == "Parquet" else ArrowTable(source)


def partition_values(shard: Shard, schema: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of its folders' columns that documents are grouped or ranked by."""
    wanted = [*values_of(options.get("group_by")), str(options.get("keep")).partition(":")[2]]
    values = partition_of(shard)
    return {name: values[name] for name in wanted if name in values and name not in schema.names}


def layout_of(shard: Shard, schema: Any, options: Mapping[str, Any]) -> Layout:
    names = [*schema.names, *partition_values(shard, schema, options)]
    return Layout(shard.path, names, options, is_file=True)


def read(shard: Shard, options: Mapping[str, Any]) -> Iterator[Block]:
    with table_of(shard) as table:
        layout = layout_of(shard, table.schema, options)
        constants = partition_values(shard, table.schema, options)
        stored = [name for name in layout.columns() if name not in constants]
        rank = layout.rank and layout.rank.column
        ranks_intervals = isinstance(table, ParquetTable) and rank in table.interval_columns()
        for batch in table.batches(stored):
            columns = {name: batch[name] for name in stored}
            columns |= {name: [value] * len(batch) for name, value in constants.items()}
            if ranks_intervals:
                columns[rank] = [it and interval_of(it) for it in batch[rank].to_pylist()]
            yield layout.block(columns)


def interval_of(stored: bytes) -> Any:
    months, days, milliseconds = struct.unpack("<3I", stored)
    return pyarrow.MonthDayNano([months, days, milliseconds * 10**6])


def read_ids(shard: Shard, options: Mapping[str, Any]) -> list[Any]:
    """The parts of the column of ids, each None if there is no such column."""
    with table_of(shard) as table:
        if not (field := layout_of(shard, table.schema, options).id):
            return [None]
        return [field.read(batch) for batch in table.batches([field.column])]


def count_rows(shard: Shard) -> int:
    with table_of(shard) as table:
        return table.count_rows()
