"""An output file appears whole or not at all, compressed as it is named, and never on an input."""

import bz2
import gzip
import lzma
import os
import resource
import subprocess
import zlib

import pytest
from support import CORPUS, dedup, need_library


def unzstd(packed):
    return subprocess.run(["zstd", "-dc"], input=packed, capture_output=True, check=True).stdout


def first_gzip_member(packed):
    return zlib.decompress(packed, wbits=31)


CODECS = [
    ("gz", None, first_gzip_member),
    ("zst", "zstd", unzstd),
    ("xz", "lzma", lzma.decompress),
    ("bz2", "bzip2", bz2.decompress),
]


@pytest.mark.parametrize(("suffix", "library", "unpack"), CODECS)
def test_compressed_output_is_the_same_at_any_thread_count(tmp_path, suffix, library, unpack):
    if library:
        need_library(library)
    out = tmp_path / f"kept.{suffix}"
    for count in [0, 1, 24]:  # nothing, part of a block, and several blocks
        lines = b"".join(b"%d %s\n" % (i, b"a" * 200_000) for i in range(count))
        packed = set()
        for threads in [1, 3]:
            dedup("filter", "-j", threads, "-o", out, stdin=lines)
            packed.add(out.read_bytes())
        assert [unpack(each) for each in packed] == [lines]


@pytest.mark.parametrize("size", [2**20 - 1, 2**20, 2**20 + 1, 2**21])
def test_gzip_output_ends_well_at_the_edge_of_a_block(tmp_path, size):
    line = b"a" * (size - 1) + b"\n"
    dedup("filter", "-j", 1, "-o", tmp_path / "out.gz", stdin=line)
    assert gzip.decompress((tmp_path / "out.gz").read_bytes()) == line


def test_a_failed_run_leaves_earlier_output_alone(tmp_path):
    out = tmp_path / "out"
    out.write_text("earlier")
    dedup("-o", out, "--stats", tmp_path / "stats", stdin='{"text":"a"}\n{"text":', status=1)

    def limit_file_size():  # clang's OpenMP runtime needs a file of 1 KiB to start
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    run = dedup("-o", out, stdin="cat\n" * 1000, preexec_fn=limit_file_size, status=1)
    assert f"{out}: cannot write" in run.stderr
    assert os.listdir(tmp_path) == ["out"]
    assert out.read_text() == "earlier"


@pytest.mark.parametrize("option", ["--output", "--stats"])
def test_a_bad_path_fails_before_any_input_is_read(tmp_path, option):
    path = tmp_path / "no" / "such"
    assert f"{path}: cannot create" in dedup(option, path, stdin='{"text":', status=1).stderr


def test_a_full_device_is_an_error():
    assert "No space left" in dedup("-o", "/dev/full", CORPUS, status=1).stderr


@pytest.mark.parametrize(
    "arguments",
    [
        "in/a -o in/a",
        "in -o in/../in/a",
        "in --stats in/a",
        "in -o soft",
        "hard -o in/a",
        "filter in/a -o out --removed in/a",
        "other --against in -o in/a",
        "other --ignore-text in/a -o in/a",
    ],
)
def test_an_output_never_replaces_an_input(tmp_path, arguments):
    original = tmp_path / "in" / "a"
    original.parent.mkdir()
    original.write_text("precious")
    (tmp_path / "other").write_text("other")
    (tmp_path / "soft").symlink_to(original)
    os.link(original, tmp_path / "hard")
    assert "is an input" in dedup(*arguments.split(), cwd=tmp_path, status=2).stderr
    assert original.read_text() == "precious"


def test_an_output_never_replaces_a_file_of_an_index_or_a_work_folder(tmp_path):
    dedup("index", "add", tmp_path / "index", CORPUS)
    dedup("stage", "plan", tmp_path / "work", CORPUS)
    stored = {path: path.read_bytes() for path in tmp_path.glob("*/[!.]*")}
    assert len(stored) >= 3
    for path, contents in stored.items():
        assert "is part of" in dedup("query", tmp_path / "index", "-o", path, status=2).stderr
        assert path.read_bytes() == contents


def test_standard_output_may_be_a_new_file_among_the_inputs_but_not_an_old_one(tmp_path):
    for name in "ab":
        (tmp_path / name).write_text("the same")
    with (tmp_path / "list").open("wb") as new:
        dedup(tmp_path, stdout=new)
    assert "cluster 1: 2 documents" in (tmp_path / "list").read_text()
    with (tmp_path / "a").open("ab") as old:
        assert "is an input" in dedup(tmp_path, stdout=old, status=2).stderr


@pytest.mark.parametrize("arguments", ["-o out --stats ./out", "filter --removed -"])
def test_two_outputs_never_share_a_file(tmp_path, arguments):
    assert "both go to" in dedup(*arguments.split(), stdin="a", cwd=tmp_path, status=2).stderr
