"""Which files are read and as what: the walk, members, encodings, pages, WET and foreign files."""

import os
import random
import tarfile
import threading

import pytest
from corpus_forms import as_tar, as_zip, documents, texts_of, wet_record, write_files
from support import dedup, need_library, shared

TREE = ["B.txt", "a/x.txt", "a/y.md", "a.txt", "build/z.txt", "é.txt"]


def ids_read(*arguments, **options):
    """All the files are alike, so their one cluster lists them in input order."""
    run = dedup("--format", "jsonl", *arguments, **options)
    return [member["id"] for member in run.json["members"]]


@pytest.fixture
def tree(tmp_path):
    root = tmp_path / ".cache" / "tree"
    write_files(root, dict.fromkeys([*TREE, ".hidden.txt", ".git/config"], "same"))
    (root / "link.txt").symlink_to("a.txt")
    (root / "loop").symlink_to(".")
    os.mkfifo(root / "fifo")
    return root


def test_a_walk_is_in_byte_order_past_hidden_entries_and_links(tree):
    assert ids_read("tree/", cwd=tree.parent) == [f"tree/{name}" for name in TREE]


def test_a_path_reached_twice_is_read_once(tree):
    os.link(tree / "a.txt", tree / "hard")
    found = ids_read("link.txt", "a", ".", "./a/../B.txt", "loop", cwd=tree)
    assert found == [
        "link.txt",
        "a/x.txt",
        "a/y.md",
        "./B.txt",
        "./build/z.txt",
        "./hard",
        "./é.txt",
    ]


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ([], TREE),
        (["--include", "*.md", "--include", "B*"], ["B.txt", "a/y.md"]),
        (["--include", "a/*"], ["a/x.txt", "a/y.md"]),
        (["--include", "**/?.txt", "--exclude", "a"], ["B.txt", "a.txt", "build/z.txt"]),
        (["--exclude", "build/", "--exclude", "*.md"], ["B.txt", "a/x.txt", "a.txt", "é.txt"]),
    ],
)
def test_globs_narrow_folders_and_archives_alike(tree, tmp_path, options, names):
    if "**/?.txt" in options:
        (tree / "é.txt").unlink()
    assert ids_read(tree, *options) == [f"{tree}/{name}" for name in names]
    need_library("libarchive")
    with tarfile.open(tmp_path / "a.tar", "w") as archive:
        archive.add(tree, ".cache/tree")
    assert ids_read(tmp_path / "a.tar", *options) == [f".cache/tree/{name}" for name in names]


def test_an_archive_that_a_glob_chooses_is_read_whole(tmp_path):
    write_files(tmp_path, {"a.zip": as_zip({"é.txt": b"same", "b.md": b"same"}), "c.txt": "same"})
    assert ids_read(tmp_path, "--include", "*.zip") == ["é.txt", "b.md"]


def test_damage_in_a_member_names_archive_and_member():
    message = dedup(stdin=as_tar({"a.jsonl": b'{"text":"a"}\n{'}), status=1).stderr
    assert "standard input: a.jsonl:2: " in message


def test_a_named_pipe_is_read_by_content(tmp_path):
    os.mkfifo(tmp_path / "fifo")
    lines = '{"id":1,"text":"a"}\n{"id":2,"text":"a"}\n'
    writer = threading.Thread(target=(tmp_path / "fifo").write_text, args=[lines])
    writer.start()
    assert ids_read(tmp_path / "fifo") == ["1", "2"]
    writer.join()


@pytest.mark.parametrize(
    ("data", "texts"),
    [
        ("{laughs} so\n[1] note\n", ["{laughs} so", "[1] note"]),
        ("text\n\nmore, text", ["text", "", "more, text"]),
        ("a\rb\nc\r\n", ["a\rb", "c"]),
        ("a\rb\r", ["a", "b"]),
        ("(", ["("]),
        ("", []),
    ],
)
def test_a_pipe_of_plain_text_is_lines(data, texts):
    assert texts_of("-", stdin=data) == texts


@pytest.mark.parametrize(
    ("data", "option"), [("Title\n\nid,text\n1,a\n", "csv"), ('# note\n{"text":"a"}\n', "jsonl")]
)
def test_a_pipe_whose_records_start_under_a_title_gets_a_warning(data, option):
    assert f"--input-format {option} or" in dedup(stdin=data).stderr
    assert "records seem" not in dedup("--input-format", "lines", stdin=data).stderr


def test_an_archive_with_only_hidden_members_gets_a_warning():
    assert "no member is read" in dedup(stdin=as_tar({".cache/a.txt": b"a"})).stderr


def test_empty_files_of_records_have_no_documents(tmp_path):
    names = ["a.jsonl.gz", "a.json", "a.csv", "a.wet", "a.tar", "a.zip"]
    assert texts_of(write_files(tmp_path, dict.fromkeys(names, ""))) == []


def test_the_format_can_be_named(tmp_path):
    write_files(tmp_path, {"a.txt": "x\nx\n"})
    assert ids_read("a.txt", "--input-format", "lines", cwd=tmp_path) == ["a.txt:1", "a.txt:2"]
    assert ids_read("--input-format", "lines", stdin=as_tar({"m": b"x\nx"})) == ["m:1", "m:2"]


def test_binary_files_are_skipped_and_text_with_a_zero_byte_is_not(tmp_path):
    texts = ["a\0b", "one\0two\0three and four", "long text " * 20 + "\0" * 3, "bo\bold \x1b[0m"]
    binaries = [random.Random(6).randbytes(3000), b"\0\1\2\3", bytes(100), b"\x89PNG\r\n\x1a\n"]
    binaries += [b"".join(number.to_bytes(2, "little") for number in range(500))]
    write_files(tmp_path, {f"{number}": data for number, data in enumerate(texts + binaries)})
    assert texts_of(tmp_path) == texts
    stats = dedup(tmp_path, "--format", "jsonl", "--stats", "-").json
    assert (stats["documents"], stats["skipped"]) == (len(texts), len(binaries))


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_wide_text_without_a_mark_in_every_script(tmp_path, encoding):
    texts = [path.read_text() for path in sorted(shared("udhr").glob("*.txt"))]
    write_files(tmp_path, {f"{i:03}": text.encode(encoding) for i, text in enumerate(texts)})
    assert len(texts) > 40
    assert texts_of(tmp_path) == texts


def test_wide_text_with_a_lone_surrogate_or_cut_short():
    data = "a\ud800b😀".encode("utf-16", "surrogatepass")
    assert texts_of("-", stdin=data) == ["a\ufffdb😀"]
    assert "UTF-16 text is truncated" in dedup(stdin=data[:-1], status=1).stderr


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1251", "привет мир"),
        ("shift_jis", "表示ソフト"),
        ("gbk", "中文文本"),
        ("latin-1", "café"),
    ],
)
def test_a_named_encoding(tmp_path, encoding, text):
    write_files(tmp_path, {"a.csv": f"id,text\n1,{text}\n".encode(encoding)})
    write_files(tmp_path, {"b.txt": text.encode(encoding), "c.txt": text.encode("utf-8-sig")})
    assert texts_of(f"encoding={encoding}", tmp_path) == [text] * 3


def test_a_wrong_or_unknown_encoding_names_the_option():
    assert dedup(stdin=b"caf\xe9\nna\xefve\n").stderr.count("--encoding") == 1
    assert "input:2: the text is not valid gbk" in (
        dedup("--encoding", "gbk", stdin=b"a\n\x81\n", status=1).stderr
    )
    assert "iconv -l" in dedup("--encoding", "klingon", stdin="", status=2).stderr
    assert "ASCII" in dedup("--encoding", "IBM037", stdin="", status=2).stderr


@pytest.mark.parametrize(
    ("page", "words"),
    [
        (b"<p>un<b>broken</b><p>one<br>two<table><td>three</td>", "unbroken one two three"),
        (b"<p>caf&eacute; &#x4E2D; a&amp;b &lt;p&gt;", "café 中 a&b <p>"),
        (b"<div hidden><p>no</div><p style='display:none'>no</p>yes<noscript>no</noscript>", "yes"),
        (b"<meta charset=windows-1251><p>\xe4\xe0", "да"),
        ("<meta charset=windows-1251><p>да".encode(), "да"),
        (b"<meta charset='iso-8859-1'><p>\x93a\x94", "“a”"),
        (b"<p>before\0after " + b"and so on " * 3, "before after" + " and so on" * 3),
        (b"<div>" * 2000 + b"deep", "deep"),
        (b"<body>in</body></html> after", "in after"),
        (b"", ""),
    ],
)
def test_the_visible_text_of_a_page(tmp_path, page, words):
    [text] = texts_of(write_files(tmp_path, {"a.html": page}))
    assert text.split() == words.split()


@pytest.mark.parametrize("name", ["whirlwind.warc.wet", "whirlwind.warc.wet.gz"])
def test_the_common_crawl_sample(name):
    [page] = documents(shared("wet") / name)
    assert page.id == "https://an.wikipedia.org/wiki/Escopete"
    assert page.text.startswith("Escopete - Biquipedia")
    length = f"Content-Length: {len(page.text.encode())}\r\n".encode()
    assert length in (shared("wet") / "whirlwind.warc.wet").read_bytes()


def test_raw_warc_is_recognised():
    path = shared("wet") / "whirlwind.warc.gz"
    for run in (dedup(path, status=1), dedup(stdin=path.read_bytes(), status=1)):
        assert "raw WARC" in run.stderr
        assert "WET" in run.stderr


def test_a_wet_record_with_a_wrong_length():
    good = wet_record("conversion", "u", b"text")
    data = good + good.replace(b": 4", b": 2") + good
    assert "input:8: the record is truncated" in dedup(stdin=data, status=1).stderr
    assert texts_of("skip=1", "-", stdin=data) == ["text", "text"]
    assert "truncated" in dedup(stdin=good[:-5], status=1).stderr


@pytest.mark.parametrize(
    ("name", "data", "advice"),
    [
        ("a.parquet", b"PAR1\x15\x04\0\0PAR1", "convert it to JSONL"),
        ("a.pdf", b"%PDF-1.7\n1 0 obj\n", "pdftotext"),
        ("a.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0", "save it as text or CSV"),
        ("a.docx", b"PK\3\4" + bytes(26) + b"[Content_Types].xml", "save it as text or CSV"),
    ],
)
def test_foreign_formats_say_what_to_do(tmp_path, name, data, advice):
    write_files(tmp_path, {name: data})
    assert advice in dedup(tmp_path / name, status=1).stderr
    assert advice in dedup(stdin=data, status=1).stderr
    assert advice in dedup(tmp_path).stderr
