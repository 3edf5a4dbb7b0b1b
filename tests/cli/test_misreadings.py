"""Inputs and outputs that are taken otherwise than a user may think: none passes in silence."""

import os
import re
import subprocess
import tarfile

import pytest
from corpus_forms import as_jsonl, as_tar, compress, read_files, write_files
from support import dedup, need_library

TABLE = "id,comment\n1,one two three\n2,four five six\n"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_files(tmp_path, {"d/a.txt": "same", "d/b.txt": "same"})


def refused(here, *arguments, status=2):
    before = sorted(here.rglob("*")), read_files(here)
    message = dedup(*arguments, status=status).stderr
    assert (sorted(here.rglob("*")), read_files(here)) == before
    return message


@pytest.mark.parametrize("option", ["--removed", "--stats"])
@pytest.mark.parametrize("log", ["o/a.txt", "o/b.txt", "alias/a.txt"])
def test_a_log_never_takes_the_place_of_a_mirrored_file(here, option, log):
    write_files(here, {"o/b.txt": "same"})
    (here / "alias").symlink_to("o")
    assert "both go to" in refused(here, "filter", "d", "-o", "o/", option, log)
    dedup("filter", "d", "-o", "o/", option, "o/log")
    assert sorted(read_files(here / "o")) == ["a.txt", "log"]


@pytest.mark.parametrize(
    "options",
    [
        ["-o", "new/", "--removed", "new/log"],
        ["-o", "new/", "--stats", "new/log"],
        ["-o", "absent/x"],
        ["--removed", "absent/x"],
    ],
)
def test_a_missing_folder_says_what_to_do(here, options):
    assert "mkdir" in refused(here, "filter", "d", *options, status=1)


@pytest.mark.parametrize("option", ["--ignore-text", "--against"])
@pytest.mark.parametrize("path", ["ref", "ref/b.txt"])
def test_a_mirror_spares_every_kind_of_input(here, option, path):
    write_files(here, {"ref/b.txt": "same"})
    assert "replace the input" in refused(here, "filter", "d", option, path, "-o", "ref/")


@pytest.mark.parametrize("making", [["index", "add"], ["stage", "plan"]])
def test_a_mirror_spares_indexes_and_work_folders(here, making):
    dedup(*making, "stored", "d")
    write_files(here / "d", dict.fromkeys(read_files(here / "stored"), "other"))
    assert "part of an index" in refused(here, "filter", "d", "-o", "stored")


@pytest.mark.parametrize("mode", [[], ["--stream", "--capacity", 100]])
@pytest.mark.parametrize("notes", [b"notes", b"sane", b""])
def test_only_a_true_copy_of_a_removed_document_is_deleted(here, notes, mode):
    write_files(here, {"d/c.txt": "same", "bk/b.txt": notes, "bk/c.txt": "same"})
    assert "bk/b.txt stays" in dedup("filter", "d", "-o", "bk", *mode).stderr
    assert read_files(here / "bk") == {"a.txt": b"same", "b.txt": notes}


@pytest.mark.parametrize("command", [["filter", "-o", "out/"], ["stage", "plan", "work"]])
@pytest.mark.parametrize(
    ("name", "data"), [("csv", TABLE), ("json", '[{"id":1,"comment":"one"}]')], ids=["csv", "json"]
)
def test_a_text_field_that_no_file_has(here, command, name, data):
    write_files(here / "q", {f"1.{name}": data, f"2.{name}": data, "empty.csv": "", "README": "x"})
    message = refused(here, *command, "q", "--text-field", "coment", status=1)
    assert f"q/1.{name}:1" in message
    assert '"id", "comment"' in message


def test_a_text_field_that_no_member_has(here):
    write_files(here, {"q.tar": as_tar({"1.csv": TABLE.encode()})})
    assert '"id", "comment"' in dedup("q.tar", "--text-field", "coment", status=1).stderr


def test_files_without_the_text_field_beside_one_that_has_it(here):
    write_files(here / "q", {"a.json": '{"size":1}', "b.json": '{"size":2}', "c.csv": TABLE})
    run = dedup("q", "--text-field", "comment", "--stats", "-", "-j", 1)
    assert (run.json["documents"], run.json["plain_files"]) == (4, 2)
    assert re.findall(r"(\S+) lacks the --text-field", run.stderr) == ["q/a.json"]
    assert "lacks" not in dedup("q").stderr


def test_json_lines_without_an_extension_get_one_warning(here):
    shard = compress("gz", as_jsonl(["a", "b"]).encode())
    write_files(here / "s", {"part-00000.gz": shard, "part-00001.gz": shard})
    assert dedup("s").stderr.count("--input-format jsonl") == 1
    assert "--input-format" not in dedup("s", "--input-format", "text").stderr


def test_a_lone_text_file_gets_a_hint():
    assert "--input-format lines" in dedup("d/a.txt").stderr
    for arguments in (["d"], ["d/a.txt", "--against", "d"], ["index", "add", "i", "d/a.txt"]):
        assert "--input-format" not in dedup(*arguments).stderr


def test_members_of_one_name_are_told_apart(here):
    for name in ["1.tar", "2.tar"]:
        members = {"o.txt": b"same", "p.txt": name.encode(), "s.jsonl": b'{"text":"x"}'}
        write_files(here, {name: as_tar(members)})
    run = dedup("filter", "1.tar", "2.tar", "-o", "all.tar", "--removed", "-")
    places = {"file": "2.tar", "kept_file": "1.tar"}
    assert run.records[0] == {"id": "o.txt", "kept": "o.txt", "jaccard": 1, **places}
    assert run.stderr.count("several members named p.txt") == 1
    assert "o.txt (2.tar)\n" in dedup("1.tar", "2.tar").text
    assert ",2.tar,,false\n" in dedup("1.tar", "2.tar", "-f", "csv").text
    assert (
        "as 1.tar:p.txt, 2.tar:p.txt"
        in dedup("explain", "p.txt", "1.tar", "2.tar", status=1).stderr
    )
    assert "as '#3', '#6'" in dedup("explain", "s.jsonl:1", "1.tar", "2.tar", status=1).stderr
    assert "o.txt (2.tar)" in dedup("explain", "2.tar:o.txt", "1.tar", "2.tar").text
    assert "removed" in dedup("explain", "#6", "1.tar", "2.tar").text


@pytest.mark.parametrize(("name", "links"), [("d", 1), ("s.tar", 2)])
def test_links_and_hidden_entries_are_counted(here, name, links):
    need_library("libarchive")
    write_files(here, {"d/.hidden": "x"})
    (here / "d" / "soft").symlink_to("a.txt")
    os.link(here / "d" / "a.txt", here / "d" / "hard")
    with tarfile.open("s.tar", "w") as archive:
        archive.add("d")
    run = dedup("filter", name, "-o", "out.tar", "--stats", "-")
    assert (run.json["hidden"], run.json["links"]) == (1, links)
    assert run.stderr.count("left out of the output") == 1
    assert "1 hidden name skipped" in run.stderr
    assert "left out" not in dedup(name).stderr


def test_inputs_and_globs_that_lead_to_no_file(here):
    (here / "cache").mkdir()
    assert "no file to read in cache" in dedup("cache").stderr
    (here / "cache" / "shard").symlink_to("../d/a.txt")
    assert "such as cache/shard" in dedup("cache").stderr
    message = dedup("d", "--include", "*.txt", "--include", "*.mb").stderr
    assert re.findall("--include '(.*)' matches no file", message) == ["*.mb"]
    assert "--include matches none" in dedup("--include", "*.mb", stdin=as_tar({"a": b"a"})).stderr


def test_a_name_that_is_not_utf8_is_not_taken_for_another(here):
    name = b"n/\xe9\\n.txt"
    write_files(here, {os.fsdecode(name): "same", "n/é\\n.txt": "same"})
    run = dedup("pairs", "n", "-f", "jsonl")
    assert (run.json["a"], run.json["b"]) == ("n/é\\n.txt", r"n/\xE9\\n.txt")
    assert run.stderr.count("not UTF-8") == 1
    assert subprocess.check_output(["printf", "%b", run.json["b"]]) == name


def test_only_the_path_of_a_record_is_spelled_in_bytes(here):
    write_files(here / "n", {os.fsdecode(b"\xe9.csv"): b"id,text\n\xe9,a\n,a\n"})
    pair = dedup("pairs", "n", "-f", "jsonl").json
    assert (pair["a"], pair["a_file"], pair["b"]) == ("é", r"n/\xE9.csv", r"n/\xE9.csv:3")


@pytest.mark.parametrize(
    ("table", "is_doubtful"),
    [
        ('text\tid\nhello\t1\n"Hello\t2\nonly copy\t3\nsize 5"\t4\n', True),
        ('text\nhello\n"Hello\nsize 5"\n', True),
        ('text\tid\nhello\t1\n"two\nlines"\t2\n', False),
        ('text\tid\nhello\t1\n"""Hello"\t2\nonly copy\t3\nsize 5"\t4\n', False),
    ],
)
def test_quotes_in_tsv_that_may_swallow_rows(here, table, is_doubtful):
    write_files(here, {"q.tsv": table})
    assert ("q.tsv:3: a quoted cell spans" in dedup("q.tsv").stderr) == is_doubtful


def test_each_foreign_format_is_named_by_one_file(here):
    write_files(here / "d", {"x.pdf": "%PDF-1.7", "y.pdf": "%PDF-1.7", "z": b"PAR1\x15\0"})
    message = dedup("d", "-j", 1).stderr
    assert re.findall(r"(\S+) is skipped", message) == ["d/x.pdf", "d/z"]
    assert "pip install" in message


@pytest.mark.parametrize("option", ["-o", "--removed"])
@pytest.mark.parametrize("name", ["out.parquet", "out.7z", "out.jsonl.LZ4"])
def test_a_format_that_is_not_written_is_refused(here, option, name):
    assert "cannot write ." in refused(here, "filter", "d/a.txt", option, name)


@pytest.mark.parametrize("folder", ["absent", "d/a.txt"])
def test_a_bad_temp_dir_is_refused_at_once(here, folder):
    assert f"--temp-dir {folder}: " in refused(here, "d", "--temp-dir", folder, status=1)
