"""Compressed output is one stream that other programs read, and its bytes never vary."""

import bz2
import functools
import gzip
import lzma
import os
import random
import re
import resource
import shutil
import zipfile
import zlib

import pytest
from corpus_forms import (
    COMPRESSIONS,
    as_tar,
    codec,
    compress,
    read_archive,
    read_files,
    wet_record,
    write_files,
    zstd,
)
from support import CORPUS, dedup, need_library

MIB = 2**20
NAMES = {"gz": "gzip", "zst": "zstd", "xz": "xz", "bz2": "bzip2"}
LEVELS = {"gz": (1, 9), "zst": (1, 19), "xz": (0, 9), "bz2": (1, 9)}
# At each codec's lowest level.
BLOCKS = {"gz": MIB, "zst": MIB, "xz": 2 * MIB, "bz2": 79_900}


def zstd_frame_size(packed):
    """By RFC 8878: a header, blocks up to the one marked last, and a checksum."""
    flags = packed[4]
    is_single = flags >> 5 & 1
    at = 5 + (1 - is_single) + [0, 1, 2, 4][flags & 3] + [is_single, 2, 4, 8][flags >> 6]
    while True:
        header = int.from_bytes(packed[at : at + 3], "little")
        at += 3 + (1 if header >> 1 & 3 == 1 else header >> 3)
        if header & 1:
            assert flags & 4, "the frame has no checksum"
            return at + 4


def unpack(suffix, packed):
    """The contents of the first member, frame or stream, which must be all there is."""
    if suffix == "zst":
        assert zstd_frame_size(packed) == len(packed)
        return zstd(packed, "-d")
    readers = {"xz": lzma.LZMADecompressor, "bz2": bz2.BZ2Decompressor}
    reader = zlib.decompressobj(wbits=31) if suffix == "gz" else readers[suffix]()
    contents = reader.decompress(packed)
    assert reader.eof
    assert not reader.unused_data
    return contents


@functools.cache
def unique_lines(size, seed=0):
    """Exactly `size` bytes of lines that repeat within themselves, and match no other."""
    generator, lines, left = random.Random(seed), [], size
    while left > 0:
        words = [b"%x" % generator.getrandbits(generator.choice([4, 8, 16])) for _ in range(40)]
        lines.append(b" ".join(words * generator.randint(1, 30)) + b"\n")
        left -= len(lines[-1])
    return b"".join(lines)[:size]


def filtered(lines, out, *options):
    dedup("filter", "--input-format", "lines", "-o", out, *options, stdin=lines)
    return out.read_bytes()


@pytest.mark.parametrize("suffix", COMPRESSIONS)
def test_the_bytes_are_one_stream_at_any_threads_and_memory(tmp_path, suffix):
    codec(suffix)
    lines = unique_lines(5 * MIB // 2)
    runs = [["-j", 1], ["-j", 5], ["--memory", "24M"]]
    (packed,) = {filtered(lines, tmp_path / f"out.{suffix}", *options) for options in runs}
    assert unpack(suffix, packed) == lines
    assert len(packed) < len(lines) / 5


@pytest.mark.parametrize("suffix", COMPRESSIONS)
def test_a_stream_ends_well_at_the_edge_of_a_block(tmp_path, suffix):
    codec(suffix)
    out, block, level = tmp_path / f"out.{suffix}", BLOCKS[suffix], LEVELS[suffix][0]
    for size in [0, 1, block - 1, block, block + 1, 6 * block]:
        lines = unique_lines(6 * block)[:size]
        (packed,) = {filtered(lines, out, "-j", each, "--level", level) for each in [1, 2]}
        assert unpack(suffix, packed) == lines


@pytest.mark.parametrize(
    ("suffix", "level"), [("gz", 1), ("gz", 6), ("zst", 1), ("xz", 0), ("bz2", 1)]
)
def test_noise_and_runs_come_back(tmp_path, suffix, level):
    """Noise is stored as it is, and runs of four are the worst case of bzip2's first coding."""
    codec(suffix)
    need_library("libarchive")
    noise = random.Random(1).randbytes(MIB + 5000)
    files = {"noise": b"\0" + noise, "runs": b"\0\0\0\0aaaa" * 50_000, "zeros": bytes(2 * MIB)}
    out = tmp_path / f"out.tar.{suffix}"
    dedup("filter", ".", "-o", out, "--level", level, cwd=write_files(tmp_path / "in", files))
    assert read_archive(unpack(suffix, out.read_bytes())) == files


@pytest.mark.parametrize("level", [1, 2, 9])
def test_gzip_blocks_join_at_every_bit(tmp_path, level):
    files = {f"{size}.txt.gz": unique_lines(size, size) for size in range(1, 6000, 97)}
    write_files(tmp_path / "in", {name: gzip.compress(data) for name, data in files.items()})
    dedup("filter", tmp_path / "in", "-t", 1, "-o", tmp_path / "out", "--level", level)
    assert {
        name: unpack("gz", data) for name, data in read_files(tmp_path / "out").items()
    } == files


@pytest.mark.parametrize("suffix", COMPRESSIONS)
def test_every_level_comes_back_and_the_highest_is_smallest(tmp_path, suffix):
    codec(suffix)
    lines = b" ".join(path.read_bytes() for path in sorted(CORPUS.rglob("*.txt")))
    lines = b" ".join(random.Random(1).choices(lines.split(), k=25_000))
    lowest, highest = LEVELS[suffix]
    sizes = []
    for level in range(lowest, highest + 1):
        packed = filtered(lines, tmp_path / f"out.{suffix}", "--level", level)
        assert unpack(suffix, packed) == lines
        sizes.append(len(packed))
    assert sizes[-1] < sizes[0]


@pytest.mark.parametrize("suffix", COMPRESSIONS)
def test_a_level_out_of_range_is_refused_before_any_input_is_read(tmp_path, suffix):
    lowest, highest = LEVELS[suffix]
    shard = compress(suffix, b'{"text":')
    write_files(tmp_path / "in", {f"a.jsonl.{suffix}": shard})
    write_files(tmp_path / "unnamed", {"a.jsonl": shard})
    outputs = [f"find in -o out.{suffix}", f"filter in --removed out.{suffix}"]
    for line in [*outputs, "filter in -o out/", "filter unnamed -o out/"]:
        for level in [highest + 1, 2**32 + 1] + [0] * lowest:
            run = dedup(*line.split(), "--level", level, cwd=tmp_path, status=2)
            assert f"{NAMES[suffix]} takes a level from {lowest} to {highest}" in run.stderr
    assert sorted(os.listdir(tmp_path)) == ["in", "unnamed"]


@pytest.mark.parametrize(
    "line", ["find in", "pairs in -o out.csv", "tune", "filter in", "filter in -o out/"]
)
def test_a_level_is_refused_where_nothing_is_compressed(tmp_path, line):
    write_files(tmp_path / "in", {"a.jsonl": '{"text":'})
    run = dedup(*line.split(), "--level", 1, cwd=tmp_path, status=2)
    assert "nothing here is compressed" in run.stderr
    assert os.listdir(tmp_path) == ["in"]


def test_a_level_reaches_every_kind_of_output(tmp_path):
    """bzip2 has its level in its header."""
    write_files(tmp_path / "in", {"a.jsonl.bz2": compress("bz2", b'{"text":"a"}\n' * 2)})
    dedup("index", "add", "index", "in", cwd=tmp_path)
    for line in ["plan work in --shards 1 --parts 1", "sketch work 0", "match work 0"]:
        dedup("stage", *line.split(), cwd=tmp_path)
    for line in [
        *(f"{name} -o out/a.jsonl.bz2" for name in ["find in", "pairs in", "query index in"]),
        *(f"{name} -o out/a.jsonl.bz2" for name in ["report in", "tune", "stage cluster work"]),
        "filter in -o out/",
        "filter in -o out/ --stream --capacity 10",
        "filter in --removed out/a.jsonl.bz2",
        "stage write work 0 -o out/",
    ]:
        shutil.rmtree(tmp_path / "out", ignore_errors=True)
        (tmp_path / "out").mkdir()
        dedup(*line.split(), "--level", 4, cwd=tmp_path)
        assert (tmp_path / "out" / "a.jsonl.bz2").read_bytes()[:4] == b"BZh4", line


@pytest.mark.parametrize(
    ("name", "suffix"), [("gzip", "gz"), ("GZIP", "gz"), ("bgz", "gz"), ("zstd", "zst")]
)
def test_every_suffix_that_is_read_as_compressed_is_written_so(tmp_path, name, suffix):
    codec(suffix)
    lines = b'{"text":"a"}\n'
    out, log = tmp_path / f"clean.jsonl.{name}", tmp_path / f"log.csv.{name}"
    dedup("filter", "-o", out, "--removed", log, stdin=lines * 2)
    assert unpack(suffix, out.read_bytes()) == lines
    assert b"," in unpack(suffix, log.read_bytes()).splitlines()[0]


def gzip_members(packed):
    members = []
    while packed:
        reader = zlib.decompressobj(wbits=31)
        members.append(reader.decompress(packed))
        assert reader.eof
        packed = reader.unused_data
    return members


def wet_record_of_size(size, seed):
    overhead = len(wet_record("conversion", "u", bytes(size))) - size
    return wet_record("conversion", "u", unique_lines(size - overhead, seed))


@pytest.mark.parametrize("level", [1, 2])
def test_wet_has_a_gzip_member_for_each_record(tmp_path, level):
    """Records that end at, before and after the edge of a block, span several, or crowd one."""
    sizes = [MIB // 2, MIB // 2, MIB // 2, MIB // 2 - 1, 500, 5 * MIB // 2, 300]
    members = [wet_record_of_size(size, seed) for seed, size in enumerate(sizes)]
    members += [wet_record("conversion", "u", b"%d" % number) for number in range(2100)]
    members += [wet_record("conversion", "u", random.Random(1).randbytes(70_000)) + b"\r\n"]
    members += [wet_record("metadata", "u", b"")]
    write_files(tmp_path, {"in.wet": b"".join(members[:9] + members[4:5] + members[9:])})
    outputs = set()
    for options in ["-j 1", "-j 5", "--memory 60M"]:
        dedup(*f"filter in.wet -o out.wet.gz --level {level} {options}".split(), cwd=tmp_path)
        outputs.add((tmp_path / "out.wet.gz").read_bytes())
    (packed,) = outputs
    assert gzip_members(packed) == members


def test_a_zstd_file_has_its_size_in_its_header(tmp_path):
    codec("zst")
    packed = filtered(unique_lines(3 * MIB), tmp_path / "out.zst")
    assert packed[4] >> 6 == 3
    assert int.from_bytes(packed[6:14], "little") == 3 * MIB


def test_a_zip_archive_takes_a_level(tmp_path):
    need_library("libarchive")
    lines = unique_lines(100_000)
    write_files(tmp_path, {"a.txt": lines})
    for level in [1, 9]:
        dedup("filter", "a.txt", "-o", "out.zip", "--level", level, cwd=tmp_path)
        with zipfile.ZipFile(tmp_path / "out.zip") as archive:
            assert archive.read("a.txt") == lines
            expected = len(zlib.compress(lines, level, wbits=-15))
            assert archive.getinfo("a.txt").compress_size == pytest.approx(expected, rel=0.01)
    run = dedup("filter", "a.txt", "-o", "out.zip", "--level", 10, cwd=tmp_path, status=2)
    assert "zip takes a level from 1 to 9" in run.stderr


@pytest.mark.parametrize(("suffix", "level"), [("xz", 9), ("zst", 19)])
def test_a_level_too_costly_for_the_cap_is_refused_with_advice_that_works(tmp_path, suffix, level):
    codec(suffix)
    line = ["find", CORPUS, "-o", tmp_path / f"out.{suffix}", "--level", level]
    more = re.search(r"add (\d+)M to --memory", dedup(*line, "--memory", "24M", status=2).stderr)
    dedup(*line, "--memory", f"{24 + int(more[1])}M")


def test_a_mirror_of_unequal_shards_and_archives_never_varies(tmp_path):
    need_library("libarchive")
    plain = {
        f"{number}.txt.{suffix}": unique_lines(size, number)
        for number, (suffix, size) in enumerate(
            [("gz", 4 * MIB), ("zst", 3 * MIB), ("bz2", 300_000), ("xz", 9), ("gz", 0)]
        )
    }
    files = {name: compress(name.split(".")[-1], data) for name, data in plain.items()}
    members = {"a.txt": unique_lines(3 * MIB, 8), "b.txt.gz": unique_lines(2 * MIB, 9)}
    files["c.tgz"] = gzip.compress(
        as_tar(members | {"b.txt.gz": gzip.compress(members["b.txt.gz"])})
    )
    write_files(tmp_path / "in", files)
    mirrors = []
    for options in ["-j 1", "-j 6", "-j 3 --memory 40M"]:
        dedup(*f"filter in -t 1 -o out/ --level 1 {options}".split(), cwd=tmp_path)
        mirrors.append(read_files(tmp_path / "out"))
    assert mirrors[0] == mirrors[1] == mirrors[2]
    written = read_archive(unpack("gz", mirrors[0].pop("c.tgz")))
    assert written | {"b.txt.gz": unpack("gz", written["b.txt.gz"])} == members
    assert {name: unpack(name.split(".")[-1], data) for name, data in mirrors[0].items()} == plain


def test_many_threads_keep_to_the_limit_on_open_files(tmp_path):
    plain = {f"{number}.txt.gz": unique_lines(300_000, number) for number in range(60)}
    write_files(tmp_path / "in", {name: gzip.compress(data, 1) for name, data in plain.items()})

    def limit_files():
        resource.setrlimit(resource.RLIMIT_NOFILE, (32, 32))

    line = "filter in -t 1 --input-format lines -o out/ -j 60"
    dedup(*line.split(), cwd=tmp_path, preexec_fn=limit_files)
    assert {
        name: unpack("gz", data) for name, data in read_files(tmp_path / "out").items()
    } == plain
