"""dedup leaks beside decon, on the corpus and the documents in which items are planted."""

import json
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from bench_corpora import Corpus, visible_files
from bench_leak_corpora import DATA, FORMS, Findings, has_real_items, items, judge, trial
from bench_leaks import SIZES, findings_in, leaks_command
from bench_timing import MEGABYTE, Command, Timing, alternate, print_table


def ids_in(path: Path) -> list[str]:
    with path.open("rb") as lines:
        return [str(json.loads(line).get("id")) for line in lines]


def write_evals(tests: Path, folder: Path) -> None:
    """The items as decon takes them, each a question with no answer."""
    folder.mkdir()
    with tests.open("rb") as lines, (folder / "items.jsonl").open("w") as output:
        for number, line in enumerate(lines):
            names = {"eval_key": "items", "split": "test", "fingerprint": str(number)}
            numbers = {"eval_instance_index": number, "doc_id": number + 1}
            print(
                json.dumps({"question": json.loads(line)["text"], **names, **numbers}), file=output
            )


def decon_flags(reports: Path, documents: Path, tests: Path) -> Iterator[tuple[str, str]]:
    item_ids, document_ids = ids_in(tests), dict[str, list[str]]()
    for report in reports.rglob("*.jsonl"):
        for row in map(json.loads, report.read_bytes().splitlines()):
            name = Path(row["training_file"]).name
            if name not in document_ids:
                document_ids[name] = ids_in(documents / name)
            yield document_ids[name][row["training_line"]], item_ids[row["eval_instance_index"]]


def print_results(timings: Mapping[str, Timing], findings: Mapping[str, Findings]) -> None:
    found = [f"Found {form}" for form in FORMS]
    rows = [["Tool", "Time", "Memory", *found, "Training questions flagged", "Others flagged"]]
    for (tool, timing), own in zip(timings.items(), findings.values(), strict=True):
        costs = [f"{timing.seconds:.2f} s", f"{timing.peak_bytes / MEGABYTE:.0f} MB"]
        recall = [f"{share:.1%}" for share in own.recall.values()]
        rows.append([tool, *costs, *recall, f"{own.training_flagged:,}", f"{own.others_flagged:,}"])
    print_table(rows)
    print("\nHumanEval's items 56 and 61 have the same words, so each flags the other's documents.")


def race_decon(program: Path, corpus: Corpus, rounds: int, environment: Mapping[str, str]) -> None:
    """DECON_PYTHON names an interpreter that has decon."""
    python = os.environ.get("DECON_PYTHON")
    if not python or not has_real_items():
        needed = f"the outside data in {DATA}" if python else "Python 3.12: see PYTHON_312"
        print(f"\ndecon is left out, as it needs {needed}", file=sys.stderr)
        return
    tests, files = items(corpus, min(SIZES)), [*corpus.shards(), *visible_files(trial(corpus))]
    print(f"\nleaks of {min(SIZES):,} items", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        documents, evals, reports, rows = (
            Path(scratch, name) for name in ("documents", "evals", "reports", "rows")
        )
        documents.mkdir()
        for file in files:
            (documents / file.name).symlink_to(file.resolve())
        write_evals(tests, evals)
        runner = Path(__file__).with_name("bench_decon_run.py")
        arguments: list[str | Path] = [python, "-B", runner, documents, evals, reports]
        commands = {
            "dedup leaks": leaks_command(program, tests, *files, "--output", rows),
            "decon": Command(arguments, environment, has_stats=False, writes=reports),
        }
        timings = alternate(commands, rounds)
        theirs = judge(decon_flags(reports, documents, tests))
        print_results(timings, {"dedup leaks": findings_in(rows), "decon": theirs})
