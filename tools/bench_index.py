#!/usr/bin/env python3
"""Measure the stored index and --stream against their targets, as medians of alternating runs."""

import argparse
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from bench import Bench
from bench_corpora import DISTINCT, SHORT, Corpus, copy_lines
from bench_timing import (
    Command,
    Target,
    Timing,
    at_most,
    describe,
    describe_machine,
    median_of,
    print_table,
    print_targets,
    run_once,
)

BATCH = 10_000
SMALL_ADDS = 100


def dedup(bench: Bench, *arguments: str | Path) -> Command:
    return Command([bench.program, *arguments, "--quiet", "--threads", "2"])


def build(bench: Bench, index: Path, *arguments: str | Path) -> Timing:
    shutil.rmtree(index, ignore_errors=True)
    return run_once(dedup(bench, "index", "add", index, *arguments))


def write_alone(size: int, path: Path) -> Command:
    """Writes and flushes that many bytes: the least that storing them can take on this disk."""
    options = f"if=/dev/zero bs=256K count={size} iflag=count_bytes conv=fsync status=none"
    return Command(["dd", f"of={path}", *options.split()], has_stats=False)


def building(bench: Bench, scratch: Path, name: str, inputs: Sequence[Path]) -> Target:
    runs: dict[str, list[Timing]] = {"find": [], "index add": [], "dd of as many bytes": []}
    for _ in range(bench.rounds):
        runs["find"].append(run_once(dedup(bench, "find", "--format", "jsonl", *inputs)))
        runs["index add"].append(build(bench, scratch / "index", *inputs))
        size = runs["index add"][-1].stats["index_bytes"]
        runs["dd of as many bytes"].append(run_once(write_alone(size, scratch / "zeros")))
        (scratch / "zeros").unlink()
    medians = {label: median_of(timings) for label, timings in runs.items()}
    for label, timing in medians.items():
        print(describe(f"{name}: {label}", timing), flush=True)
    ratio = medians["index add"].seconds / medians["find"].seconds
    return at_most(f"Building against find: {name}", ratio, 3)


def print_sizes(bench: Bench, scratch: Path, corpora: dict[str, Sequence[Path]]) -> None:
    rows = [["Bytes a document", "Input", "Exact", "Estimate"]]
    for name, inputs in corpora.items():
        exact, estimate = (
            build(bench, scratch / "index", "--verify", mode, *inputs).stats
            for mode in ("exact", "estimate")
        )
        sizes = (exact["bytes"], exact["index_bytes"], estimate["index_bytes"])
        rows.append([name, *(f"{size / exact['stored']:,.0f}" for size in sizes)])
    print_table(rows)
    print()


def querying(bench: Bench, scratch: Path, million: Path) -> Iterator[Target]:
    tenth = copy_lines(million, 0, 100_000, scratch / "tenth.jsonl")
    build(bench, scratch / "100,000", tenth)
    build(bench, scratch / "1,000,000", million)
    for count in (1, BATCH):
        queries = copy_lines(million, 50_000, count, scratch / "queries.jsonl")
        small, large = replace(bench, rounds=5 * bench.rounds).time(
            {
                f"{count:,} in {stored}": dedup(bench, "query", scratch / stored, queries)
                for stored in ("100,000", "1,000,000")
            }
        )
        # The command's own figure leaves out the start of the process, which would hide growth.
        growth = large.stats["seconds"] / small.stats["seconds"]
        print(f"    in the library: {small.stats['seconds']:.6f} s, {large.stats['seconds']:.6f} s")
        if count == 1:
            yield at_most("One query: 1,000,000 stored against 100,000", growth, 2)


def adding(bench: Bench, scratch: Path, million: Path) -> None:
    """The same documents in one add and in many."""
    each = 100_000 // SMALL_ADDS
    adds = []
    for number in range(SMALL_ADDS):
        part = copy_lines(million, number * each, each, scratch / "part.jsonl")
        adds.append(run_once(dedup(bench, "index", "add", scratch / "grown", part)))
    most = max(add.stats["segments"] for add in adds)
    seconds = sum(add.seconds for add in adds)
    print(f"  {SMALL_ADDS} adds of {each:,}: {seconds:.2f} s in all, at most {most} segments")
    queries = scratch / "queries.jsonl"
    bench.time(
        {
            f"{BATCH:,} after one add": dedup(bench, "query", scratch / "100,000", queries),
            f"{BATCH:,} after {SMALL_ADDS} adds": dedup(bench, "query", scratch / "grown", queries),
        }
    )


def streaming(bench: Bench, million: Path) -> Target:
    arguments = ("filter", "--stream", million, "--output", "/dev/null", "--capacity")
    less, more = bench.time(
        {f"--stream --capacity {size}": dedup(bench, *arguments, size) for size in ("1M", "3M")}
    )
    each = (more.peak_bytes - less.peak_bytes) / (more.stats["capacity"] - less.stats["capacity"])
    return at_most("--stream: peak memory for a document of capacity", each, 100, "bytes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("--corpus", "--dedup", "--cache"):
        parser.add_argument(name, type=Path, required=True)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    corpus = Corpus(options.corpus, options.cache)
    bench = Bench(options.dedup.resolve(), corpus, options.cache, max(options.rounds, 1))
    print(f"{options.corpus} on {describe_machine()}")
    (million,) = SHORT.shards(1_000_000, bench.cache)
    corpora: dict[str, Sequence[Path]] = {
        "the corpus": [bench.corpus.plain()],
        "133 words": DISTINCT.shards(200_000, bench.cache),
        "12 words": [million],
    }
    with tempfile.TemporaryDirectory(dir=bench.cache) as folder:
        scratch = Path(folder)
        targets = [building(bench, scratch, name, inputs) for name, inputs in corpora.items()]
        print_sizes(bench, scratch, corpora)
        targets += querying(bench, scratch, million)
        adding(bench, scratch, million)
    print_targets([*targets, streaming(bench, million)])


if __name__ == "__main__":
    main()
