"""Fields that the user named and no record has."""

import json
from pathlib import Path

import pytest
from corpus_forms import as_wet, write_files
from reading_support import TEXTS, counts, quiet_counts, warnings_of
from support import dedup, write_jsonl

TASKS = [
    {"instruction": "Translate into French", "input": english, "output": french}
    for english, french in [("the cat", "le chat"), ("a house", "une maison"), ("night", "nuit")]
]
TABLE = "".join(",".join(row) + "\n" for row in [TASKS[0], *(task.values() for task in TASKS)])


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_jsonl(tmp_path / "a.jsonl", TASKS)
    return write_files(tmp_path, {"a.csv": TABLE, "a.json": json.dumps({"data": TASKS})})


def fields(*names):
    return [word for name in names for word in ("--text-field", name)]


@pytest.mark.parametrize(
    "mode", [[], ["filter"], ["filter", "--stream", "--capacity", 9], ["--ignore-common", 2]]
)
@pytest.mark.parametrize("name", ["a.jsonl", "a.csv", "a.json"])
def test_each_field_that_no_record_has_is_named(name, mode):
    run = dedup(*mode, name, *fields("instruction", "inputs", "response"))
    near, far = warnings_of(run.stderr)
    assert 'no record has the field "inputs"' in near
    assert near.endswith('did you mean "input"?')
    assert 'no record has the field "response"' in far
    assert far.endswith('there are "instruction", "input", "output"')
    assert quiet_counts(name, *fields("instruction", "input", "output")) == (3, 0)


@pytest.mark.parametrize("threads", [1, 4])
def test_a_field_that_some_records_lack_gets_no_warning(here, threads):
    rows = [{"text": f"text {number} " * 20} for number in range(9000)]
    write_jsonl(here / "1.jsonl", rows)
    write_jsonl(here / "2.jsonl", [{"text": "a", "title": "b", "key": 1}])
    options = [*fields("text", "title"), "--id-field", "key", "-j", threads]
    assert quiet_counts("1.jsonl", "2.jsonl", *options) == (9001, 0)
    assert len(warnings_of(counts("1.jsonl", *options)[2])) == 2


@pytest.mark.parametrize("name", ["a.jsonl", "a.csv"])
def test_an_id_field_that_no_record_has(name):
    [warning] = warnings_of(counts(name, *fields("input"), "--id-field", "Ouptut")[2])
    assert 'no record has the field "Ouptut" of --id-field' in warning
    assert 'did you mean "output"?' in warning


def test_a_header_that_no_wet_record_has():
    messages = dedup("--id-field", "WARC-Target-URL", stdin=as_wet(TEXTS)).stderr
    assert 'did you mean "WARC-Target-URI"?' in messages


@pytest.mark.parametrize(
    ("typed", "meant"), [("meta.titel", "meta.title"), ("turns.contnet", "turns.content")]
)
def test_the_nearest_name_may_be_a_path(typed, meant):
    record = {"text": "a", "meta": {"title": "b"}, "turns": [{"content": "c"}]}
    run = dedup(*fields("text", typed), stdin=f"{json.dumps(record)}\n" * 2)
    assert f'did you mean "{meant}"?' in run.stderr


def test_references_and_shards_are_judged_apart():
    write_jsonl(Path("r.jsonl"), [{"instruction": "x", "inputs": "y"}])
    options = fields("instruction", "input")
    [warning] = warnings_of(counts("a.jsonl", "--against", "r.jsonl", *options)[2])
    assert 'no record of r.jsonl has the field "input" of --against-text-field' in warning
    dedup("stage", "plan", "work", "a.jsonl", "r.jsonl", "--shards", 2, *options)
    assert warnings_of(dedup("stage", "sketch", "work", 0).stderr) == []
    assert "no record of this shard has" in dedup("stage", "sketch", "work", 1).stderr


def test_a_long_stream_is_warned_of_before_it_ends():
    lines = "".join(json.dumps({"text": f"text {number}"}) + "\n" for number in range(1500))
    run = dedup("filter", "--stream", "--capacity", 2000, *fields("text", "title"), stdin=lines)
    [warning] = warnings_of(run.stderr)
    assert 'no record so far has the field "title"' in warning


def test_names_in_another_encoding_are_the_cause(here):
    write_files(here, {"j.csv": "番号,本文\n1,表\n2,表\n".encode("cp932")})
    assert "--encoding" in dedup("j.csv", *fields("本文"), status=1).stderr
    assert quiet_counts("j.csv", *fields("本文"), "--encoding", "cp932") == (2, 1)
