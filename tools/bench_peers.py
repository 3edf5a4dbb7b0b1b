#!/usr/bin/env python3
"""Run dedup beside its peers, from the same JSONL files to clusters or to a clean corpus.

All run on the same two cores.
"""

import json
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from itertools import accumulate, islice
from pathlib import Path

from bench import Bench, parse_options
from bench_corpora import cached, total_bytes, visible_files
from bench_decon import race_decon
from bench_timing import (
    MEGABYTE,
    Command,
    Target,
    Timing,
    alternate,
    at_least,
    at_most,
    print_table,
    print_targets,
    run_once,
)

# What each does otherwise than dedup, which accounts for its precision and recall.
FAST_PEERS = {
    "rensa": "estimates; no Unicode tokens",
    "fastsketchlsh": "no check; no Unicode tokens",
    "gaoya": "estimates; splits at ASCII spaces and punctuation",
    "daft": "no check; deletes punctuation, splits at spaces",
}
SLOW_PEERS = {
    "datatrove": "no check; splits at spaces, skips texts under 5 words",
    "datasketch": "no check; no Unicode tokens",
}
PACKAGE = {"dedup_list": "dedup.find(list)", "dedup_arrow": "dedup.find(Arrow)"}
WRITERS = {"daft_filter": "daft", "datatrove_filter": "datatrove"}  # the others write no corpus
SLOW_SHARE = 10  # slow peers get one line in this many, from the start of each shard
NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "SCARF_NO_ANALYTICS": "true",
    "DAFT_ANALYTICS_ENABLED": "0",
    "HF_HUB_DISABLE_TELEMETRY": "1",
    "HF_HUB_OFFLINE": "1",
}


def count_lines(path: Path) -> int:
    with path.open("rb") as file:
        return sum(1 for _ in file)


def write_subset(shards: list[Path], folder: Path) -> None:
    folder.mkdir()
    for shard in shards:
        with shard.open("rb") as lines, (folder / shard.name).open("wb") as output:
            output.writelines(islice(lines, -(-count_lines(shard) // SLOW_SHARE)))


def removals_of_clusters(clusters: Path, folder: Path) -> set[int]:
    """The positions of all members but the first, from the output of dedup find."""
    shards = visible_files(folder)
    starts = dict(zip(shards, accumulate(map(count_lines, shards), initial=0), strict=False))
    with clusters.open("rb") as lines:
        members = (member for line in lines for member in json.loads(line)["members"][1:])
        return {starts[Path(member["file"])] + member["line"] - 1 for member in members}


def sketch_seconds(timing: Timing) -> str:
    """From the files to their signatures."""
    stages = timing.stats.get("stage_seconds", {})
    seconds = timing.stats.get("sketch_seconds", stages.get("sketch"))
    return f"{seconds:.2f} s" if seconds else ""


def print_results(timings: Mapping[str, Timing], removed: Mapping[str, set[int]]) -> None:
    rows = [("Tool", "Time", "x dedup", "Sketching", "Memory", "Precision", "Recall", "Note")]
    notes = FAST_PEERS | SLOW_PEERS
    for tool, timing in timings.items():
        right = len(removed[tool] & removed["exhaustive"])
        rows.append(
            (
                f"{tool} {version(tool)}" if tool in notes else PACKAGE.get(tool, tool),
                f"{timing.seconds:.2f} s",
                f"{timing.seconds / timings['dedup'].seconds:.1f}",
                sketch_seconds(timing),
                f"{timing.peak_bytes / MEGABYTE:.0f} MB",
                f"{right / len(removed[tool]):.4f}" if removed[tool] else "",
                f"{right / len(removed['exhaustive']):.4f}" if removed["exhaustive"] else "",
                notes.get(tool, "with Python's parsing of the files" if tool in PACKAGE else ""),
            )
        )
    print_table(rows)


def first_lines(bench: Bench) -> Path:
    make = partial(write_subset, bench.corpus.shards())
    return cached(bench.corpus.cache / f"first-1-in-{SLOW_SHARE}", make)


def peer_command(tool: str, folder: Path, *options: str | Path) -> Command:
    runner = Path(__file__).with_name("bench_peer_runs.py")
    arguments: list[str | Path] = [sys.executable, "-B", runner, tool, folder, *options]
    return Command(arguments, NO_TELEMETRY, has_workers=tool not in PACKAGE)


def race(bench: Bench, folder: Path, tools: Sequence[str]) -> dict[str, Timing]:
    print(f"\n{folder}: {total_bytes(folder) / MEGABYTE:.0f} MB", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        output = partial(Path, scratch)
        commands = {"dedup": bench.find(folder, "--output", output("dedup"))}
        for tool in tools:
            commands[tool] = peer_command(tool, folder, "--output", output(tool))
        timings = alternate(commands, bench.rounds)

        options = ["--exhaustive", "--format", "jsonl", "--output", str(output("exhaustive"))]
        run_once(Command([bench.program, "find", *options, folder]))
        removed = {tool: set(json.loads(output(tool).read_bytes())) for tool in tools}
        for name in ("dedup", "exhaustive"):
            removed[name] = removals_of_clusters(output(name), folder)
    print_results(timings, removed)
    return timings


def race_filter(bench: Bench, folder: Path, tool: str) -> None:
    """From plain shards to plain shards. A peer that removes more has less to write."""
    print(f"\nfilter {folder}: {total_bytes(folder) / MEGABYTE:.0f} MB", flush=True)
    documents = sum(map(count_lines, visible_files(folder)))
    rows = [("Tool", "Time", "x dedup", "Memory", "Records kept", "Written")]
    with bench.scratch() as scratch:
        peer = peer_command(tool, folder, "--output", os.devnull, "--clean", scratch / tool)
        commands = {
            "dedup": bench.filter(folder, scratch / "dedup"),
            tool: replace(peer, writes=scratch / tool),
        }
        timings = alternate(commands, bench.rounds)
        for name, timing in timings.items():
            kept = sum(map(count_lines, visible_files(scratch / name)))
            if kept != (expected := documents - timing.stats["duplicates"]):
                sys.exit(f"{name} wrote {kept:,} records, but its clusters leave {expected:,}")
            rows.append(
                (
                    f"{name} {version(name)}" if name == tool else "dedup filter",
                    f"{timing.seconds:.2f} s",
                    f"{timing.seconds / timings['dedup'].seconds:.1f}",
                    f"{timing.peak_bytes / MEGABYTE:.0f} MB",
                    f"{kept:,}",
                    f"{total_bytes(scratch / name) / MEGABYTE:.0f} MB",
                )
            )
    print_table(rows)


def judge(timings: Mapping[str, Timing]) -> Iterator[Target]:
    ours = timings["dedup"]
    if peers := [tool for tool in timings if tool in FAST_PEERS]:
        name = min(peers, key=lambda tool: timings[tool].seconds)
        peer = timings[name]
        yield at_least(f"Speed against the fastest peer, {name}", peer.seconds / ours.seconds, 14)
        yield at_most(f"Memory against {name}", ours.peak_bytes / peer.peak_bytes, 1)
    for tool in timings.keys() & PACKAGE.keys():
        print(f"{PACKAGE[tool]}, the call alone: {timings[tool].stats['call_seconds']:.2f} s")
    if "dedup_arrow" in timings:
        ratio = timings["dedup_arrow"].stats["call_seconds"] / ours.seconds
        yield at_most("From an Arrow column against the command", ratio, 1.2)


def main() -> None:
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    sections = {
        **dict.fromkeys(PACKAGE, "The Python package, on the whole corpus."),
        **dict.fromkeys(FAST_PEERS, "On the whole corpus."),
        **dict.fromkeys(SLOW_PEERS, f"On the first 1/{SLOW_SHARE} of each shard."),
        **{name: f"As {tool}, but on to a clean corpus." for name, tool in WRITERS.items()},
        "decon": "Beside dedup leaks, on the corpus and planted test items.",
    }
    bench, tools = parse_options(__doc__, sections, rounds=3)
    targets: list[Target] = []
    if fast := [tool for tool in tools if tool in PACKAGE | FAST_PEERS]:
        targets.extend(judge(race(bench, bench.corpus.plain(), fast)))
    if slow := [tool for tool in tools if tool in SLOW_PEERS]:
        race(bench, first_lines(bench), slow)
    if fast or slow:
        print("\nPrecision and recall are those of the removals, against dedup --exhaustive.")
    for tool in (WRITERS[name] for name in tools if name in WRITERS):
        race_filter(bench, first_lines(bench) if tool in SLOW_PEERS else bench.corpus.plain(), tool)
    if "decon" in tools:
        race_decon(bench.program, bench.corpus, bench.rounds, NO_TELEMETRY)
    print_targets(targets)


if __name__ == "__main__":
    main()
