"""The write step of one shard never replaces what another shard wrote."""

import pytest
from support import dedup, parse_jsonl, write_jsonl


@pytest.fixture(autouse=True)
def work(tmp_path, monkeypatch):
    """A run of two shards that were named as files, ready for its write steps."""
    monkeypatch.chdir(tmp_path)
    for name in "ab":
        write_jsonl(tmp_path / f"{name}.jsonl", [{"text": name}] * 2)
    run_steps("a.jsonl b.jsonl")


def run_steps(inputs):
    plan = f"plan work {inputs} --shards 2 --parts 1"
    for line in [plan, "sketch work 0", "sketch work 1", "match work 0", "cluster work"]:
        dedup("stage", *line.split())


def write(shard, *options, status=0):
    return dedup("stage", "write", "work", shard, *options, status=status)


@pytest.mark.parametrize("name", ["clean", "clean.jsonl"])
def test_one_file_for_two_shards_is_refused_with_advice_that_works(tmp_path, name):
    write(0, "-o", name)
    for spelling in (name, tmp_path / "work" / ".." / name):
        refusal = write(1, "-o", spelling, status=2).stderr
        assert "shard 0 wrote this file, and shard 1 would replace it" in refusal
        assert "-o FOLDER/" in refusal
    assert parse_jsonl((tmp_path / name).read_bytes()) == [{"text": "a"}]
    for shard in (0, 1):
        write(shard, "-o", "all/")
    assert sorted(path.name for path in (tmp_path / "all").iterdir()) == ["a.jsonl", "b.jsonl"]


def test_one_log_for_two_shards_is_refused():
    write(0, "-o", "all/", "--removed", "log")
    assert "from the cluster step" in write(1, "-o", "all/", "--removed", "log", status=2).stderr


def test_a_shard_may_write_again_and_a_name_is_free_once_its_file_has_moved(tmp_path):
    for _ in range(2):
        write(0, "-o", "clean")
    (tmp_path / "clean").rename("first")
    write(1, "-o", "clean")
    assert "shard 1 wrote this file" in write(0, "-o", "clean", status=2).stderr
    for shard in (0, 1):
        write(shard, "-o", "/dev/null")


def test_another_plan_starts_afresh(tmp_path):
    write(0, "-o", "clean")
    run_steps("b.jsonl a.jsonl")
    write(1, "-o", "clean")
    assert parse_jsonl((tmp_path / "clean").read_bytes()) == [{"text": "a"}]
