"""The benchmark of --measure containment."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from bench_corpora import TEMPLATE, Corpus
from bench_timing import Command, Target, alternate, at_least, at_most, describe_stages, run_once

MEASURE = ("--measure", "containment")


def find(program: Path, *arguments: str | Path) -> Command:
    return Command([program, "find", "--format", "jsonl", "--quiet", "--threads", "2", *arguments])


def removed_by(command: Command) -> set[tuple[str, str | None, int | None]]:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "clusters.jsonl")
        run_once(Command([*command.arguments, "--output", path]))
        with path.open("rb") as file:
            members = (member for line in file for member in json.loads(line)["members"][1:])
            return {(it["id"], it.get("file"), it.get("line")) for it in members}


def measure_containment(
    program: Path, corpus: Corpus, cache: Path, rounds: int
) -> Iterator[Target]:
    shards = corpus.plain()
    commands = {
        "find": find(program, shards),
        "containment": find(program, shards, *MEASURE),
        "containment, --tokens words": find(program, shards, *MEASURE, "--tokens", "words"),
        "containment, --memory 128M": find(program, shards, *MEASURE, "--memory", "128M"),
    }
    usual, contained, _, capped = alternate(commands, rounds).values()
    print(describe_stages(contained))
    yield at_most("Containment against find", contained.seconds / usual.seconds, 5)
    yield at_most("Containment: peak under --memory 128M", capped.peak_bytes / 2**20, 128, "MiB")

    found = removed_by(commands["containment"])
    exhaustive = removed_by(find(program, shards, *MEASURE, "--exhaustive"))
    share = len(found & exhaustive) / len(exhaustive) if exhaustive else 1
    yield at_least("Containment: removals of --exhaustive", 100 * share, 99, "%")

    # Each document has 0.775 of its shingles in every other.
    for threshold, fate in (("0.7", "all go"), ("0.8", "all stay")):
        commands = {
            f"template, {fate}, {count:,}": find(
                program, *TEMPLATE.shards(count, cache), *MEASURE, "--threshold", threshold
            )
            for count in (50_000, 500_000)
        }
        small, large = alternate(commands, min(rounds, 3)).values()
        growth = large.seconds / small.seconds
        yield at_most(f"Containment: 10 x the documents on one template, {fate}", growth, 15)
