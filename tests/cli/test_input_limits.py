"""Inputs at and past the stated limits."""

import gzip
import json
import resource

import pytest
from corpus_forms import as_tar, read_files, texts_of
from support import SANITIZED, dedup


def test_a_document_of_200_megabytes(tmp_path):
    sentences = "".join(f"sentence number {number} of the book\\n" for number in range(30_000))
    repeats = (20 if SANITIZED else 200) * 10**6 // len(sentences) + 1
    path = tmp_path / "a.jsonl"
    with path.open("w") as file:
        for name, count in (("huge", repeats), ("small", 2)):
            file.writelines([f'{{"id":"{name}","text":"', *[sentences] * count, '"}\n'])
    run = dedup("pairs", path, "--format", "jsonl")
    path.unlink()
    assert [(each["a"], each["b"], each["jaccard"]) for each in run.records] == [
        ("huge", "small", 1)
    ]


@pytest.mark.parametrize("start", [b"", b'[{"text":"', b'id,text\n1,"', b"WARC/1.0\r\n"])
def test_an_endless_record_is_refused_under_a_memory_limit(start):
    endless = gzip.compress(start) + gzip.compress(b"a" * 2**20) * 20_000
    message = dedup("--memory", "64M", "-j", "1", stdin=endless, status=1).stderr
    assert "a document is over the" in message
    assert "raise --memory" in message


def test_json_nesting():
    def nested(depth):
        return '{"text":' + "[" * (depth - 1) + '"deep"' + "]" * (depth - 1) + "}\n"

    assert texts_of("-", stdin=nested(1000)) == ["deep"]
    for depth in (1001, 1_000_000):
        assert "limit of 1,000 deep" in dedup(stdin=nested(depth), status=1).stderr


def test_html_nesting():
    page = "<html>" + "<div>" * 1_000_000 + "</span>" * 1_000_000
    assert "limit of 10,000 deep" in dedup(stdin=page, status=1).stderr


def test_archive_nesting():
    data = as_tar({"a.txt": b"deep"})
    for _ in range(3):
        data = as_tar({"inner.tar": data})
    assert texts_of("-", stdin=data) == ["deep"]
    assert "limit of 4 deep" in dedup(stdin=as_tar({"inner.tar": data}), status=1).stderr


def test_a_record_with_very_many_fields():
    wide = {f"field{number}": number for number in range(100_000)}
    assert texts_of("-", stdin=json.dumps({**wide, "text": "a"})) == ["a"]
    assert "and 99976 more" in dedup(stdin=json.dumps(wide), status=1).stderr


def test_20_000_shards_with_64_open_files(tmp_path):
    (tmp_path / "in").mkdir()
    kept = {}
    for number in range(20_000):
        name, line = f"{number:05}.jsonl", b'{"text":"shard %d"}\n' % number
        (tmp_path / "in" / name).write_bytes(line + b'{"text":"shard 0"}\n')
        kept[name] = line

    def limit_files():
        resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))

    dedup("filter", "in", "-o", "out/", "-j", "40", cwd=tmp_path, preexec_fn=limit_files)
    assert read_files(tmp_path / "out") == kept
