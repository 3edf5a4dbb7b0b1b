"""The archives that filter writes, as Python's tarfile and zipfile read them."""

import io
import struct
import tarfile
import zipfile
import zlib

import pytest
from corpus_forms import as_tar, as_zip, write_files
from support import dedup, need_library, parse_jsonl

COMPOSED, DECOMPOSED = "caf\u00e9.txt", "cafe\u0301.txt"
UTF8_FLAG = 1 << 11


@pytest.fixture(autouse=True)
def libarchive():
    need_library("libarchive")


def zip_with_names(names, extra=b""):
    """A zip whose members have these (bytes, is flagged) names, and each a text of its own."""
    members = directory = b""
    for number, (name, is_flagged) in enumerate(names):
        data = b"text%d" % number
        fields = (20, UTF8_FLAG * is_flagged, 0, 0, 33, zlib.crc32(data), len(data), len(data))
        shared = struct.pack("<5H3I2H", *fields, len(name), len(extra))
        directory += b"PK\1\2\24\0" + shared + struct.pack("<3H2I", 0, 0, 0, 0, len(members))
        directory += name + extra
        members += b"PK\3\4" + shared + name + extra + data
    end = struct.pack("<4H2IH", 0, 0, len(names), len(names), len(directory), len(members), 0)
    return members + directory + b"PK\5\6" + end


def zip_names(path):
    with zipfile.ZipFile(path) as archive:
        assert archive.testzip() is None
        flags = [(info.filename, bool(info.flag_bits & UTF8_FLAG)) for info in archive.infolist()]
    return [(name.encode("utf-8" if flag else "cp437"), flag) for name, flag in flags]


def tar_names(path):
    with tarfile.open(path, encoding="utf-8") as archive:
        return [name.encode(errors="surrogateescape") for name in archive.getnames()]


ZIP_NAMES = [
    (COMPOSED.encode("cp437"), False),
    ("日本語/文書.txt".encode("cp932"), False),
    ("unflagged é.txt".encode(), False),
    (b"plain.txt", False),
    (COMPOSED.encode(), True),
    (DECOMPOSED.encode(), True),
    ("\u1112\u1161\u11ab.txt".encode(), True),
    (("long/" * 200 + DECOMPOSED).encode(), True),
]


@pytest.mark.parametrize("output", ["out.zip", "out/"])
@pytest.mark.parametrize("locale", ["C", "C.UTF-8"])
def test_zip_names_keep_their_bytes_and_flags(tmp_path, output, locale):
    write_files(tmp_path, {"in.zip": zip_with_names(ZIP_NAMES)})
    run = dedup("filter", "in.zip", "-o", output, cwd=tmp_path, env={"LC_ALL": locale})
    assert zip_names(tmp_path / output.replace("/", "/in.zip")) == ZIP_NAMES
    assert "several members" not in run.stderr


def test_a_zip_from_a_pipe_and_one_written_as_tar_keep_their_names(tmp_path):
    for output in ("out.zip", "out.tar"):
        dedup("filter", "-o", output, stdin=zip_with_names(ZIP_NAMES), cwd=tmp_path)
    assert zip_names(tmp_path / "out.zip") == ZIP_NAMES
    assert tar_names(tmp_path / "out.tar") == [name for name, _ in ZIP_NAMES]


def test_the_unicode_name_of_an_extra_field_is_kept(tmp_path):
    legacy = "да.txt".encode("cp866")
    field = b"\1" + struct.pack("<I", zlib.crc32(legacy)) + "да.txt".encode()
    data = zip_with_names([(legacy, False)], struct.pack("<2H", 0x7075, len(field)) + field)
    dedup("filter", "-o", "out.zip", stdin=data, cwd=tmp_path)
    assert zip_names(tmp_path / "out.zip") == [("да.txt".encode(), True)]


@pytest.mark.parametrize("layout", [tarfile.PAX_FORMAT, tarfile.GNU_FORMAT, tarfile.USTAR_FORMAT])
def test_tar_names_keep_their_bytes(tmp_path, layout):
    names = [DECOMPOSED.encode(), COMPOSED.encode(), b"caf\xe9.txt", b"d/" * 60 + b"e\xcc\x81.txt"]
    with tarfile.open(tmp_path / "in.tar", "w", format=layout, encoding="utf-8") as archive:
        for number, name in enumerate(names):
            info = tarfile.TarInfo(name.decode(errors="surrogateescape"))
            info.size = 5
            archive.addfile(info, io.BytesIO(b"text%d" % number))
    for output in ("out.tar", "out.zip"):
        assert "several" not in dedup("filter", "in.tar", "-o", output, cwd=tmp_path).stderr
    assert tar_names(tmp_path / "out.tar") == names
    assert zip_names(tmp_path / "out.zip") == [(name, name != b"caf\xe9.txt") for name in names]


def test_a_file_whose_name_is_not_utf8_makes_a_zip_that_opens(tmp_path):
    write_files(tmp_path, {"in/caf\udce9.txt": "one", f"in/{DECOMPOSED}": "two"})
    dedup("filter", "in", "-o", "out.zip", cwd=tmp_path)
    expected = [(f"in/{DECOMPOSED}".encode(), True), (b"in/caf\xe9.txt", False)]
    assert zip_names(tmp_path / "out.zip") == expected


def test_members_whose_accents_are_spelt_differently_have_different_ids():
    members = {DECOMPOSED: b"same", COMPOSED: b"same"}
    for data in (as_tar(members), as_zip(members)):
        [pair] = dedup("pairs", "-f", "jsonl", stdin=data).records
        assert [pair["a"], pair["b"]] == list(members)


@pytest.mark.parametrize(("name", "pack"), [("b.zip", as_zip), ("b.tar", as_tar)])
def test_an_archive_whose_members_all_go_is_read_as_no_documents(tmp_path, name, pack):
    write_files(tmp_path, {"in/a.txt": "same", f"in/{name}": pack({"b.txt": b"same"})})
    dedup("filter", "in", "-o", "out/", cwd=tmp_path)
    empty = tmp_path / "out" / name
    assert (zip_names if pack is as_zip else tar_names)(empty) == []
    assert "0 documents" in dedup(empty).stderr
    assert "1 document" in dedup(tmp_path / "out").stderr
    dedup("filter", empty, "-o", tmp_path / name)
    assert (tmp_path / name).read_bytes() == empty.read_bytes()


def test_an_empty_zip_may_have_a_comment_but_not_be_cut_short():
    empty = b"PK\5\6" + bytes(16) + b"\5\0hello"
    assert "0 documents" in dedup(stdin=empty).stderr
    assert "zip" in dedup(stdin=empty[:20], status=1).stderr


def samples(captions):
    files = {}
    for number, caption in enumerate(captions):
        files[f"{number:05}.jpg"] = b"\xff\xd8\xff\xe0\0\0%d" % number
        files[f"{number:05}.txt"] = caption
        files[f"{number:05}.cls"] = b"7"
    return files


@pytest.mark.parametrize("output", ["out.tar", "out/"])
def test_a_split_sample_is_warned_of_with_advice_that_lists_whole_samples(tmp_path, output):
    write_files(tmp_path, {"in.tar": as_tar(samples([b"a red fox", b"a red fox", b"a heron"]))})
    run = dedup("filter", "in.tar", "-o", output, cwd=tmp_path)
    [warning] = [line for line in run.stderr.splitlines() if "sample" in line]
    assert "00001.*" in warning
    assert "--include '*.txt'" in warning
    assert "--removed FILE" in warning
    advice = ["--include", "*.txt", "--removed", "log.jsonl", "-o", "/dev/null"]
    assert "sample" not in dedup("filter", "in.tar", *advice, cwd=tmp_path).stderr
    assert [row["id"] for row in parse_jsonl((tmp_path / "log.jsonl").read_bytes())] == [
        "00001.txt"
    ]


def test_an_image_in_a_folder_that_loses_its_caption_is_warned_of(tmp_path):
    write_files(tmp_path / "in", samples([b"a red fox", b"a red fox"]))
    assert "in/00001.*" in dedup("filter", "in", "-o", "out/", cwd=tmp_path).stderr


def test_files_that_make_no_sample_get_no_warning(tmp_path):
    first = {
        "a/1.txt": b"same",
        "b/1.txt": b"same",
        "2.txt": b"same",
        "2.md": b"same",
        "3.md": b"x",
    }
    write_files(tmp_path / "in", {"a.tar": as_tar(first), "b.tar": as_tar({"3.txt": b"same"})})
    for output in ("out.tar", "out/"):
        assert "sample" not in dedup("filter", "in", "-o", output, cwd=tmp_path).stderr
