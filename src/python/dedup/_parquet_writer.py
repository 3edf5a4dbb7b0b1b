"""Writes the edited rows of Parquet files, with their schema, metadata and ways of storage.

A row group that keeps all its rows is copied as it is stored. Any other is read by its bare schema,
and its rows are encoded a piece at a time, each as a small file whose chunks are then copied.
"""

import base64
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, BinaryIO, NamedTuple

import pyarrow
import pyarrow.ipc
import pyarrow.parquet

from . import _footer as parquet
from ._edits import Edit
from ._footer import Assembler, Chunk, Footer, Leaf
from ._paths import Shard
from ._rows import Change, Rewrite
from ._shards import batch_rows, opened, parquet_file
from ._thrift import Struct

# A larger row group is written as several, so that memory does not follow the input's.
PIECE_BYTES = 16 << 20
ARROW_SCHEMA = b"ARROW:schema"
# By their numbers in the format. pyarrow reads Hadoop's framing of LZ4, but writes only raw LZ4.
CODECS = ("none", "snappy", "gzip", "lzo", "brotli", "lz4", "zstd", "lz4")
HADOOP_LZ4 = 5
CODECS_WITH_LEVELS = ("gzip", "zstd", "brotli", "lz4")
DICTIONARY_ENCODINGS = {2, 8}
OTHER_ENCODINGS = {
    5: "DELTA_BINARY_PACKED",
    6: "DELTA_LENGTH_BYTE_ARRAY",
    7: "DELTA_BYTE_ARRAY",
    9: "BYTE_STREAM_SPLIT",
}


def codec_of(chunk: Struct) -> str:
    number: int = chunk[parquet.META][parquet.CODEC]
    return CODECS[number] if 0 <= number < len(CODECS) else "unknown"


def codecs_of(shard: Shard) -> set[str]:
    with opened(shard) as source:
        parquet_file(source)
        groups = Footer(source).groups
    return {codec_of(chunk) for group in groups for chunk in group[parquet.CHUNKS]} or {"snappy"}


def storage_of(shard: Shard) -> tuple[Any, ...]:
    """What the shards of one output must share."""
    with opened(shard) as source:
        return parquet_file(source).schema_arrow, [leaf.storage for leaf in Footer(source).leaves]


def leaf_types(kind: Any) -> Iterator[Any]:
    kind = getattr(kind, "storage_type", kind)
    if not pyarrow.types.is_nested(kind):
        yield kind
    for at in range(kind.num_fields):
        yield from leaf_types(kind.field(at).type)


def encode(table: Any, settings: Mapping[str, Any]) -> Footer:
    sink = pyarrow.BufferOutputStream()
    with pyarrow.parquet.ParquetWriter(
        sink, table.schema, store_schema=False, **settings
    ) as writer:
        writer.write_table(table, row_group_size=max(len(table), 1))
    return Footer(pyarrow.BufferReader(sink.getvalue()))


class RowGroup(NamedTuple):
    rows: int
    chunks: list[Chunk]
    sorting: list[Struct]


class ShardWriter:
    """Makes the row groups of the output that come from one shard."""

    def __init__(self, shard: Shard, source: Any, edit: Edit, rewrite: Rewrite) -> None:
        self.shard, self.source, self.rewrite = shard, source, rewrite
        self.schema = parquet_file(source).schema_arrow
        self.footer = footer = Footer(source)
        if parquet.ENCRYPTION in footer.fields:
            raise OSError("some of its columns are encrypted")
        rows = sum(group[parquet.GROUP_ROWS] for group in footer.groups)
        self.change = change = Change(shard, self.schema, rows, edit, rewrite)
        columns, leaves = footer.columns, footer.leaves
        if change.added:
            added = encode(self.added_table(0, 0), {})
            leaves = leaves + [it._replace(column=it.column + len(columns)) for it in added.leaves]
            columns = columns + added.columns
        self.columns = [columns[at] for at in change.order]
        # For each leaf of the output: its number among the shard's, and then the added ones.
        by_column: list[list[int]] = [[] for _ in columns]
        for at, leaf in enumerate(leaves):
            by_column[leaf.column].append(at)
        self.order = [at for column in change.order for at in by_column[column]]
        self.leaves = [leaves[at] for at in self.order]
        self.warnings: dict[str, None] = {}
        self.bare: Any = None

    def added_table(self, start: int, count: int) -> Any:
        columns = self.change.added_columns(start, count)
        return pyarrow.Table.from_arrays(columns, schema=pyarrow.schema(self.change.added))

    def key_values(self) -> dict[bytes, bytes | None]:
        pairs = self.change.metadata_after(self.footer.key_values())
        if self.change.added and pairs.get(ARROW_SCHEMA):
            stored = pyarrow.ipc.read_schema(
                pyarrow.py_buffer(base64.b64decode(pairs[ARROW_SCHEMA]))
            )
            pairs[ARROW_SCHEMA] = base64.b64encode(self.change.schema_after(stored).serialize())
        return pairs

    def is_cut(self, leaf: Leaf) -> bool:
        return self.change.text[:1] == [leaf.column]

    def bare_file(self) -> Any:
        """The order of a categorical's values, and those that no row has, are in its dictionary."""
        if self.bare is None:
            kinds = [kind for field in self.schema for kind in leaf_types(field.type)]
            categoricals = [
                at
                for at, (leaf, kind) in enumerate(zip(self.footer.leaves, kinds, strict=True))
                if pyarrow.types.is_dictionary(kind)
                and leaf.element[parquet.TYPE] == parquet.BYTES
                and not self.is_cut(leaf)
            ]
            metadata = self.footer.bare()
            self.bare = parquet_file(self.source, metadata=metadata, read_dictionary=categoricals)
        return self.bare

    def settings_for(self, group: Struct) -> dict[str, Any]:
        """How pyarrow is to store each column, which is as this row group does."""
        chunks = {
            leaf.bare_path: (leaf, chunk)
            for leaf, chunk in zip(self.footer.leaves, group[parquet.CHUNKS], strict=True)
        }
        codecs = {path: codec_of(chunk) for path, (_, chunk) in chunks.items()}
        level = self.rewrite.level
        dictionaries, encodings = [], {}
        for path, (_, chunk) in chunks.items():
            used = set(chunk[parquet.META][parquet.ENCODINGS])
            if used & DICTIONARY_ENCODINGS:
                dictionaries.append(path)
            elif others := used & OTHER_ENCODINGS.keys():
                encodings[path] = OTHER_ENCODINGS[max(others)]
        framed = [
            it.name
            for it, chunk in chunks.values()
            if chunk[parquet.META][parquet.CODEC] == HADOOP_LZ4
        ]
        if framed:
            self.warnings[
                f"{self.shard.path}: pyarrow cannot write Hadoop's LZ4, so these columns now have "
                f"LZ4_RAW, with the same values: {', '.join(map(repr, framed))}"
            ] = None
        return {
            "compression": codecs,
            "compression_level": None
            if level is None
            else {path: level for path, codec in codecs.items() if codec in CODECS_WITH_LEVELS},
            "use_dictionary": dictionaries,
            "column_encoding": encodings or None,
            "write_statistics": [
                path
                for path, (leaf, chunk) in chunks.items()
                if leaf.sorts_as_bare and parquet.STATISTICS in chunk[parquet.META]
            ],
            "write_page_index": any(parquet.PAGES_AT in it for it in group[parquet.CHUNKS]),
            "write_page_checksum": self.footer.has_checksums(group),
        }

    def sorting_of(self, group: Struct) -> list[Struct]:
        """The columns that the rows are sorted by, up to the first whose values may change."""
        kept = []
        for each in group.get(parquet.SORTING, ()):
            if each[1] not in self.order or self.is_cut(self.footer.leaves[each[1]]):
                break
            kept.append(each.without())
            kept[-1][1] = self.order.index(each[1])
        return kept

    def row_group(self, group: Struct, chunks: list[Chunk], added: Any, rows: int) -> RowGroup:
        if self.change.added:
            codec = codec_of(group[parquet.CHUNKS][0])
            footer = encode(added, {"compression": codec, "use_dictionary": False})
            chunks = chunks + footer.chunks(footer.groups[0])
        return RowGroup(rows, [chunks[at] for at in self.order], self.sorting_of(group))

    def copied(self, group: Struct, chunks: list[Chunk], start: int) -> RowGroup:
        rows = group[parquet.GROUP_ROWS]
        self.rewrite.advance(rows)
        return self.row_group(group, chunks, self.added_table(start, rows), rows)

    def encoded(
        self, group: Struct, chunks: list[Chunk], settings: Mapping[str, Any], batches: list[Any]
    ) -> RowGroup:
        table, count = pyarrow.Table.from_batches(batches), len(self.schema)
        batches.clear()
        footer = encode(table.select(range(count)), settings)
        # A Bloom filter of more rows is still true of fewer.
        chunks = [
            new._replace(bloom_filter=b"" if self.is_cut(leaf) else old.bloom_filter)
            for leaf, old, new in zip(
                self.footer.leaves, chunks, footer.chunks(footer.groups[0]), strict=True
            )
        ]
        return self.row_group(
            group, chunks, table.select(range(count, table.num_columns)), len(table)
        )

    def pieces(self, number: int, start: int) -> Iterator[list[Any]]:
        """The edited rows of a row group, as lists of batches."""
        group = self.footer.groups[number]
        rows = batch_rows(group[parquet.GROUP_ROWS], group[parquet.GROUP_BYTES])
        piece, size = [], 0
        for batch in self.bare_file().iter_batches(rows, [number], use_threads=False):
            self.rewrite.advance(len(batch))
            if len(edited := self.change.apply(batch, start)):
                piece.append(edited)
                size += edited.get_total_buffer_size()
            start += len(batch)
            if size >= PIECE_BYTES:
                yield piece
                piece, size = [], 0
        if piece:
            yield piece

    def row_groups(self, pool: Executor) -> Iterator[Future[RowGroup]]:
        can_copy = self.rewrite.level is None and self.footer.has_trusted_statistics()
        start = 0
        for number, group in enumerate(self.footer.groups):
            rows, chunks = group[parquet.GROUP_ROWS], self.footer.chunks(group)
            if rows and can_copy and not self.change.edit.changes_any(start, rows):
                yield pool.submit(self.copied, group, chunks, start)
            elif rows:
                settings = self.settings_for(group)
                for piece in self.pieces(number, start):
                    yield pool.submit(self.encoded, group, chunks, settings, piece)
            start += rows


def write_parquet(
    sink: BinaryIO, shards: Sequence[Shard], edits: Mapping[str, Edit], rewrite: Rewrite
) -> list[str]:
    """Returns the warnings. The schema and the metadata are those of the first shard."""
    assembler, key_values, warnings = None, {}, list[str]()
    for shard in shards:
        with opened(shard) as source, ThreadPoolExecutor(rewrite.threads) as pool:
            writer = ShardWriter(shard, source, edits[shard.path], rewrite)
            if assembler is None:
                root = writer.footer.fields[parquet.SCHEMA][0]
                assembler = Assembler(sink, root, writer.columns, writer.leaves)
                key_values = writer.key_values()
            pending: deque[Future[RowGroup]] = deque()
            for future in writer.row_groups(pool):
                pending.append(future)
                del future  # it would keep a piece in memory while the next is read
                while pending and (len(pending) >= rewrite.threads or pending[0].done()):
                    assembler.add_group(*pending.popleft().result())
            while pending:
                assembler.add_group(*pending.popleft().result())
        warnings += writer.warnings
    if assembler:
        assembler.finish(key_values.items())
    return warnings
