"""Plans and writes the Parquet or Arrow files of filter, annotate and trim."""

import math
import os
import threading
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from dataclasses import replace

import pyarrow

from . import _arrow_writer, _parquet_writer
from ._edits import Edit
from ._paths import OTHER_DATA, Shard, kind_by_name, partition_of
from ._progress import Watcher
from ._rows import HUGGING_FACE, RangeIndex, Rewrite, json_under
from ._shards import table_of
from ._storage import Drafts, is_stream, is_url

Outputs = Mapping[str, Sequence[Shard]]  # the shards of each file to write

WRITERS = {"Parquet": _parquet_writer, "Arrow": _arrow_writer}
PROGRESS_SECONDS = 0.1


def mirror_names(shards: Sequence[Shard]) -> list[str]:
    """Each shard's path under the deepest folder that has all the arguments."""

    def absolute(path: str) -> str:
        return "/" + path.partition("://")[2].lstrip("/") if is_url(path) else os.path.abspath(path)

    common = os.path.commonpath([absolute(shard.root) for shard in shards])
    return [os.path.relpath(absolute(shard.path), common) for shard in shards]


def storage_of(shard: Shard) -> tuple[object, object]:
    """What the shards of one output must share. Features give the numbers of labels their names."""
    with table_of(shard) as table:
        features = json_under(table.schema.metadata, HUGGING_FACE).get("info", {}).get("features")
    return WRITERS[shard.kind].storage_of(shard), features


def plan_outputs(shards: Sequence[Shard], output: str) -> dict[str, list[Shard]]:
    """All the shards go to one file, or each to its own in a folder that mirrors them."""
    if output == os.devnull:
        return {}
    first, kind = shards[0], kind_by_name(output)
    if is_stream(output) or (kind == first.kind and not os.path.isdir(output)):
        storage = storage_of(first)
        if parted := next((it for it in shards if partition_of(it)), None):
            column = next(iter(partition_of(parted)))
            raise ValueError(
                f"{parted.path}: its folder's name is its column {column!r}, "
                "which one file would lack: write to a folder"
            )
        for shard in shards[1:]:
            if shard.kind != first.kind or storage_of(shard) != storage:
                raise ValueError(
                    f"{first.path} and {shard.path} differ in schema: write to a folder"
                )
        return {output: list(shards)}
    is_named = kind or OTHER_DATA.fullmatch(output) or output.lower().endswith((".gz", ".zst"))
    if os.path.isfile(output) or (is_named and not os.path.isdir(output)):
        raise ValueError(
            f"{output}: {first.kind} stays {first.kind}: "
            f"name a .{first.kind.lower()} file or a folder"
        )
    outputs: dict[str, list[Shard]] = {}
    for shard, name in zip(shards, mirror_names(shards), strict=True):
        if others := outputs.setdefault(os.path.join(output, name), []):
            raise ValueError(f"{others[0].path} and {shard.path} would have one name in {output}")
        others.append(shard)
    return outputs


def check_level(shards: Sequence[Shard], level: int) -> None:
    """One codec at least must have levels, and each that has must have this one."""
    codecs = {codec: it.path for it in shards for codec in sorted(WRITERS[it.kind].codecs_of(it))}
    with_levels = [codec for codec in codecs if codec in _parquet_writer.CODECS_WITH_LEVELS]
    if not with_levels:
        names = " and ".join("uncompressed" if codec == "none" else codec for codec in codecs)
        raise ValueError(
            f"--level: {shards[0].kind} keeps its compression, and {names} has no levels; "
            "leave it out"
        )
    for codec in with_levels:
        least = max(0, pyarrow.Codec.minimum_compression_level(codec))
        most = pyarrow.Codec.maximum_compression_level(codec)
        if not least <= level <= most:
            raise ValueError(
                f"--level {level}: {codec} takes a level from {least} to {most} "
                f"(for {codecs[codec]})"
            )


def labelled_by_range(shards: Iterable[Shard]) -> Shard | None:
    """A shard whose rows pandas labels by a range, other than that of their positions."""
    for shard in shards:
        with table_of(shard) as table:
            if b"pandas" in (table.schema.metadata or ()):
                index = RangeIndex.of(table.schema, table.count_rows())
                if index and not index.is_positions():
                    return shard
    return None


def write(
    outputs: Outputs, edits: Mapping[str, Edit], rewrite: Rewrite, watcher: Watcher | None = None
) -> list[str]:
    """Takes an edit for each shard's path, and returns the warnings. No file appears before all are
    whole."""
    is_stopped, lock, done = threading.Event(), threading.Lock(), 0

    def advance(rows: int) -> None:
        nonlocal done
        if is_stopped.is_set():
            raise CancelledError
        with lock:
            done += rows

    pyarrow.system_memory_pool().release_unused()  # what the library has freed, too
    lanes = min(rewrite.threads, len(outputs))
    rewrite = replace(rewrite, threads=rewrite.threads // lanes, advance=advance)

    def write_file(target: str) -> list[str]:
        advance(0)
        is_parquet = outputs[target][0].kind == "Parquet"
        write_rows = _parquet_writer.write_parquet if is_parquet else _arrow_writer.write_arrow
        with drafts.create(target) as sink:
            return write_rows(sink, outputs[target], edits, rewrite)

    with Drafts() as drafts, ThreadPoolExecutor(lanes) as pool:
        try:
            # The largest go first, so that no thread is left alone with one at the end.
            by_size = sorted(outputs, key=lambda target: -outputs[target][0].stamp[0])
            futures = {target: pool.submit(write_file, target) for target in by_size}
            waiting = set(futures.values())
            while waiting:
                ended, waiting = wait(waiting, PROGRESS_SECONDS, FIRST_EXCEPTION)
                for future in ended:
                    future.result()
                if watcher:
                    watcher("writing", done, 0, math.nan)
        finally:
            is_stopped.set()
    return [warning for target in outputs for warning in futures[target].result()]
