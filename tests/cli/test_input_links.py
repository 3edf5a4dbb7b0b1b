"""Symbolic links in folders, and the pointers that stand for files which were not fetched."""

import hashlib
import os
import tarfile

import pytest
from corpus_forms import as_jsonl, as_zip, read_files, write_files
from reading_support import BREAD, FERRY, counts, quiet_counts, run_stages, warnings_of
from support import dedup, need_library

SNAPSHOT = "cache/snapshots/main"
SHARDS = {"data/a.jsonl": as_jsonl([FERRY, BREAD]), "data/b.jsonl": as_jsonl([FERRY, "third"])}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def link(name, target):
    os.makedirs(os.path.dirname(name), exist_ok=True)
    os.symlink(target, name)


@pytest.fixture
def cache(here):
    """As Hugging Face lays out a data set."""
    for name, text in SHARDS.items():
        blob = hashlib.sha1(text.encode()).hexdigest()
        write_files(here / "cache/blobs", {blob: text})
        link(f"{SNAPSHOT}/{name}", f"../../../blobs/{blob}")


def ids_read(*arguments):
    """All the files are alike, so their one cluster lists them in input order."""
    run = dedup("--follow-links", "--format", "jsonl", *arguments)
    return [member["id"] for member in run.json["members"]]


@pytest.mark.usefixtures("cache")
def test_a_cache_of_links_is_read_as_the_warning_says(here):
    documents, _, messages = counts(SNAPSHOT)
    assert documents == 0
    assert all("--follow-links" in warning for warning in warnings_of(messages))
    assert warnings_of(messages)
    assert quiet_counts(SNAPSHOT, "--follow-links") == (4, 1)
    assert quiet_counts("cache", "--follow-links") == (4, 1)
    write_files(here / SNAPSHOT, {"README.md": "a card", "LICENSE": "terms"})
    assert "data/a.jsonl is skipped" in warnings_of(counts(SNAPSHOT)[2])[0]


@pytest.mark.usefixtures("cache")
def test_filter_and_stages_write_files_and_leave_the_blobs(here):
    before = read_files(here / "cache")
    kept = {
        "data/a.jsonl": SHARDS["data/a.jsonl"],
        "data/b.jsonl": '{"id": "d1", "text": "third"}\n',
    }
    dedup("filter", SNAPSHOT, "--follow-links", "-o", "out/")
    run_stages(SNAPSHOT, "--follow-links", shards=2, output="staged/")
    for folder in ("out", "staged"):
        assert {name: data.decode() for name, data in read_files(here / folder).items()} == kept
    refusal = dedup("filter", SNAPSHOT, "--follow-links", "-o", SNAPSHOT, status=2)
    assert "replace the input" in refusal.stderr
    assert read_files(here / "cache") == before


@pytest.mark.usefixtures("cache")
def test_references_are_followed_too(here):
    write_files(here, {"new.jsonl": as_jsonl([BREAD, "fresh"])})
    assert "--follow-links" in dedup("new.jsonl", "--against", SNAPSHOT).stderr
    assert quiet_counts("new.jsonl", "--against", SNAPSHOT, "--follow-links") == (2, 1)


def test_loops_end_and_a_file_is_read_once_by_its_own_name(here):
    write_files(here, dict.fromkeys(["d/m/x.txt", "d/m.txt", "d/z.txt", "far/y.txt"], "same"))
    links = {"d/a.txt": "z.txt", "d/b": "m", "d/c": "../far", "d/e": "../far", "d/m/up": ".."}
    for name, target in {**links, "far/back": "../d", "d/null": "/dev/null"}.items():
        link(name, target)
    assert ids_read("d") == ["d/c/y.txt", "d/m/x.txt", "d/m.txt", "d/z.txt"]
    assert ids_read("d/z.txt", "far", "d") == [
        "d/z.txt",
        "far/back/m/x.txt",
        "far/back/m.txt",
        "far/y.txt",
    ]
    run = dedup("filter", "d", "--follow-links", "-o", "out/", "--stats", "-")
    assert run.json["repeated_links"] == 5
    assert "d/a.txt is left out of the output" in run.stderr


def test_many_ways_to_one_folder_take_no_time(here):
    for level in range(30):
        link(f"{level}/a", f"../{level + 1}")
        link(f"{level}/b", f"../{level + 1}")
    write_files(here, {"30/x": "same", "30/y": "same"})
    assert ids_read("0") == ["0" + "/a" * 30 + "/x", "0" + "/a" * 30 + "/y"]


def test_globs_see_the_names_of_links(here):
    write_files(here, dict.fromkeys(["blobs/1", "blobs/2", "blobs/3", "more/c.md"], "same"))
    for name, target in {"a.md": "1", "b.md": "2", "c.txt": "3", "sub": "../more"}.items():
        link(f"d/{name}", f"../blobs/{target}")
    assert ids_read("d", "--include", "*.md") == ["d/a.md", "d/b.md", "d/sub/c.md"]
    assert ids_read("d", "--exclude", "sub/") == ["d/a.md", "d/b.md", "d/c.txt"]


@pytest.mark.parametrize("target", ["absent", "a.jsonl"])
def test_a_link_that_leads_nowhere(here, target):
    write_files(here, {"d/x.txt": "same", "d/y.txt": "same"})
    link("d/note", "absent")
    assert "d/note is skipped" in dedup("d", "--follow-links").stderr
    link("d/a.jsonl", target)
    assert "d/a.jsonl: this symbolic link" in dedup("d", "--follow-links", status=1).stderr
    assert counts("d", "--follow-links", "--on-error", "skip")[:2] == (2, 1)


def pointer(number):
    digest = hashlib.sha256(bytes(number)).hexdigest()
    return f"version https://git-lfs.github.com/spec/v1\noid sha256:{digest}\nsize 1000000\n"


@pytest.mark.parametrize(
    "name", ["jsonl", "json.gz", "json", "csv", "tsv.zst", "wet", "tar", "zip"]
)
def test_a_pointer_for_records_is_an_error(here, name):
    write_files(here, {f"d/0.{name}": pointer(0), "d/1.jsonl": as_jsonl([FERRY, FERRY])})
    for run in (dedup("d", status=1), dedup(f"d/0.{name}", status=1)):
        assert f"d/0.{name}: this is a Git LFS pointer; fetch the real file with git lfs pull" in (
            run.stderr
        )
    assert "Git LFS pointer" in dedup("filter", "d", "--on-error", "skip", "-o", "out/").stderr
    assert (here / f"out/0.{name}").read_text() == pointer(0)


@pytest.mark.parametrize("name", ["parquet", "txt", "bin"])
def test_any_other_pointer_is_skipped_with_a_warning(here, name):
    write_files(here, {f"d/{number}.{name}": pointer(number) for number in range(3)})
    documents, _, messages = counts("d", "-n", 1)
    assert documents == 0
    assert messages.count("Git LFS pointer; fetch the real file with git lfs pull") == 1


def test_pointers_in_other_places(here):
    assert "Git LFS" in dedup(stdin=pointer(1).replace("\n", "\r\n"), status=1).stderr
    write_files(here, {"a.jsonl": "/annex/objects/SHA256E-s12--ab12.jsonl\n"})
    assert "git annex get" in dedup("a.jsonl", status=1).stderr
    assert quiet_counts(stdin="version 1\nversion 1\n") == (2, 1)
    write_files(here, {"d/about.txt": pointer(1) + FERRY * 20, "d/b.txt": "/annex/objects/ a\nb"})
    assert quiet_counts("d") == (2, 0)
    assert "a.csv: this is a Git" in dedup(stdin=as_zip({"a.csv": pointer(1)}), status=1).stderr


@pytest.mark.parametrize("name", ["a.jsonl", "a.csv", "a.zip"])
def test_a_web_page_under_the_name_of_data(here, name):
    write_files(here, {name: "\n\n<!DOCTYPE html>\n<html><body>Sign in</body></html>"})
    assert f"{name}: this is a web page" in dedup(name, status=1).stderr


def test_links_in_an_archive_are_not_followed(here):
    need_library("libarchive")
    write_files(here, {"d/a.txt": "same", "d/b.txt": "same"})
    link("d/c.txt", "a.txt")
    with tarfile.open("a.tar", "w") as archive:
        archive.add("d")
    assert counts("a.tar", "--follow-links")[:2] == (2, 1)
