"""filter --stream."""

import json
import random
import subprocess

import pytest
from index_support import add, named, related_texts, write_documents
from support import PATIENCE, command, dedup, parse_jsonl

TEXTS = related_texts(random.Random(7), 6000)


def stream(*arguments, **options):
    return dedup("filter", "--stream", "--capacity", 10000, *arguments, **options)


def ids(run):
    return [record["id"] for record in run.records]


@pytest.fixture
def corpus(tmp_path):
    return write_documents(tmp_path / "corpus.jsonl", named("d", TEXTS))


def test_a_document_goes_when_it_shares_a_band_with_an_earlier_one(corpus):
    plan = ("--bands", 8, "--rows", 6)
    # Under a threshold this low, every pair that shares a band is an edge.
    pairs = dedup("pairs", corpus, *plan, "--threshold", 0.001, "--format", "jsonl").records
    later = {pair["b"] for pair in pairs}
    lines = corpus.read_bytes().splitlines(keepends=True)
    wanted = b"".join(line for line in lines if json.loads(line)["id"] not in later)
    assert 1000 < len(later) < 5000
    for threads in (1, 2, 7):
        assert stream(corpus, *plan, "-j", threads).stdout == wanted
    assert stream(*plan, stdin=corpus.read_bytes()).stdout == wanted


def test_short_lines_and_blanks():
    run = stream(stdin="cat\n\ndog\ncat\n\nCAT!\n", env={"TMPDIR": "/nonexistent"})
    assert run.text == "cat\n\ndog\n\n"
    assert "cannot check pairs" in run.stderr
    assert "cannot be checked" in " ".join(dedup("filter", "--help").text.split())


def test_each_record_is_written_as_it_is_decided():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(command("filter", "--stream", "--capacity=100", "-q"), **pipes) as child:
        for word in ("one", "two", "three"):
            line = json.dumps({"text": word}).encode() + b"\n"
            child.stdin.write(line + line)
            assert child.stdout.readline() == line
        child.stdin.close()
        assert child.stdout.read() == b""
    assert child.returncode == 0


def test_a_damaged_record_ends_the_run_while_the_pipe_is_idle():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(command("filter", "--stream", "--capacity=9", "-j4"), **pipes) as child:
        child.stdin.write(b'{"text":"fine"}\n{"text":"no end}\n')
        child.stdin.flush()
        assert child.wait(PATIENCE) == 1
        assert b":2" in child.stderr.read()


def test_false_removals_keep_to_their_rate_and_capacity_is_watched(tmp_path):
    def run(count):
        lines = "".join(f"line {number}\n" for number in range(count))
        options = ("--false-rate", 0.05, "-o", tmp_path / "kept", "--stats", "-")
        return stream(*options, stdin=lines)

    full, over = run(10000), run(10500)
    assert "passed its capacity" not in full.stderr
    assert "passed its capacity of 10000" in over.stderr
    assert 0.045 < full.json["false_rate"] <= 0.05
    # About 29 of the next 500, at a rate that has risen a little.
    assert 10 < over.json["duplicates"] - full.json["duplicates"] < 50


@pytest.mark.parametrize("options", [(), ("--bands", 20, "--rows", 5)])
def test_a_document_of_capacity_takes_at_most_100_bytes(options):
    figures = stream(*options, "-o", "/dev/null", "--stats", "-", stdin="text\n").json
    assert figures["filter_bytes"] <= 100 * figures["capacity"]


def test_a_capacity_past_the_memory_is_refused_at_once():
    run = dedup("filter", "--stream", "--capacity", "1G", "--memory", "1G", stdin="a\n", status=1)
    assert "--capacity 1000000000 needs --memory" in run.stderr


def test_removals_are_logged_with_no_kept_document(tmp_path, corpus):
    kept = ids(stream(corpus, "--removed", tmp_path / "log"))
    log = parse_jsonl((tmp_path / "log").read_bytes())
    assert sorted(kept + [entry["id"] for entry in log]) == sorted(named("d", TEXTS))
    assert {(entry["kept"], entry["jaccard"]) for entry in log} == {(None, None)}


def test_references_win_and_are_not_written(tmp_path, corpus):
    documents = list(named("d", TEXTS).items())
    references = write_documents(tmp_path / "references.jsonl", dict(documents[:3000]))
    rest = write_documents(tmp_path / "rest.jsonl", dict(documents[3000:]))
    wanted = [name for name in ids(stream(corpus)) if int(name[1:]) >= 3000]
    assert ids(stream(rest, "--against", references)) == wanted
    add(tmp_path / "index", {"a": "text"})
    assert "leave out --stream" in stream(rest, "--against", tmp_path / "index", status=2).stderr


def test_ignored_text_counts_for_nothing(tmp_path):
    header = " ".join(f"word{number}" for number in range(300))
    (tmp_path / "header.txt").write_text(header)
    lines = f"{header} one\n{header} two\n"
    assert stream(stdin=lines).text == f"{header} one\n"
    assert stream("--ignore-text", tmp_path / "header.txt", stdin=lines).text == lines
