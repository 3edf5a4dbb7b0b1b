"""Reads Parquet a batch of rows at a time, and writes the rows that stay."""

import os
import secrets
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, BinaryIO

from ._columns import BATCH_ROWS, Block, Layout, find_field
from ._errors import InputError
from ._paths import Shard, is_parquet, stamp_of

try:
    import pyarrow
    import pyarrow.parquet
except ImportError as error:
    raise ImportError(
        "Parquet needs pyarrow: install it, or this package's parquet extra", name="pyarrow"
    ) from error

READ_BUFFER_BYTES = 1 << 20
STANDARD_OUTPUT = 1
LFS_POINTER = b"version https://git-lfs.github.com/spec/"


@contextmanager
def opened(shard: Shard) -> Iterator[Any]:
    """The file, whose faults are raised under its name."""
    # Python's error for a file that cannot be opened has its name, and Arrow's does not.
    with open(shard.location, "rb") as start:
        if start.read(len(LFS_POINTER)) == LFS_POINTER:
            raise InputError(
                f"{shard.path}: this is a Git LFS pointer; fetch the real file with git lfs pull"
            )
    try:
        # Never a Python file: Arrow's threads may let go of it after a read has returned, and one
        # that waits for the GIL to do so while the interpreter exits aborts the process.
        with pyarrow.OSFile(os.fsencode(shard.location)) as source:
            yield pyarrow.parquet.ParquetFile(
                source,
                buffer_size=READ_BUFFER_BYTES,
                pre_buffer=False,
                page_checksum_verification=True,
            )
    except MemoryError:
        raise
    except (pyarrow.ArrowException, OSError) as error:
        if getattr(error, "errno", None):
            raise
        raise InputError(f"{shard.path}: cannot read it as Parquet: {error}") from error
    if stamp_of(shard.location) != shard.stamp:
        raise InputError(f"{shard.path}: it changed during the run; run again once it is still")


def holds_text(kind: Any) -> bool:
    if pyarrow.types.is_dictionary(kind):
        kind = kind.value_type
    return str(kind).removeprefix("large_").removesuffix("_view") in ("string", "binary", "null")


def readable(shard: Shard, layout: Layout, batch: Any) -> Block:
    block: Sequence[Any] = layout.block(batch)
    ids, ranks, groups, *texts = block
    for field, column in zip(layout.texts, texts, strict=True):
        if not holds_text(column.type):
            raise InputError(
                f"{shard.path}: the column {field.column!r} holds {column.type}, not text; "
                "choose another with text_field"
            )
    if ranks is not None and pyarrow.types.is_decimal(ranks.type):
        ranks = ranks.cast(pyarrow.string())
    if ids is not None and not (holds_text(ids.type) or pyarrow.types.is_integer(ids.type)):
        ids = ids.to_pylist()
    return ids, ranks, groups, *texts


def read(shard: Shard, options: Mapping[str, Any]) -> Iterator[Block]:
    with opened(shard) as file:
        names = file.schema_arrow.names
        layout = Layout(shard.path, names, options)
        layout.id = layout.id or find_field("id", names)
        columns = list(dict.fromkeys(field.column for field in layout.fields() if field))
        for batch in file.iter_batches(BATCH_ROWS, columns=columns, use_threads=False):
            yield readable(shard, layout, batch)


def schema_of(shard: Shard) -> Any:
    with opened(shard) as file:
        return file.schema_arrow


def is_stream(output: str) -> bool:
    """Standard output, a pipe or a device, which is written in place."""
    is_ordinary = os.path.isfile(output) or os.path.isdir(output) or not os.path.exists(output)
    return output == "-" or not is_ordinary


def plan_outputs(shards: Sequence[Shard], output: str) -> dict[str, list[Shard]]:
    """The shards of each file to write: all in one, or each in a folder that mirrors them."""
    if output == os.devnull:
        return {}
    if is_stream(output) or (is_parquet(output) and not os.path.isdir(output)):
        schema = schema_of(shards[0])
        for shard in shards[1:]:
            if schema_of(shard) != schema:
                raise ValueError(
                    f"{shards[0].path} and {shard.path} differ in schema: write to a folder"
                )
        return {output: list(shards)}
    if os.path.isfile(output) or output.lower().endswith((".jsonl", ".csv", ".gz", ".zst")):
        raise ValueError(f"{output}: Parquet stays Parquet: name a .parquet file or a folder")
    roots = [os.path.abspath(shard.root) for shard in shards]
    common = os.path.commonpath(roots)
    return {os.path.join(output, os.path.relpath(it.path, common)): [it] for it in shards}


def codec_of(file: Any) -> str:
    if not file.num_row_groups:
        return "SNAPPY"
    return str(file.metadata.row_group(0).column(0).compression)


def has_levels(codec: str) -> bool:
    return codec in ("GZIP", "ZSTD", "BROTLI", "LZ4")


def check_level(shards: Iterable[Shard], level: int) -> None:
    """Each shard gives its codec to an output. One at least must have levels."""
    codecs = {}
    for shard in shards:
        with opened(shard) as file:
            codecs[codec_of(file)] = shard.path
    if not any(map(has_levels, codecs)):
        raise ValueError(
            f"--level: Parquet keeps its compression, and {' and '.join(codecs).lower()} "
            "has no levels; leave it out"
        )
    for codec in filter(has_levels, codecs):
        least = max(0, pyarrow.Codec.minimum_compression_level(codec))
        most = pyarrow.Codec.maximum_compression_level(codec)
        if not least <= level <= most:
            raise ValueError(
                f"--level {level}: {codec.lower()} takes a level from {least} to {most} "
                f"(for {codecs[codec]})"
            )


def open_writer(sink: BinaryIO, file: Any, level: int | None) -> Any:
    """A writer that stores the file's columns as the file does."""
    columns = [file.schema.column(at) for at in range(len(file.schema))]
    compression = codec_of(file)
    return pyarrow.parquet.ParquetWriter(
        sink,
        file.schema_arrow,
        compression="NONE" if compression == "UNCOMPRESSED" else compression,
        compression_level=level if has_levels(compression) else None,
        use_deprecated_int96_timestamps=any(each.physical_type == "INT96" for each in columns),
        use_compliant_nested_type=not any(".list.item" in each.path for each in columns),
    )


def drop_rows(table: Any, rows: Iterable[int]) -> Any:
    """By slices, which every type of column has and which copy nothing."""
    slices, start = [], 0
    for row in (*rows, len(table)):
        slices.append(table.slice(start, row - start))
        start = row + 1
    return pyarrow.concat_tables(slices)


def write_rows(
    sink: BinaryIO,
    shards: Sequence[Shard],
    removed: Mapping[str, Collection[int]],
    level: int | None,
) -> None:
    with ExitStack() as stack:
        writer = None
        for shard in shards:
            lines = sorted(removed.get(shard.path, ()), reverse=True)
            with opened(shard) as file:
                writer = writer or stack.enter_context(open_writer(sink, file, level))
                first = 1
                for group in map(file.read_row_group, range(file.num_row_groups)):
                    rows = []
                    while lines and lines[-1] < first + len(group):
                        rows.append(lines.pop() - first)
                    if len(rows) < len(group):
                        writer.write_table(drop_rows(group, rows), row_group_size=len(group))
                    first += len(group)


def write(
    outputs: Mapping[str, Sequence[Shard]],
    removed: Mapping[str, Collection[int]],
    level: int | None = None,
) -> None:
    """Leaves out the `removed` lines, by path. No file appears before all are whole."""
    temporaries = {}
    try:
        for target, shards in outputs.items():
            if is_stream(target):
                with open(os.dup(STANDARD_OUTPUT) if target == "-" else target, "wb") as sink:
                    write_rows(sink, shards, removed, level)
                continue
            folder, name = os.path.split(os.path.realpath(target))
            os.makedirs(folder, exist_ok=True)
            temporary = os.path.join(folder, f".dedup-{secrets.token_hex(8)}")
            with open(temporary, "xb") as sink:
                temporaries[temporary] = os.path.join(folder, name)
                write_rows(sink, shards, removed, level)
                sink.flush()
                os.fsync(sink.fileno())
        for temporary, target in temporaries.items():
            os.replace(temporary, target)
    finally:
        for temporary in temporaries:
            with suppress(FileNotFoundError):
                os.remove(temporary)
