"""The benchmark of the search for leaks: its speed, and what it finds of planted items."""

import json
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from bench_corpora import Corpus, visible_files
from bench_leak_corpora import DATA, Findings, has_real_items, items, judge, trial
from bench_timing import Command, Target, alternate, at_least, at_most, describe_stages, run_once

# A number of items, and the most time that they may take against gzip -t.
SIZES = {15_000: 0.3, 1_000_000: 1}


def leaks_command(program: Path, tests: Path, *arguments: str | Path) -> Command:
    options = ["--against", str(tests), "--format", "jsonl", "--quiet", "--threads", "2"]
    return Command([program, "leaks", *arguments, *options])


def findings_in(rows: Path) -> Findings:
    with rows.open("rb") as lines:
        return judge((row["id"], row["item"]) for row in map(json.loads, lines))


def measure_speed(program: Path, corpus: Corpus, rounds: int) -> Iterator[Target]:
    commands = {
        "gzip -t": Command(["gzip", "-t", *visible_files(corpus.packed())], has_stats=False)
    }
    for count in SIZES:
        commands[f"{count:,} items"] = leaks_command(program, items(corpus, count), corpus.plain())
    unpack, *timings = alternate(commands, rounds).values()
    for (count, limit), timing in zip(SIZES.items(), timings, strict=True):
        print(describe_stages(timing))
        ratio = timing.seconds / unpack.seconds
        yield at_most(f"leaks with {count:,} items against gzip -t", ratio, limit)


def measure_findings(program: Path, corpus: Corpus, scratch: Path) -> Iterator[Target]:
    if not has_real_items():
        print(f"  no recall without the outside data, in {DATA}; DEDUP_DATA names its folder")
        return
    rows, tests = scratch / "leaks.jsonl", items(corpus, min(SIZES))
    run_once(leaks_command(program, tests, corpus.plain(), trial(corpus), "--output", rows))
    findings = findings_in(rows)
    print(f"  {findings.others_flagged} other documents flagged")
    for form, recall in findings.recall.items():
        print(f"  found {recall:.2%} of the items planted {form}")
    yield at_least("Planted items found", 100 * mean(findings.recall.values()), 99, "%")
    yield at_most("GSM8K's training questions flagged", findings.training_flagged, 5, "questions")
