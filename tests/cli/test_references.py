"""--against where it overlaps the inputs, holds nothing, or repeats itself."""

import json
import tarfile

import pytest
from support import dedup, need_library, write_jsonl


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "all" / "new").mkdir(parents=True)
    for name, text in {"old": "same", "new/copy": "same", "new/fresh": "fresh"}.items():
        (tmp_path / "all" / name).write_text(text)
    return tmp_path


def clusters(*arguments):
    found = dedup("-f", "jsonl", *arguments).records
    return [[member["id"] for member in cluster["members"]] for cluster in found]


@pytest.mark.parametrize(
    ("inputs", "references"),
    [("all/new", "all"), ("all/new/", "all/"), ("all/new/copy", "all"), ("all", "all/old")],
)
def test_a_file_is_never_its_own_duplicate(inputs, references):
    assert clusters(inputs, "--against", references) == [["all/old", "all/new/copy"]]


def test_the_same_folder_on_both_sides_is_refused(home):
    (home / "link").symlink_to("all")
    assert "both an input and a reference" in dedup("all", "--against", "link", status=2).stderr


def test_a_hard_link_is_another_document(home):
    (home / "twin").hardlink_to(home / "all" / "old")
    assert clusters("twin", "--against", "all/old") == [["all/old", "twin"]]


def test_inputs_that_are_in_the_index_are_warned_of():
    dedup("index", "add", "index", "all/old")
    assert "same id" not in dedup("all/new", "--against", "index").stderr
    assert "1 of the duplicates match a reference" in dedup("all", "--against", "index").stderr


def test_globs_do_not_hide_references():
    found = clusters("all/new", "--against", "all", "--include", "c*")
    assert found == [["all/old", "all/new/copy"]]


@pytest.mark.parametrize("mode", [[], ["--stream"]])
def test_globs_do_not_hide_the_members_of_a_reference_archive(home, mode):
    need_library("libarchive")
    write_jsonl(home / "test.jsonl", [{"text": "a question of the test set"}])
    write_jsonl(home / "train.jsonl", [{"text": "a question of the test set"}, {"text": "other"}])
    with tarfile.open(home / "tests.tar", "w") as archive:
        archive.add(home / "test.jsonl", "test.jsonl")
    run = dedup("filter", *mode, "train.jsonl", "--against", "tests.tar", "--include", "train*")
    assert [json.loads(line)["text"] for line in run.stdout.splitlines()] == ["other"]


def test_references_with_no_document_are_warned_of(home):
    (home / "none").mkdir()
    assert (
        "--against none: this reference has no documents"
        in dedup("all", "--against", "none").stderr
    )


def test_a_keep_field_that_only_references_have_is_an_error(home):
    write_jsonl(home / "old.jsonl", [{"text": "a", "score": 1}])
    run = dedup("--keep", "max:score", "--against", "old.jsonl", stdin='{"text":"a"}', status=1)
    assert "'score'" in run.stderr


@pytest.mark.parametrize("options", [[], ["--exhaustive"]])
def test_a_text_repeated_on_both_sides_goes_to_its_first_reference(home, options):
    """Quadratic work on this many would outlast the tests' patience."""
    count = 50_000
    write_jsonl(home / "old.jsonl", [{"id": n, "text": "page not found"} for n in range(count)])
    (found,) = dedup(
        "-f", "jsonl", "--against", "old.jsonl", *options, stdin="page not found\n" * count
    ).records
    assert (found["size"], found["members"][0]["id"]) == (count + 1, "0")
