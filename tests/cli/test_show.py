"""Letting people see what matched: --show, the report's tables, and the summary."""

import random
import re
import unicodedata

import pytest
import reference
from support import dedup, write_jsonl

WORDS = " ".join(f"word{n}" for n in range(40))
SURE = ["-t", "0.6", "-b", 40, "-r", 1]


def start_of(text):
    """For ASCII."""
    line = " ".join(text.split())
    return line if len(line) < 70 else line[:69].rstrip() + "…"


@pytest.fixture
def records():
    chooser = random.Random(1)
    records = reference.drifting_corpus(1, 200, length=30)
    for record in records:
        record["text"] = re.sub(
            " |^", lambda _: chooser.choice([" ", "\r\n", " \t"]), record["text"]
        )
    return records


def with_starts(output, records, indent):
    """The lines of a run without --show, each followed by the starts of its documents."""
    texts = {record["id"]: record["text"] for record in records}
    lines = []
    for line in output.splitlines():
        lines += [
            line,
            *(" " * indent + start_of(texts[id_]) for id_ in re.findall(r" (d\d+)", line)),
        ]
    assert len(lines) > 50
    return lines


def test_every_command_shows_the_starts_however_it_runs(tmp_path, records):
    path = write_jsonl(tmp_path / "in.jsonl", records)
    filler = write_jsonl(tmp_path / "filler.jsonl", reference.filler())
    expected = with_starts(dedup(path, *SURE).text, records, 9)
    for way in ([], ["-j", 3, filler], [filler, "--memory=32M"]):
        assert dedup(*way, path, *SURE, "--show").text.splitlines() == expected
    dedup("stage", "plan", tmp_path / "work", path, *SURE, "--show", "--parts", 1)
    for step in ("sketch", "match"):
        dedup("stage", step, tmp_path / "work", 0)
    assert dedup("stage", "cluster", tmp_path / "work").text.splitlines() == expected

    log = ["filter", "-o", "/dev/null", "--removed", "-", "-f", "text"]
    for command in (["pairs"], log, [*log, "--stream", "--capacity=999"]):
        expected = with_starts(dedup(*command, path).text, records, 7)
        assert dedup(*command, path, "--show").text.splitlines() == expected


def test_an_index_has_no_text_to_show(tmp_path):
    dedup("index", "add", tmp_path / "index", stdin="Stored TEXT\n")
    lines = dedup("query", tmp_path / "index", "--show", stdin="stored text\n").text.splitlines()
    assert lines[1:] == ["       stored text"]


def shown(text):
    record = b'{"text":"' + text + b'"}\n'
    return dedup("--show", stdin=record * 2).text.split("\n")[2].strip()


def test_text_stays_text():
    line = shown(b"a\\u001b[2J\\u0000\\u0007\\u009b\\u202e\\u2028b\xe9\x7f")
    assert line == r"a\u001b[2J\u0000\u0007\u009b\u202e bé\u007f"
    assert not [each for each in line if unicodedata.category(each).startswith("C")]


def test_a_line_is_cut_between_characters_by_its_width():
    assert shown("語".encode() * 100) == "語" * 34 + "…"
    assert shown("я".encode() * 69) == "я" * 69
    assert re.fullmatch("a\u0301{100,140}…", shown(("a" + "\u0301" * 500).encode()))


@pytest.mark.parametrize(
    "arguments", ["-f jsonl", "pairs -o out.csv", "filter", "filter --removed log.jsonl"]
)
def test_other_formats_refuse_it(tmp_path, arguments):
    run = dedup(*arguments.split(), "--show", "absent", status=2, cwd=tmp_path)
    assert "--show is for text output" in run.stderr


def test_the_report_shows_how_its_clusters_start(tmp_path):
    texts = [f"Kept\x1b {WORDS}", f"Other\n{WORDS}"]
    path = write_jsonl(tmp_path / "in.jsonl", [{"text": text} for text in texts])
    cluster = dedup("report", path, "-f", "json").json["sweep"][0]["largest"][0]
    assert [cluster["kept_text"], cluster["farthest_text"]] == list(map(start_of, texts))
    text = dedup("report", path).text
    assert "kept: Kept\\u001b word0" in text
    assert f"farthest: {start_of(texts[1])}\n" in text


def test_the_summary_points_to_explain_if_there_is_something_to_explain():
    assert "dedup explain ID" in dedup(stdin="a\na\n").stderr
    assert "explain" not in dedup(stdin="a\nb\n").stderr
    assert "explain" not in dedup("filter", "--stream", "--capacity=9", stdin="a\na\n").stderr


@pytest.mark.parametrize(("shared", "total"), [(77, 97), (7, 10), (58, 100), (2999, 3000)])
def test_find_and_explain_round_a_score_alike(tmp_path, shared, total):
    texts = [" ".join(f"w{n}" for n in range(count)) for count in (total, shared)]
    path = write_jsonl(tmp_path / "in.jsonl", [{"id": f"d{n}", "text": texts[n]} for n in (0, 1)])
    options = [path, "-n", 1, "-t", "0.5", "--exhaustive"]
    score = f"0.{shared * 1000 // total}"
    assert f"{score}  d1" in dedup(*options).text
    assert score in dedup("explain", "d1", *options).text
