"""Every format that dedup writes is read back whole by the library that a user would reach for."""

import bz2
import csv
import functools
import gzip
import io
import json
import lzma
import random
import tarfile
import zipfile

import dedup
import pytest
import support
import warcio
import zstandard
from corpus_forms import as_wet, codec, wet_record, write_files

UNPACK = {"gz": gzip.decompress, "zst": zstandard.decompress, "xz": lzma.decompress}
UNPACK["bz2"] = bz2.decompress


@functools.cache
def texts():
    """3 MB of different texts: several blocks of every codec."""
    generator = random.Random(1)
    words = [f"{number:x}é" for number in range(300)] + ['"quoted"', "a,b", "two\nlines"]
    return [" ".join(generator.choices(words, k=100) * 10) for _ in range(520)]


def records():
    return [{"id": f"d{number}", "text": text} for number, text in enumerate(texts())]


def members():
    return {f"in/{each['id']:0>5}.txt": each["text"].encode() for each in records()}


def with_copies(items):
    return items + items[:5]


@pytest.mark.parametrize("suffix", UNPACK)
def test_json_lines_unpack_in_one_call(tmp_path, suffix):
    codec(suffix)
    source = support.write_jsonl(tmp_path / "in.jsonl", with_copies(records()))
    out = tmp_path / f"out.jsonl.{suffix}"
    dedup.filter(source, output=out, level=1)
    assert support.parse_jsonl(UNPACK[suffix](out.read_bytes())) == records()


def test_zstandard_streams_a_frame_that_went_down_a_pipe(tmp_path):
    codec("zst")
    source = support.write_jsonl(tmp_path / "in.jsonl", with_copies(records()))
    (tmp_path / "pipe.zst").symlink_to("/dev/stdout")
    packed = support.dedup("filter", source, "-o", tmp_path / "pipe.zst").stdout
    reader = zstandard.ZstdDecompressor().decompressobj()
    assert support.parse_jsonl(reader.decompress(packed)) == records()
    assert reader.eof


@pytest.mark.parametrize("suffix", ["", "gz", "xz", "bz2", "zst"])
def test_tarfile_reads_with_and_without_seeking(tmp_path, suffix):
    support.need_library("libarchive")
    codec(suffix or "gz")
    write_files(tmp_path, members() | {"in/z.txt": texts()[0]})
    name = f"out.tar.{suffix}".rstrip(".")
    support.dedup("filter", "in", "-o", name, *["--level", 1] * bool(suffix), cwd=tmp_path)
    data = (tmp_path / name).read_bytes()
    if suffix == "zst":
        data, suffix = zstandard.decompress(data), ""
    for mode in (f"r:{suffix}", f"r|{suffix}"):
        with tarfile.open(fileobj=io.BytesIO(data), mode=mode) as archive:
            assert {each.name: archive.extractfile(each).read() for each in archive} == members()


def test_zipfile(tmp_path):
    support.need_library("libarchive")
    write_files(tmp_path, members() | {"in/z.txt": texts()[0]})
    support.dedup("filter", "in", "-o", "out.zip", cwd=tmp_path)
    with zipfile.ZipFile(tmp_path / "out.zip") as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == members()


@pytest.mark.parametrize(("extension", "dialect"), [("csv", "excel"), ("tsv", "excel-tab")])
def test_csv_reads_the_records_that_stay(tmp_path, extension, dialect):
    rows = [["id", "text"], *([each["id"], each["text"]] for each in records())]
    with (tmp_path / f"in.{extension}").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, dialect).writerows(rows + rows[1:6])
    dedup.filter(tmp_path / f"in.{extension}", output=tmp_path / f"out.{extension}.gz")
    with gzip.open(tmp_path / f"out.{extension}.gz", "rt", newline="", encoding="utf-8") as file:
        assert list(csv.reader(file, dialect)) == rows


def test_csv_and_json_read_the_results(tmp_path):
    names = ['a "quoted" id', "one, two", "two\nlines", "é"]
    support.write_jsonl(tmp_path / "in.jsonl", [{"id": name, "text": "same"} for name in names])
    for name in ("out.csv", "out.jsonl"):
        support.dedup("pairs", "in.jsonl", "-o", name, cwd=tmp_path)
    expected = [(a, b) for at, a in enumerate(names) for b in names[at + 1 :]]
    with (tmp_path / "out.csv").open(newline="", encoding="utf-8") as file:
        assert [(row["a"], row["b"]) for row in csv.DictReader(file)] == expected
    rows = map(json.loads, (tmp_path / "out.jsonl").read_bytes().splitlines())
    assert [(row["a"], row["b"]) for row in rows] == expected


@pytest.mark.parametrize("output", ["out.wet", "out.warc.wet.gz", "out/"])
@pytest.mark.parametrize("stream", [[], ["--stream", "--capacity", 1000]])
def test_warcio_reads_wet(tmp_path, output, stream):
    pages = [*texts(), "long " * 500_000, "last"]
    data = as_wet(pages) + wet_record("conversion", "copy", pages[0].encode())
    write_files(tmp_path, {"in.wet.gz": gzip.compress(data, 1)})
    support.dedup("filter", "in.wet.gz", "-o", output, *stream, cwd=tmp_path)
    with (tmp_path / output.replace("/", "/in.wet.gz")).open("rb") as file:
        found = [
            (each.rec_type, each.content_stream().read()) for each in warcio.ArchiveIterator(file)
        ]
    assert found[0][0] == "warcinfo"
    assert found[1:] == [("conversion", page.encode()) for page in pages]
