"""Archives and WET files that are unusual but sound, or damaged where no checksum tells."""

import io
import random
import zipfile

import pytest
from corpus_forms import as_tar, as_zip, compress, documents, texts_of, trickle, wet_record
from reading_support import BREAD, FERRY, counts, quiet_counts, warnings_of
from support import command, dedup

BLOCK = 512
MEMBERS = {"a.txt": FERRY.encode(), "b.txt": FERRY.encode(), "c.txt": BREAD.encode()}
MEMBER = 2 * BLOCK


@pytest.mark.parametrize("pack", [bytes, lambda data: compress("gz", data)], ids=["plain", "gz"])
@pytest.mark.parametrize("members", [1, 2, 3])
def test_a_tar_file_cut_between_members_gets_a_warning(members, pack):
    found, _, messages = counts(stdin=pack(as_tar(MEMBERS)[: members * MEMBER]))
    assert found == members
    assert f"no end mark, so members may be missing after byte {members * MEMBER};" in messages


@pytest.mark.parametrize("lost", [0, 1])
def test_members_after_an_end_mark_are_read_with_a_warning(tmp_path, lost):
    data = bytearray(as_tar(MEMBERS))
    data[lost * MEMBER : (lost + 1) * MEMBER] = bytes(MEMBER)
    (tmp_path / "a.tar").write_bytes(data)
    run = dedup("filter", tmp_path / "a.tar")
    [warning] = warnings_of(run.stderr)
    assert f"an end mark at byte {lost * MEMBER}, and members after it" in warning
    assert quiet_counts(stdin=run.stdout) == (2, 0)


def test_sound_tar_files_get_no_warning():
    """Members end on, before and after the edges of reads, and some are not read."""
    chooser = random.Random(2)
    sizes = [0, 1, 511, 512, 513, 65536 - 3 * BLOCK, 65536, 200_000] * 3
    members = {
        f"{chooser.choice(['', '.', 'long' * 40])}{number}": b"x" * size
        for number, size in enumerate(chooser.sample(sizes, len(sizes)))
    }
    visible = sum(not name.startswith(".") for name in members)
    assert quiet_counts("--min-words", 2, stdin=as_tar(members)) == (visible, 0)
    assert quiet_counts(stdin=as_tar(MEMBERS)[: 3 * MEMBER + BLOCK]) == (3, 1)
    assert "end mark" in counts(stdin=as_tar(MEMBERS) * 2)[2]


@pytest.mark.parametrize(
    "comment", [b"x" * 20_000, b"PK\5\6" * 16_000, b"short", b"x" * 65_535], ids=len
)
def test_a_zip_file_with_a_long_comment(tmp_path, comment):
    plain = as_zip(MEMBERS)
    data = plain[:-2] + len(comment).to_bytes(2, "little") + comment
    (tmp_path / "a.zip").write_bytes(data)
    assert quiet_counts(tmp_path / "a.zip") == quiet_counts(stdin=data) == (3, 1)


def test_a_zip_method_that_is_not_supported_is_not_called_damage():
    data = bytearray(as_zip({"a.txt": FERRY}))
    deflate64 = 9
    data[8] = data[data.index(b"PK\1\2") + 10] = deflate64
    assert zipfile.ZipFile(io.BytesIO(data)).infolist()[0].compress_type == deflate64
    message = dedup(stdin=bytes(data), status=1).stderr
    assert "a.txt: it is packed by an unsupported method (9: " in message
    assert "damaged" not in message
    assert "fetch" not in message


def test_a_folded_wet_header():
    record = wet_record("conversion", "u", b"a b").replace(b": conversion", b":\r\n conversion")
    record = record.replace(b"WARC-Target", b"Note: a\r\n\tContent-Length: 1\r\nWARC-Target")
    assert [(each.id, each.text) for each in documents("-", stdin=record * 2)] == [("u", "a b")] * 2


def test_wet_records_of_other_types_are_counted():
    kinds = ["warcinfo", "resource", "metadata", "resource"]
    data = b"".join(wet_record(kind, "u", FERRY.encode()) for kind in kinds)
    run = dedup("--stats", "-", stdin=data)
    assert (run.json["documents"], run.json["unread_records"]) == (0, 3)
    assert "3 WET records skipped" in run.stderr
    assert "input:8: this record is skipped, as is any other of the type resource" in run.stderr
    assert dedup("filter", stdin=data).stdout == data
    cured = data.replace(b"WARC-Type: resource", b"WARC-Type: conversion")
    assert counts(stdin=cured)[:2] == (2, 1)


CONVERSIONS = {
    "dos2unix": lambda data: data.replace(b"\r\n", b"\n"),
    "unix2dos": lambda data: data.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"),
    "text mode": lambda data: data.replace(b"\n", b"\r\n"),
}


@pytest.mark.parametrize("convert", CONVERSIONS.values(), ids=CONVERSIONS)
def test_wet_with_converted_line_ends_is_read_with_a_warning(convert):
    """The wrong lengths lead everywhere: into texts, blank lines and the next header."""
    chooser = random.Random(11)
    texts = [
        chooser.choice(["\n", "\r\n"]).join(chooser.choices(["", "a", f"b {lines}"], k=lines))
        for lines in list(range(60)) * 2
    ]
    records = [wet_record("conversion", "u", text.encode()) for text in texts]
    data = convert(wet_record("warcinfo", "", b"a: b\r\nc: d\r\ne: f\r\n") + b"".join(records))
    for batch in (40, 10**6):
        found = texts_of(f"batch={batch}", "-", stdin=data)
        assert [text.split() for text in found] == [text.split() for text in texts]
    run = dedup("filter", "--min-words", 1000, stdin=data)
    assert run.stdout == data
    assert run.stderr.count("line ends have been converted") == 1
    twice = convert(records[-1] * 2)
    assert trickle(command("filter"), twice) == twice[: len(twice) // 2]


def test_a_wet_text_that_quotes_a_record_is_not_cut_there():
    text = b"one\r\n\r\n" + wet_record("conversion", "inner", b"two")
    assert texts_of("-", stdin=wet_record("conversion", "u", text) * 2) == [text.decode()] * 2


def test_a_truncated_wet_file_with_converted_line_ends_is_still_damaged():
    data = wet_record("conversion", "u", b"line\r\n" * 50).replace(b"\r\n", b"\n")
    assert "truncated" in dedup(stdin=data[:-7], status=1).stderr


def test_a_wet_file_that_an_editor_has_saved():
    data = wet_record("conversion", "u", b"a\nb\nc") * 2
    assert texts_of("-", stdin=CONVERSIONS["unix2dos"](data) + b" \r\n\r\n") == ["a\r\nb\r\nc"] * 2
    assert "end in CR alone" in dedup(stdin=data.replace(b"\n", b""), status=1).stderr
