"""Parquet's footer: reads one, and builds a file from column chunks of other files.

pyarrow maps Parquet's types to Arrow's, and not all of them come back. So it is shown a *bare*
footer, in which columns have only their physical types and their nesting. Values and levels are
stored alike under both, so the chunks that it then writes fit under the original schema.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO, NamedTuple

import pyarrow
import pyarrow.parquet

from ._thrift import BINARY, I32, I64, LIST, STRUCT, Decoder, List, Struct, decode, encode

MAGIC = b"PAR1"
COPY_BYTES = 4 << 20
HEADER_BYTES = 16 << 10  # enough for that of a page, with its statistics

# Field numbers from parquet.thrift. FileMetaData:
VERSION, SCHEMA, FILE_ROWS, ROW_GROUPS, KEY_VALUES, CREATED_BY, ORDERS, ENCRYPTION = range(1, 9)
# SchemaElement:
TYPE, WIDTH, REPETITION, NAME, CHILDREN, CONVERTED, SCALE, PRECISION, _, LOGICAL = range(1, 11)
# RowGroup:
CHUNKS, GROUP_BYTES, GROUP_ROWS, SORTING, GROUP_START, GROUP_STORED_BYTES = range(1, 7)
# ColumnChunk:
OTHER_FILE, CHUNK_START, META, PAGES_AT, PAGES_BYTES, BOUNDS_AT, BOUNDS_BYTES = range(1, 8)
# ColumnMetaData, which starts with TYPE too:
ENCODINGS, PATH, CODEC, _, PLAIN_BYTES, STORED_BYTES, _, DATA_AT, INDEX_AT = range(2, 11)
DICTIONARY_AT, STATISTICS, _, BLOOM_AT, BLOOM_BYTES = range(11, 16)
# PageHeader:
CHECKSUM = 4

BOOLEAN, INT32, INT64, INT96, FLOAT, DOUBLE, BYTES, FIXED_BYTES = range(8)
REQUIRED, OPTIONAL, REPEATED = range(3)
# Annotations, as converted types and as members of the logical type's union.
CONVERTED_DECIMAL, CONVERTED_UNSIGNED, LOGICAL_INTEGER = 5, range(11, 15), 10
CONVERTED_BYTEWISE, LOGICAL_BYTEWISE = {None, 0, 4, 19, 20}, {1, 4, 12, 13, 14}
TYPE_DEFINED_ORDER = Struct((1, STRUCT, Struct()))


def keeps_annotation(element: Struct) -> bool:
    """Whether a leaf's annotation sets the order of its statistics, and pyarrow gives it back."""
    if element.get(CONVERTED) == CONVERTED_DECIMAL and element[TYPE] == FIXED_BYTES:
        least_width = (10 ** element.get(PRECISION, 0)).bit_length() // 8 + 1
        return bool(element[WIDTH] == least_width <= 16)
    is_signed = element.get(LOGICAL, {}).get(LOGICAL_INTEGER, {}).get(2, True)
    return element.get(CONVERTED) in CONVERTED_UNSIGNED or not is_signed


class Leaf(NamedTuple):
    """A column of values, at the end of a path through the schema."""

    element: Struct
    column: int  # the top-level one that it is in
    path: tuple[bytes, ...]
    repetitions: tuple[int, ...]
    bare_path: str  # as pyarrow's writer calls it

    @property
    def name(self) -> str:
        return b".".join(self.path).decode(errors="replace")

    @property
    def storage(self) -> tuple[object, ...]:
        """What two leaves must share for the chunks of one to fit under the other."""
        width = self.element[WIDTH] if self.element[TYPE] == FIXED_BYTES else None
        return self.element[TYPE], width, *(it for it in self.repetitions if it != REQUIRED)

    @property
    def sorts_as_bare(self) -> bool:
        """Whether the least and greatest of its bare values are those of its real ones."""
        if self.element[TYPE] not in (BYTES, FIXED_BYTES):
            return bool(self.element[TYPE] != INT96)
        return keeps_annotation(self.element) or (
            self.element.get(CONVERTED) in CONVERTED_BYTEWISE
            and self.element.get(LOGICAL, {}).keys() <= LOGICAL_BYTEWISE
        )


class Footer:
    """That of a file which pyarrow has opened, and so found sound."""

    def __init__(self, source: Any) -> None:
        self.source = source
        end = source.size() - 4 - len(MAGIC)
        size = int.from_bytes(source.read_at(4, end), "little")
        self.fields = decode(source.read_at(size, end - size))
        self.groups: list[Struct] = self.fields[ROW_GROUPS]
        self.leaves: list[Leaf] = []
        self.columns: list[list[Struct]] = []  # the elements of each top-level column
        root, *rest = self.fields[SCHEMA]
        elements = enumerate(rest)
        for _ in range(root.get(CHILDREN, 0)):
            self.columns.append([])
            self.descend(elements, Leaf(root, len(self.columns) - 1, (), (), ""))

    def descend(self, elements: Iterator[tuple[int, Struct]], parent: Leaf) -> None:
        number, element = next(elements)
        self.columns[-1].append(element)
        repetition = element.get(REPETITION, REQUIRED)
        step = f"c{number}" + ".list.element" * (repetition == REPEATED)
        node = Leaf(
            element,
            parent.column,
            (*parent.path, element[NAME]),
            (*parent.repetitions, repetition),
            f"{parent.bare_path}.{step}" if parent.path else step,
        )
        if TYPE in element and not element.get(CHILDREN):
            self.leaves.append(node)
        for _ in range(element.get(CHILDREN, 0)):
            self.descend(elements, node)

    def key_values(self) -> dict[bytes, bytes | None]:
        return {pair[1]: pair.get(2) for pair in self.fields.get(KEY_VALUES, ())}

    def bare(self) -> Any:
        """pyarrow's metadata for reading the file by its bare schema."""
        root, *elements = self.fields[SCHEMA]
        schema = List(STRUCT, [root, *map(bare_element, elements, range(len(elements)))])
        groups = List(STRUCT, map(bare_group, self.groups))
        fields = self.fields.without(KEY_VALUES, ORDERS)
        fields.update({SCHEMA: schema, ROW_GROUPS: groups})
        return pyarrow.parquet.read_metadata(pyarrow.BufferReader(MAGIC + ending(fields)))

    def has_trusted_statistics(self) -> bool:
        """Those of old writers are ignored by the writer's name, which a new file does not have."""
        return bool(self.fields.get(ORDERS) == [TYPE_DEFINED_ORDER] * len(self.leaves))

    def has_checksums(self, group: Struct) -> bool:
        start = start_of(group[CHUNKS][0][META])
        try:
            return CHECKSUM in decode(self.source.read_at(HEADER_BYTES, start))
        except (ValueError, IndexError):
            return False

    def bloom_filter(self, chunk: Struct) -> bytes:
        if BLOOM_AT not in (meta := chunk[META]):
            return b""
        if (size := meta.get(BLOOM_BYTES)) is None:
            header = Decoder(self.source.read_at(HEADER_BYTES, meta[BLOOM_AT]))
            size = header.struct()[1] + header.at
        return read_exactly(self.source, meta[BLOOM_AT], size)

    def chunks(self, group: Struct) -> list[Chunk]:
        return [Chunk(self.source, it, self.bloom_filter(it)) for it in group[CHUNKS]]


def bare_element(element: Struct, number: int) -> Struct:
    is_leaf = TYPE in element and not element.get(CHILDREN)
    annotations = () if is_leaf and keeps_annotation(element) else (CONVERTED, SCALE, PRECISION)
    bare = element.without(*annotations, *[LOGICAL] * bool(annotations))
    bare[NAME] = b"c%d" % number
    if element.get(TYPE) == INT96:
        bare[TYPE] = FIXED_BYTES
        bare.put(WIDTH, I32, 12)
    return bare


def bare_group(group: Struct) -> Struct:
    bare = group.without()
    bare[CHUNKS] = List(STRUCT, (chunk.without() for chunk in group[CHUNKS]))
    for chunk in bare[CHUNKS]:
        meta = chunk[META] = chunk[META].without(STATISTICS)
        meta[TYPE] = FIXED_BYTES if meta[TYPE] == INT96 else meta[TYPE]
    return bare


def ending(fields: Struct) -> bytes:
    encoded = encode(fields)
    return encoded + len(encoded).to_bytes(4, "little") + MAGIC


def start_of(meta: Struct) -> int:
    return int(min(filter(None, (meta[DATA_AT], meta.get(DICTIONARY_AT)))))


def read_exactly(source: Any, start: int, size: int) -> bytes:
    if not 0 <= start <= start + size <= source.size():
        raise OSError("its footer points outside the file")
    return bytes(source.read_at(size, start))


class Chunk(NamedTuple):
    """The values of one leaf in one row group, as they are stored in `source`."""

    source: Any
    fields: Struct
    bloom_filter: bytes


class Assembler:
    """Writes a file of the given columns, which are lists of schema elements, chunk by chunk."""

    def __init__(
        self, sink: BinaryIO, root: Struct, columns: Sequence[list[Struct]], leaves: Sequence[Leaf]
    ) -> None:
        self.sink, self.leaves, self.size = sink, leaves, 0
        self.schema = List(STRUCT, [root.without(), *(it for each in columns for it in each)])
        self.schema[0].put(CHILDREN, I32, len(columns))
        self.groups = List(STRUCT)
        # Readers fetch the page indexes in one piece, so they all go before the footer.
        self.indexes: dict[int, list[tuple[Struct, bytes]]] = {BOUNDS_AT: [], PAGES_AT: []}
        self.write(MAGIC)

    def write(self, data: bytes) -> None:
        self.sink.write(data)
        self.size += len(data)

    def copy(self, chunk: Chunk, leaf: Leaf) -> Struct:
        meta = chunk.fields[META].without(BLOOM_AT, BLOOM_BYTES)
        start, size = start_of(meta), meta[STORED_BYTES]
        shift = self.size - start
        for at in range(0, size, COPY_BYTES):
            self.write(read_exactly(chunk.source, start + at, min(COPY_BYTES, size - at)))
        for offset in (DATA_AT, INDEX_AT, DICTIONARY_AT):
            if meta.get(offset):
                meta[offset] += shift
        meta.update({TYPE: leaf.element[TYPE], PATH: List(BINARY, leaf.path)})
        copied = Struct((CHUNK_START, I64, 0), (META, STRUCT, meta))
        for offset, indexes in self.indexes.items():
            if offset in chunk.fields:
                index = read_exactly(chunk.source, chunk.fields[offset], chunk.fields[offset + 1])
                indexes.append((copied, shift_pages(index, shift) if offset == PAGES_AT else index))
        return copied

    def add_group(self, rows: int, chunks: Sequence[Chunk], sorting: Sequence[Struct]) -> None:
        start = self.size
        copied = List(STRUCT, (self.copy(*it) for it in zip(chunks, self.leaves, strict=True)))
        group = Struct(
            (CHUNKS, LIST, copied),
            (GROUP_BYTES, I64, sum(chunk[META][PLAIN_BYTES] for chunk in copied)),
            (GROUP_ROWS, I64, rows),
            (GROUP_START, I64, start),
            (GROUP_STORED_BYTES, I64, self.size - start),
        )
        if sorting:
            group.put(SORTING, LIST, List(STRUCT, sorting))
        self.groups.append(group)
        for chunk, fields in zip(chunks, copied, strict=True):
            if chunk.bloom_filter:
                self.add_part(fields[META], BLOOM_AT, chunk.bloom_filter)

    def add_part(self, owner: Struct, offset: int, part: bytes) -> None:
        """The field after an offset is its length."""
        owner.put(offset, I64, self.size)
        owner.put(offset + 1, I32, len(part))
        self.write(part)

    def finish(self, key_values: Iterable[tuple[bytes, bytes | None]]) -> None:
        for offset, indexes in self.indexes.items():
            for chunk, index in indexes:
                self.add_part(chunk, offset, index)
        fields = Struct(
            (VERSION, I32, 2),
            (SCHEMA, LIST, self.schema),
            (FILE_ROWS, I64, sum(group[GROUP_ROWS] for group in self.groups)),
            (ROW_GROUPS, LIST, self.groups),
            (CREATED_BY, BINARY, f"parquet-cpp-arrow version {pyarrow.cpp_version}".encode()),
            (ORDERS, LIST, List(STRUCT, [TYPE_DEFINED_ORDER] * len(self.leaves))),
        )
        pairs = [
            Struct((1, BINARY, key), *[(2, BINARY, value)] * (value is not None))
            for key, value in key_values
        ]
        if pairs:
            fields.put(KEY_VALUES, LIST, List(STRUCT, pairs))
        self.write(ending(fields))


def shift_pages(offset_index: bytes, shift: int) -> bytes:
    index = decode(offset_index)
    for page in index[1]:
        page[1] += shift
    return encode(index)
