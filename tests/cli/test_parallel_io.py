"""Many inputs are read at once, and rows that many threads format come out as from one."""

import csv
import io
import itertools
import os
import subprocess
import time

import pytest
from support import PATIENCE, command, dedup, write_jsonl

# Enough rows for several tasks and rounds, whose edges fall inside clusters.
SIZES = [2, 3000, 3, 1500, *[2] * 2500, 60]


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rows")
    rows = [(member, cluster) for cluster, size in enumerate(SIZES) for member in range(size)]
    records = [
        {"id": f"{cluster}-{member}", "text": f"t{cluster}"} for member, cluster in sorted(rows)
    ]
    write_jsonl(folder / "in.jsonl", records)
    write_jsonl(folder / "few.jsonl", [{"id": number, "text": "t0"} for number in range(150)])
    dedup("index", "add", "index", "few.jsonl", cwd=folder)
    return folder


def test_clusters_keep_their_members_in_order(home):
    found = dedup("in.jsonl", "-f", "jsonl", "-j", 2, cwd=home).records
    assert [[member["id"] for member in cluster["members"]] for cluster in found] == [
        [f"{cluster}-{member}" for member in range(size)] for cluster, size in enumerate(SIZES)
    ]


def test_pairs_come_in_order_under_one_header(home):
    table = dedup("pairs", "few.jsonl", "-f", "csv", "-j", 2, cwd=home).text
    found = [(int(row["a"]), int(row["b"])) for row in csv.DictReader(io.StringIO(table))]
    assert found == list(itertools.combinations(range(150), 2))


@pytest.mark.parametrize("form", ["text", "jsonl", "csv", "tsv"])
@pytest.mark.parametrize(
    "line",
    [
        "find in.jsonl",
        "pairs few.jsonl",
        "query index few.jsonl",
        "filter in.jsonl -o /dev/null --removed -",
    ],
)
def test_rows_are_the_same_at_any_thread_count(home, line, form):
    (text,) = {dedup(*line.split(), "-f", form, "-j", each, cwd=home).stdout for each in [1, 2, 7]}
    assert len(text) > 100_000


def test_very_long_ids_come_out_whole(tmp_path):
    ids = [f"{number}{'x' * 1500}" for number in range(3100)]
    path = write_jsonl(tmp_path / "in.jsonl", [{"id": each, "text": "same"} for each in ids])
    (cluster,) = dedup(path, "-f", "jsonl", "-j", 4).records
    assert [member["id"] for member in cluster["members"]] == ids


def test_forty_inputs_are_read_at_once(tmp_path):
    """No pipe gets its text before the command has opened them all."""
    (tmp_path / "first.txt").write_text("enough to start the threads " * 5000)
    pipes = [tmp_path / f"pipe{number}.txt" for number in range(40)]
    for pipe in pipes:
        os.mkfifo(pipe)
    line = command(tmp_path / "first.txt", *pipes, "-j", 41, "-q")
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as process:
        deadline, writers = time.monotonic() + PATIENCE, []
        while len(writers) < len(pipes) and time.monotonic() < deadline:
            try:
                writers.append(os.open(pipes[len(writers)], os.O_WRONLY | os.O_NONBLOCK))
            except OSError:  # it has no reader yet
                time.sleep(0.01)
        if len(writers) < len(pipes):
            process.kill()
        for writer in writers:
            os.write(writer, b"the same words")
            os.close(writer)
        assert "cluster 1: 40 documents" in process.stdout.read()
