"""Indexes and work folders that the released binary wrote, opened by today's."""

import itertools
import shutil
from pathlib import Path

import pytest
from reference import drifting_corpus
from released_support import kill_released, released, restrict
from support import dedup, write_jsonl

RECORDS = drifting_corpus(12, 600)
SHARDS, PARTS = 3, 2
STEPS = [
    *(("sketch", "work", shard) for shard in range(SHARDS)),
    *(("match", "work", part) for part in range(PARTS)),
    ("cluster", "work"),
]
OPTIONS = [
    [],
    ["--tokens", "chars", "-n", "9", "-t", "0.85", "-b", "12", "-r", "4"],
    ["--tokens", "code", "--ignore-text", "in/3.jsonl"],
    ["--verify", "estimate", "--hash", "mod-prime", "--seed", "9"],
]
PLAN_OPTIONS = [
    *OPTIONS,
    ["--verify", "none"],
    ["--exhaustive", "--linkage", "direct", "--keep", "max:score"],
]


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    """A working directory with six files in `in`."""
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    for number in range(6):
        write_jsonl(Path(f"in/{number}.jsonl"), RECORDS[number::6])


def copy(source, target):
    shutil.rmtree(target, ignore_errors=True)
    shutil.copytree(source, target)


def assert_same(records, expected):
    assert expected
    assert restrict(records, expected) == expected


def index_answers(program, index):
    program("index", "check", index)
    return [
        program("query", index, "in", "-f", "jsonl").records,
        program("filter", "in/5.jsonl", "--against", index).records,
    ]


def write_index(*options):
    """Several segments, with replaced and removed documents."""
    released("index", "add", "index", "in/0.jsonl", "in/1.jsonl", "in/2.jsonl", *options)
    released("index", "add", "index", write_jsonl(Path("edit.jsonl"), [RECORDS[9] | {"id": "d0"}]))
    released("index", "remove", "index", "d1", "d6")
    info = released("index", "info", "index", "-f", "json").json
    assert info["segments"] > 1 and info["tombstones"] == 3
    return info


@pytest.mark.parametrize("options", OPTIONS, ids=" ".join)
def test_an_index_answers_and_changes_as_under_the_release(options):
    info = write_index(*options)
    assert_same(dedup("index", "info", "index", "-f", "json").json, info)
    copy("index", "control")
    before = index_answers(released, "control")
    assert all(before)
    assert_same(index_answers(dedup, "index"), before)
    for program, index in ((released, "control"), (dedup, "index")):
        program("index", "remove", index, "d2", "d7")
        program("index", "add", index, "in/2.jsonl", "in/3.jsonl", "in/4.jsonl")
    after = index_answers(released, "control")
    assert after != before
    assert_same(index_answers(dedup, "index"), after)


def test_an_index_whose_writer_was_killed_answers_and_takes_the_change():
    write_index()
    copy("index", "sound")
    add = ["index", "add", "index", "in/3.jsonl", "in/4.jsonl"]
    released(*add)
    after = index_answers(released, "index")
    for call in itertools.count(1):
        copy("sound", "index")
        if not kill_released(call, *add):
            break
        assert_same(index_answers(dedup, "index"), index_answers(released, "index"))
        dedup(*add)
        assert_same(index_answers(dedup, "index"), after)
    assert call > 3


def plan(program, *options):
    program("stage", "plan", "work", "in", "--shards", SHARDS, "--parts", PARTS, *options)


def finish(program):
    """Runs every step after the plan. Returns which were found done, and the results."""
    quiet = ["--stats", "-", "-q"]
    reused = [
        program("stage", *step, *quiet, *["-o", "/dev/null"] * (step[0] == "cluster")).json[
            "reused"
        ]
        for step in STEPS
    ]
    results = [program("stage", "cluster", "work", "-f", "jsonl").records]
    results += [program("stage", "write", "work", shard).records for shard in range(SHARDS)]
    assert all(results)
    return reused, results


@pytest.mark.parametrize("options", PLAN_OPTIONS, ids=" ".join)
def test_a_work_folder_left_after_any_step_is_finished(options):
    plan(released, *options)
    copy("work", "left-0")
    for done, step in enumerate(STEPS, 1):
        released("stage", *step)
        copy("work", f"left-{done}")
    _, expected = finish(released)
    for done in range(len(STEPS) + 1):
        copy(f"left-{done}", "work")
        reused, results = finish(dedup)
        assert reused == [number < done for number in range(len(STEPS))]
        assert_same(results, expected)


def test_planning_again_keeps_the_steps_that_are_done():
    plan(released)
    _, expected = finish(released)
    plan(dedup, "--tokens", "words")
    reused, results = finish(dedup)
    assert all(reused)
    assert_same(results, expected)


def test_a_plan_of_other_tokens_keeps_no_step_and_the_release_refuses_it():
    plan(released)
    finish(released)
    plan(dedup)
    assert not any(finish(dedup)[0])
    assert "made by a later dedup" in released("stage", "sketch", "work", 0, statuses=(2,)).stderr


def test_the_release_reads_an_index_of_words_and_refuses_one_that_it_would_misread():
    dedup("index", "add", "index", "in/0.jsonl", "in/5.jsonl", "--tokens", "words")
    assert_same(index_answers(dedup, "index"), index_answers(released, "index"))
    for name, options in {"auto": [], "folded": ["--tokens", "words", "--fold-accents"]}.items():
        dedup("index", "add", name, "in/0.jsonl", *options)
        assert "later release" in released("query", name, "in", statuses=(1,)).stderr


@pytest.mark.parametrize("killed", [1, SHARDS + 1, SHARDS + PARTS], ids=lambda at: STEPS[at][0])
def test_a_work_folder_whose_step_was_killed_is_finished(killed):
    plan(released)
    for step in STEPS[:killed]:
        released("stage", *step)
    copy("work", "sound")
    _, expected = finish(released)
    for call in itertools.count(1):
        copy("sound", "work")
        if not kill_released(call, "stage", *STEPS[killed]):
            break
        reused, results = finish(dedup)
        assert all(reused[:killed])
        assert_same(results, expected)
    assert call > 2
