"""dedup filter gives back the input's own bytes, without the duplicates."""

import json
import random
import re
import select
import subprocess
import zlib

import pytest
from corpus_forms import (
    COMPRESSIONS,
    ENCODINGS,
    FORMS,
    TEXT_FORMS,
    as_files,
    as_jsonl,
    as_table,
    as_tar,
    as_zip,
    compress,
    decompress,
    documents,
    in_form,
    make_texts,
    read_archive,
    read_files,
    trickle,
    wet_record,
    write_files,
)
from support import PATIENCE, command, dedup, parse_jsonl

DISTINCT = ["one", "two é", 'three "3", 😀']


def jaccard(a, b):
    words = [re.findall(r"[^\W_]+", text) for text in (a, b)]
    first, second = ({tuple(each[i : i + 5]) for i in range(len(each) - 4)} for each in words)
    return len(first & second) / len(first | second)


@pytest.mark.parametrize("seed", range(12))
def test_kept_plus_removed_is_the_input(tmp_path, seed):
    chooser = random.Random(seed)
    texts = make_texts(seed, count=60)
    lines = as_jsonl(texts).encode().splitlines(keepends=True)
    cuts = [0, *sorted(chooser.choices(range(60), k=3)), 60]
    shards = {f"{i}.jsonl": b"".join(lines[cuts[i] : cuts[i + 1]]) for i in range(4)}
    linkage = ("chain", "direct")[seed % 2]
    options = ["--linkage", linkage, "--keep", chooser.choice(["first", "longest", "shortest"])]
    log = tmp_path / "removed.jsonl"
    run = dedup("filter", write_files(tmp_path / "in", shards), "--removed", log, *options)
    removals = parse_jsonl(log.read_bytes())
    removed = [int(each["id"][1:]) for each in removals]
    assert removed == sorted(set(removed)) != []
    assert run.stdout == b"".join(line for i, line in enumerate(lines) if i not in removed)
    for number, removal in zip(removed, removals, strict=True):
        kept = int(removal["kept"][1:])
        assert kept not in removed
        assert removal["jaccard"] == pytest.approx(jaccard(texts[number], texts[kept]), abs=1e-6)
        assert linkage == "chain" or jaccard(texts[number], texts[kept]) >= 0.7


@pytest.mark.parametrize("form", [*TEXT_FORMS, "wet"])
def test_with_no_duplicates_the_same_bytes_come_back(form):
    data = in_form(form, DISTINCT)
    assert dedup("filter", stdin=data).stdout == data


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("keep", ["first", "longest"])
def test_every_format_stays_valid(tmp_path, form, keep):
    path = tmp_path / f"in.{form}"
    path.write_bytes(in_form(form, ["one", "two", "two!", "three", "one!"]))
    out = tmp_path / f"out.{form}"
    dedup("filter", path, "-o", out, "--keep", keep)
    expected = ["one", "two", "three"] if keep == "first" else ["two!", "three", "one!"]
    assert [each.text for each in documents(out)] == expected
    if "array" in form:
        assert [each["text"] for each in json.loads(out.read_bytes())] == expected
    assert dedup("filter", "--keep", keep, stdin=path.read_bytes()).stdout == out.read_bytes()


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_the_encoding_title_header_and_line_ends_stay(tmp_path, encoding):
    kept = 'Title\r\n\r\nid;text\r\n1;"café\r\nau lait"\r\n;\r\n3;€ '
    kept += "" if encoding in ("cp1252", "utf-8-sig") else "😀\ud800"
    table = kept.replace(";\r\n3", ";\r\n2;Café au lait\r\n3")
    (tmp_path / "a.csv").write_bytes(table.encode(encoding, "surrogatepass"))
    assert dedup("filter", tmp_path / "a.csv").stdout == kept.encode(encoding, "surrogatepass")


def test_a_named_encoding_stays():
    data = "表示\n表示\nソフト\n".encode("cp932")
    run = dedup("filter", "--encoding", "shift_jis", stdin=data)
    assert run.stdout == "表示\nソフト\n".encode("cp932")


def test_short_and_blank_lines():
    assert dedup("filter", stdin="cat\n\ndog\n \ncat\n\n").stdout == b"cat\n\ndog\n \n\n"


def test_a_compressed_pipe_one_byte_at_a_time():
    data = compress("gz", as_jsonl(["a", "b", "a"]).encode())
    assert trickle(command("filter"), data) == as_jsonl(["a", "b"]).encode()


@pytest.mark.parametrize("start", [0, 2])
def test_standard_input_from_a_file(tmp_path, start):
    (tmp_path / "in").write_text("a\nb\nb\n")
    with (tmp_path / "in").open("rb") as file:
        file.seek(start)
        assert subprocess.check_output(command("filter"), stdin=file) == b"a\nb\n"[start:]


@pytest.mark.parametrize("is_compressed", [False, True])
@pytest.mark.parametrize(
    "parts",
    [
        [b"\x1b[1mcaf\xe9\n", b"two\n"],
        [b"id,text\r\n1,one\r\n", b'2,"two\nlines"\r\n'],
        [b'[\n{\n"text":"one"}', b',\n{"text":"two"}'],
        [wet_record("conversion", "u", b"one"), wet_record("conversion", "v", b"two")],
    ],
    ids=["lines", "csv", "array", "wet"],
)
def test_a_slow_pipe_is_not_waited_for(parts, is_compressed):
    packer = zlib.compressobj(wbits=31)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    arguments = command("filter", "--stream", "--capacity", "100")
    with subprocess.Popen(arguments, bufsize=0, **pipes) as process:
        for part in parts:
            packed = packer.compress(part) + packer.flush(zlib.Z_SYNC_FLUSH)
            process.stdin.write(packed if is_compressed else part)
            assert select.select([process.stdout], [], [], PATIENCE)[0]
            assert process.stdout.read(len(part) + 1) == part


def test_skipped_records_pass_through():
    kept = '{"text":"a"}\n{"text": broken\n\n{"other":1}\n'
    run = dedup("filter", "--on-error", "skip", stdin=kept + '{"text":"a"}\n{"text": broken\n')
    assert run.text == kept + '{"text": broken\n'


def test_wet_keeps_its_warcinfo():
    info, page = wet_record("warcinfo", "", b"x: y"), wet_record("conversion", "u", b"words")
    assert dedup("filter", stdin=info + page + page).stdout == info + page


@pytest.mark.parametrize(
    ("files", "joined"),
    [
        (
            {"a.jsonl": '{"text":"a"}', "b.jsonl": '\ufeff{"text":"b"}'},
            '{"text":"a"}\n{"text":"b"}',
        ),
        ({"a.csv": "id,text\n1,a", "b.csv": 'Title\n"id",text\n2,a\n3,b\n'}, "id,text\n1,a\n3,b\n"),
        (
            {"a.json": '[{"text":"a"}]\n', "b.json": "[]", "c.json": '[{"text":"a"},{"text":"b"}]'},
            '[{"text":"a"},{"text":"b"}]',
        ),
        ({"_SUCCESS": "", "a.jsonl": '{"text":"a"}\n', "b.png": b"\x89PNG"}, '{"text":"a"}\n'),
        ({"only.txt": "one\ndocument"}, "one\ndocument"),
    ],
)
def test_files_join_into_one_stream(tmp_path, files, joined):
    assert dedup("filter", write_files(tmp_path, files)).text == joined


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"a.txt": "a", "b.txt": "b"}, "several whole-file documents"),
        ({"a.jsonl": '{"text":"a"}', "b.csv": "id,text\n1,b"}, "a table as well as JSON lines"),
        ({"a.csv": "id,text\n1,a", "b.csv": "text,id\nb,2"}, "different header"),
        ({"a.csv": "id,text\n1,a", "b.csv": "id,text\n2,b".encode("utf-16")}, "different encoding"),
    ],
)
def test_what_one_stream_cannot_hold_is_refused_before_any_output(tmp_path, files, cause):
    run = dedup("filter", write_files(tmp_path, files), status=2)
    assert run.stdout == b""
    assert cause in run.stderr
    assert "-o FOLDER/" in run.stderr
    dedup("filter", tmp_path, "-o", "/dev/null")


@pytest.mark.parametrize("suffix", COMPRESSIONS)
def test_a_file_is_compressed_by_its_extension(tmp_path, suffix):
    compress(suffix, b"")
    out = tmp_path / f"out.jsonl.{suffix}"
    dedup("filter", "-o", out, stdin=as_jsonl(["a", "b", "a"]))
    assert decompress(suffix, out.read_bytes()) == as_jsonl(["a", "b"]).encode()


def test_a_name_of_another_format_gets_a_warning(tmp_path):
    run = dedup("filter", "-o", tmp_path / "out.jsonl", stdin=as_table(["a"]))
    assert "has the input's format" in run.stderr


@pytest.mark.parametrize("options", [["-j", "1"], ["-j", "3"]])
def test_a_folder_mirrors_the_input(tmp_path, options):
    same = {
        "a.txt": b"first",
        "deep/er/b.txt": "second".encode("utf-16"),
        "empty.jsonl": b"",
        "empty.txt": b"",
        "picture.png.gz": compress("gz", b"\x89PNG"),
        "settings.json": b'{"name": "x"}',
    }
    changed = {
        "gone/copy.txt": b"First!",
        "s.csv": b"id,text\n1,second\n",
        "s.jsonl.gz": compress("gz", as_jsonl(["third", "first"]).encode()),
    }
    write_files(tmp_path / "in", {**same, **changed, ".hidden": "x"})
    (tmp_path / "in" / "a.txt").chmod(0o750)
    dedup("filter", "in", "-o", "out", *options, cwd=tmp_path)
    found = read_files(tmp_path / "out")
    assert decompress("gz", found.pop("s.jsonl.gz")) == as_jsonl(["third"]).encode()
    assert found == {**same, "s.csv": b"id,text\n"}
    assert (tmp_path / "out" / "a.txt").stat().st_mode & 0o777 == 0o750
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in", "out"]


@pytest.mark.parametrize(
    ("inputs", "names"),
    [
        (["data/en/a.txt", "data/en/b.txt"], ["a.txt", "b.txt"]),
        (["data/en", "data/de/"], ["de/a.txt", "en/a.txt", "en/b.txt"]),
        (["data/en/b.txt", "./data/../data/de"], ["data/de/a.txt", "data/en/b.txt"]),
    ],
)
def test_mirrored_names_start_below_what_the_inputs_share(tmp_path, inputs, names):
    write_files(tmp_path, {"data/en/a.txt": "a", "data/en/b.txt": "b", "data/de/a.txt": "c"})
    dedup("filter", *inputs, "-o", "out/", cwd=tmp_path)
    assert list(read_files(tmp_path / "out")) == names


def test_a_second_run_drops_what_it_now_removes_and_leaves_other_files(tmp_path):
    write_files(tmp_path, {"in/a.txt": "a", "in/b.txt": "a", "out/b.txt": "a", "out/mine": "m"})
    dedup("filter", "in", "-o", "out", cwd=tmp_path)
    assert read_files(tmp_path / "out") == {"a.txt": b"a", "mine": b"m"}


def test_archives_stay_archives_in_a_mirror(tmp_path):
    inner = as_zip({"é.txt": b"two", "copy.txt": b"one"})
    shard = compress("gz", as_jsonl(["three", "two"]).encode())
    outer = as_tar({"a.txt": b"one", "in.zip": inner, "s.jsonl.gz": shard, "p.png": b"\x89PNG"})
    write_files(tmp_path / "in", {"all.tgz": compress("gz", outer)})
    dedup("filter", "in", "-o", "out", cwd=tmp_path)
    found = read_archive(decompress("gz", (tmp_path / "out" / "all.tgz").read_bytes()))
    assert read_archive(found.pop("in.zip")) == {"é.txt": b"two"}
    assert decompress("gz", found.pop("s.jsonl.gz")) == as_jsonl(["three"]).encode()
    assert found == {"a.txt": b"one", "p.png": b"\x89PNG"}


@pytest.mark.parametrize("name", ["out.tar", "out.zip", "out.tar.gz", "out.tgz"])
def test_files_go_into_an_archive(tmp_path, name):
    write_files(tmp_path / "in", {"a.txt": "a", "b.txt": "a", "c.tar": as_tar({"m.txt": b"m"})})
    dedup("filter", "in", "-o", name, cwd=tmp_path)
    data = (tmp_path / name).read_bytes()
    assert data.startswith(b"\x1f\x8b") == name.endswith("gz")
    assert read_archive(data) == {"in/a.txt": b"a", "m.txt": b"m"}


def test_an_archive_in_a_pipe_comes_out_as_one():
    run = dedup("filter", stdin=compress("gz", as_tar(as_files(["a", "b", "a"]))))
    assert read_archive(run.stdout) == as_files(["a", "b"])


def test_the_records_of_an_archive_go_into_a_file_of_records(tmp_path):
    shards = {"a.jsonl": as_jsonl(["a", "a"]).encode(), "b.jsonl": as_jsonl(["b"]).encode()}
    dedup("filter", "-o", tmp_path / "out.jsonl", stdin=as_tar(shards))
    assert (tmp_path / "out.jsonl").read_text() == as_jsonl(["a"]) + as_jsonl(["b"])
