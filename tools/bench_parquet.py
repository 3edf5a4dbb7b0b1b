#!/usr/bin/env python3
"""Measure the Python package's command on the corpus as Parquet, against JSON Lines."""

import json
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import pyarrow
import pyarrow.parquet
from bench import Bench, parse_options, unpacking
from bench_corpora import cached, visible_files
from bench_timing import MEGABYTE, Command, Target, at_most, print_targets


def write_shards(source: Path, folder: Path) -> None:
    """With pyarrow's defaults."""
    folder.mkdir()
    for shard in visible_files(source):
        with shard.open() as lines:
            table = pyarrow.Table.from_pylist(list(map(json.loads, lines)))
        pyarrow.parquet.write_table(table, folder / f"{shard.stem}.parquet")


def in_python(command: Command) -> Command:
    return replace(command, arguments=[sys.executable, "-m", "dedup", *command.arguments[1:]])


def measure(bench: Bench) -> Iterator[Target]:
    plain = bench.corpus.plain()
    shards = cached(bench.corpus.cache / "parquet", partial(write_shards, plain))
    with bench.scratch() as scratch:
        unpack, lines, found, filtered = bench.time(
            {
                "gzip -t": unpacking(bench.corpus.packed()),
                "find, JSON Lines": bench.find(plain),
                "find, Parquet": in_python(bench.find(shards)),
                "filter, Parquet": in_python(bench.filter(shards, scratch / "clean")),
            }
        )
    yield at_most("find: Parquet against JSON Lines", found.seconds / lines.seconds, 1.4)
    yield at_most("filter of Parquet against gzip -t", filtered.seconds / unpack.seconds, 1)
    yield at_most("Peak memory", max(found.peak_bytes, filtered.peak_bytes) / MEGABYTE, 400, "MB")


if __name__ == "__main__":
    print_targets(list(measure(parse_options(__doc__, {}, rounds=5)[0])))
