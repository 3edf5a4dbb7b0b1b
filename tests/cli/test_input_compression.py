"""Compressed files and archives: every member is read, and no loss goes unnoticed."""

import gzip
import random
import struct

import pytest
from corpus_forms import (
    COMPRESSIONS,
    as_tar,
    as_zip,
    compress,
    run_reader,
    texts_of,
    trickle,
    zstd,
)
from support import BUILD, dedup, need_library

FIRST, SECOND = b'{"text":"one"}\n', b'{"text":"two"}\n'


@pytest.mark.parametrize("suffix", COMPRESSIONS)
def test_every_member_is_read_past_empty_ones_and_padding(suffix):
    parts = [FIRST[:5], FIRST[5:], b"", SECOND]
    data = (b"\0" * 8).join(compress(suffix, part) for part in parts) + b"\0" * 512
    assert texts_of("-", stdin=data) == ["one", "two"]


def test_members_of_different_kinds():
    data = b"".join(compress(suffix, FIRST) for suffix in COMPRESSIONS)
    assert texts_of("-", stdin=data) == ["one"] * len(COMPRESSIONS)


def test_compression_is_told_by_content(tmp_path):
    (tmp_path / "a.jsonl").write_bytes(compress("gz", FIRST))
    (tmp_path / "b.jsonl.gz").write_bytes(SECOND)
    (tmp_path / "c.txt").write_bytes(b"BZh9 is how it starts")
    assert texts_of(tmp_path) == ["one", "two", "BZh9 is how it starts"]


def test_a_gzip_header_with_every_field_one_byte_at_a_time():
    plain = gzip.compress(FIRST)
    header = plain[:3] + b"\x1c" + plain[4:10] + b"\x06\0BC\x02\0ab" + b"name\0comment\0"
    member = header + plain[10:]
    assert gzip.decompress(member) == FIRST
    assert trickle([BUILD / "tests" / "programs" / "documents", "-"], member * 2).count(b"one") == 2


def test_zstd_long_windows_and_skippable_frames():
    need_library("zstd")
    skippable = struct.pack("<II", 0x184D2A5E, 3) + b"abc"
    data = skippable + zstd(FIRST, "--long=31") + skippable + zstd(SECOND) + skippable
    assert texts_of("-", stdin=data) == ["one", "two"]
    assert "raise --memory" in dedup("--memory", "100M", stdin=data, status=1).stderr


@pytest.mark.parametrize("suffix", COMPRESSIONS)
def test_truncation_at_any_byte_is_reported_unless_between_members(tmp_path, suffix):
    first = compress(suffix, FIRST)
    data = first + compress(suffix, SECOND)
    path = tmp_path / f"a.jsonl.{suffix}"
    for size in range(1, len(data)):
        path.write_bytes(data[:size])
        done = run_reader(path)
        assert (done.returncode, b"truncated" in done.stderr) == (
            (0, False) if size == len(first) else (1, True)
        ), size


def test_truncation_is_an_error_even_when_damaged_records_are_skipped():
    run = dedup("--on-error", "skip", stdin=compress("gz", FIRST * 100)[:-3], status=1)
    assert "standard input: the gzip data is truncated" in run.stderr


@pytest.mark.parametrize("suffix", COMPRESSIONS)
def test_a_flipped_bit_is_reported(tmp_path, suffix):
    data = bytearray(compress(suffix, random.Random(5).randbytes(2000).hex().encode()))
    data[len(data) // 2] ^= 4
    (tmp_path / "a.txt").write_bytes(data)
    assert "data is damaged" in dedup(tmp_path / "a.txt", status=1).stderr


def test_plain_bytes_after_a_member_are_not_dropped():
    assert "is not gzip data" in dedup(stdin=compress("gz", FIRST) + SECOND, status=1).stderr


@pytest.mark.parametrize("name", ["a.zip", "a.tar.gz"])
def test_a_truncated_archive_is_reported(tmp_path, name):
    members = {"a.txt": b"one", "b.txt": b"two"}
    data = as_zip(members) if name == "a.zip" else compress("gz", as_tar(members))
    for size in range(1, len(data)):
        (tmp_path / name).write_bytes(data[:size])
        done = run_reader(tmp_path / name)
        assert (done.returncode, b"truncated" in done.stderr) == (1, True), size


@pytest.mark.parametrize("size", [300, 514, 1030, 1538])
def test_a_tar_file_cut_inside_a_member_is_reported(size):
    data = as_tar({"a.txt": b"one", "b.png": b"\x89PNG"})
    assert "truncated" in dedup(stdin=data[:size], status=1).stderr
