"""An output file appears whole or not at all, and never on an input."""

import os
import resource

import pytest
from support import CORPUS, dedup


def test_a_failed_run_leaves_earlier_output_alone(tmp_path):
    out = tmp_path / "out"
    out.write_text("earlier")
    dedup("-o", out, "--stats", tmp_path / "stats", stdin='{"text":"a"}\n{"text":', status=1)

    def limit_file_size():  # clang's OpenMP runtime needs a file of 1 KiB to start
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    run = dedup("-o", out, stdin="cat\n" * 1000, preexec_fn=limit_file_size, status=1)
    assert f"{out}: cannot write" in run.stderr
    assert os.listdir(tmp_path) == ["out"]
    assert out.read_text() == "earlier"


@pytest.mark.parametrize("option", ["--output", "--stats"])
def test_a_bad_path_fails_before_any_input_is_read(tmp_path, option):
    path = tmp_path / "no" / "such"
    assert f"{path}: cannot create" in dedup(option, path, stdin='{"text":', status=1).stderr


def test_a_full_device_is_an_error():
    assert "No space left" in dedup("-o", "/dev/full", CORPUS, status=1).stderr


@pytest.mark.parametrize(
    "arguments",
    [
        "in/a -o in/a",
        "in -o in/../in/a",
        "in --stats in/a",
        "in -o soft",
        "hard -o in/a",
        "filter in/a -o out --removed in/a",
        "other --against in -o in/a",
        "other --ignore-text in/a -o in/a",
    ],
)
def test_an_output_never_replaces_an_input(tmp_path, arguments):
    original = tmp_path / "in" / "a"
    original.parent.mkdir()
    original.write_text("precious")
    (tmp_path / "other").write_text("other")
    (tmp_path / "soft").symlink_to(original)
    os.link(original, tmp_path / "hard")
    assert "is an input" in dedup(*arguments.split(), cwd=tmp_path, status=2).stderr
    assert original.read_text() == "precious"


def test_an_output_never_replaces_a_file_of_an_index_or_a_work_folder(tmp_path):
    dedup("index", "add", tmp_path / "index", CORPUS)
    dedup("stage", "plan", tmp_path / "work", CORPUS)
    stored = {path: path.read_bytes() for path in tmp_path.glob("*/[!.]*")}
    assert len(stored) >= 3
    for path, contents in stored.items():
        assert "is part of" in dedup("query", tmp_path / "index", "-o", path, status=2).stderr
        assert path.read_bytes() == contents


def test_standard_output_may_be_a_new_file_among_the_inputs_but_not_an_old_one(tmp_path):
    for name in "ab":
        (tmp_path / name).write_text("the same")
    with (tmp_path / "list").open("wb") as new:
        dedup(tmp_path, stdout=new)
    assert "cluster 1: 2 documents" in (tmp_path / "list").read_text()
    with (tmp_path / "a").open("ab") as old:
        assert "is an input" in dedup(tmp_path, stdout=old, status=2).stderr


@pytest.mark.parametrize("arguments", ["-o out --stats ./out", "filter --removed -"])
def test_two_outputs_never_share_a_file(tmp_path, arguments):
    assert "both go to" in dedup(*arguments.split(), stdin="a", cwd=tmp_path, status=2).stderr
