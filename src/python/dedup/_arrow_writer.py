"""Writes the edited rows of Arrow files, and the files that make them a Hugging Face data set."""

import hashlib
import json
import os
import struct
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from typing import Any, BinaryIO

import pyarrow
import pyarrow.ipc

from ._edits import Edit
from ._paths import INFO, SPLITS, STATE, Shard, saved_files
from ._rows import MARK_FIELDS, Change, Rewrite, add_features
from ._shards import ArrowTable, opened
from ._storage import Drafts, open_file

CODECS = ("lz4", "zstd")  # by their numbers in the format
# Field numbers from Message.fbs.
MESSAGE_HEADER, BATCH_COMPRESSION, COMPRESSION_CODEC = 2, 3, 0
ARROW_FILE_HEADER_BYTES = 8


def member_of(data: bytes, table: int, number: int) -> int | None:
    """Where a FlatBuffers table has that field, unless it has its default."""
    offsets = table - struct.unpack_from("<i", data, table)[0]
    size = struct.unpack_from("<H", data, offsets)[0]
    slot = 4 + 2 * number
    offset = struct.unpack_from("<H", data, offsets + slot)[0] if slot < size else 0
    return table + offset if offset else None


def table_at(data: bytes, place: int) -> int:
    return place + int(struct.unpack_from("<I", data, place)[0])


def codec_of(table: ArrowTable) -> str | None:
    """That of the first batch, which pyarrow does not tell."""
    table.source.seek(ARROW_FILE_HEADER_BYTES * table.is_file)
    # The stream inside a file need not be well formed, and then it is taken for uncompressed.
    with suppress(pyarrow.ArrowInvalid, OSError):
        for message in pyarrow.ipc.MessageReader.open_stream(table.source):
            if message.type == "record batch":
                data = message.metadata.to_pybytes()
                header = member_of(data, table_at(data, 0), MESSAGE_HEADER) or 0
                if not (place := member_of(data, table_at(data, header), BATCH_COMPRESSION)):
                    return None
                codec = member_of(data, table_at(data, place), COMPRESSION_CODEC)
                return CODECS[data[codec] if codec else 0]
    return None


def codecs_of(shard: Shard) -> set[str]:
    with opened(shard) as source:
        return {codec_of(ArrowTable(source)) or "none"}


def storage_of(shard: Shard) -> Any:
    """What the shards of one output must share."""
    with opened(shard) as source:
        return ArrowTable(source).schema


def open_writer(sink: BinaryIO, table: ArrowTable, schema: Any, level: int | None) -> Any:
    codec = codec_of(table)
    compression = codec and pyarrow.Codec(codec, level)
    options = pyarrow.ipc.IpcWriteOptions(compression=compression, use_threads=False)
    new = pyarrow.ipc.new_file if table.is_file else pyarrow.ipc.new_stream
    return new(sink, schema, options=options)


def write_arrow(
    sink: BinaryIO, shards: Sequence[Shard], edits: Mapping[str, Edit], rewrite: Rewrite
) -> list[str]:
    """As write_parquet, though nothing is ever warned of."""
    with ExitStack() as stack:
        writer, held = None, list[Any]()
        for shard in shards:
            with opened(shard) as source:
                table = ArrowTable(source)
                rows = table.count_rows() if rewrite.stores_index else 0
                change = Change(shard, table.schema, rows, edits[shard.path], rewrite)
                schema, start = change.schema_after(table.schema), 0
                writer = writer or stack.enter_context(
                    open_writer(sink, table, schema, rewrite.level)
                )
                # A file has one dictionary for a column, but each shard or cut batch has its own.
                is_joined = len(shards) > 1 and "dictionary<" in str(table.schema.types)
                must_unify = table.is_file and (is_joined or change.cuts_categorical(table.schema))
                for batch in table.batches(table.schema.names):
                    rewrite.advance(len(batch))
                    if len(edited := change.apply(batch, start)):
                        columns = edited.select(change.order).columns
                        edited = pyarrow.RecordBatch.from_arrays(columns, schema=schema)
                        (held.append if must_unify else writer.write_batch)(edited)
                    start += len(batch)
        if writer and held:
            writer.write_table(pyarrow.Table.from_batches(held).unify_dictionaries())
    return []


def read_json(folder: str, name: str) -> Any:
    with suppress(FileNotFoundError), open_file(os.path.join(folder, name), "rb") as file:
        return json.load(file)
    return None


def fingerprint_of(folder: str, shards: Sequence[Shard]) -> str:
    digest = hashlib.sha256()
    for name in sorted(os.path.basename(shard.path) for shard in shards):
        with open_file(os.path.join(folder, name), "rb") as file:
            while block := file.read(1 << 20):
                digest.update(block)
    return digest.hexdigest()[:16]


def write_sidecars(drafts: Drafts, outputs: Mapping[str, Sequence[Shard]], is_marked: bool) -> None:
    """Gives each mirror of a folder that save_to_disk wrote what load_from_disk needs."""
    folders: dict[tuple[str, str], list[Shard]] = {}
    for target, (shard, *others) in outputs.items():
        is_mirrored = not others and os.path.basename(target) == os.path.basename(shard.path)
        if is_mirrored and shard.kind == "Arrow":
            folders.setdefault((os.path.dirname(shard.path), os.path.dirname(target)), []).append(
                shard
            )
    files, splits = dict[str, Any](), dict[tuple[str, str], set[str]]()
    for (folder, mirror), shards in folders.items():
        if saved_files(folder) != {os.path.basename(shard.path) for shard in shards}:
            continue
        state, info = read_json(folder, STATE), read_json(folder, INFO) or {}
        # Caches of later work are found by the fingerprint, so it must change with any row.
        state["_fingerprint"] = fingerprint_of(mirror, shards)
        add_features(info, MARK_FIELDS if is_marked else [])
        files |= {os.path.join(mirror, STATE): state, os.path.join(mirror, INFO): info}
        if len(folder.rstrip("/")) > len(shards[0].root.rstrip("/")):
            parents = os.path.dirname(folder), os.path.dirname(mirror)
            splits.setdefault(parents, set()).add(os.path.basename(folder))
    for (folder, mirror), written in splits.items():
        if listing := read_json(folder, SPLITS):
            listing["splits"] = [name for name in listing["splits"] if name in written]
            files[os.path.join(mirror, SPLITS)] = listing
    for path, content in files.items():
        with drafts.create(path) as sink:
            sink.write(json.dumps(content, indent=2).encode())
