"""One corpus gives the same pairs in every format, compression and encoding, however it arrives."""

import functools
import itertools
import re
import unicodedata

import pytest
from corpus_forms import (
    COMPRESSIONS,
    ENCODINGS,
    FORMS,
    TEXT_FORMS,
    as_files,
    as_jsonl,
    as_page,
    as_tar,
    as_zip,
    compress,
    documents,
    in_form,
    make_texts,
    trickle,
    write_files,
)
from support import command, dedup, parse_jsonl

TEXTS = make_texts(2, count=8, length=30)
PAIRS = ["pairs", "--format", "jsonl", "--threshold", "0.5", "--bands", "64", "--rows", "1"]


@functools.cache
def expected():
    """By brute force."""
    words = [re.findall(r"[^\W_]+", text.casefold()) for text in TEXTS]
    sets = [{tuple(each[i : i + 5]) for i in range(len(each) - 4)} for each in words]
    scores = [
        (a, b, round(len(sets[a] & sets[b]) / len(sets[a] | sets[b]), 6))
        for a, b in itertools.combinations(range(len(sets)), 2)
    ]
    pairs = [pair for pair in scores if pair[2] >= 0.5]
    assert len({score for _, _, score in pairs}) > 2
    return pairs


def numbered(output, first=0):
    def number(name):
        return int(re.findall(r"\d+", name)[-1]) - first

    return [(number(each["a"]), number(each["b"]), each["jaccard"]) for each in parse_jsonl(output)]


def check_file_and_pipe(path, data):
    path.write_bytes(data)
    assert numbered(dedup(*PAIRS, path).stdout) == expected()
    assert numbered(trickle(command(*PAIRS, "-"), data)) == expected()


@pytest.mark.parametrize("form", FORMS)
def test_every_format_in_every_compression(tmp_path, form):
    data = in_form(form, TEXTS)
    check_file_and_pipe(tmp_path / f"corpus.{form}", data)
    for suffix in COMPRESSIONS:
        check_file_and_pipe(tmp_path / f"corpus.{form}.{suffix}", compress(suffix, data))


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_every_encoding(tmp_path, encoding):
    for form in ["jsonl", "indented-array.json", "csv"]:
        check_file_and_pipe(tmp_path / f"corpus.{form}", TEXT_FORMS[form](TEXTS).encode(encoding))
    lines = "\n".join(TEXTS).encode(encoding)
    assert numbered(trickle(command(*PAIRS), lines), first=1) == expected()
    files = {name: data.decode().encode(encoding) for name, data in as_files(TEXTS).items()}
    assert numbered(dedup(*PAIRS, write_files(tmp_path / "files", files)).stdout) == expected()


@pytest.mark.parametrize("form", TEXT_FORMS)
@pytest.mark.parametrize("newline", ["\r\n", "\r", "\r\r\n"])
def test_line_ends_blank_rows_and_no_last_newline(tmp_path, form, newline):
    text = TEXT_FORMS[form](TEXTS).rstrip().replace("\n", "\n\n", 3).replace("\n", newline)
    (tmp_path / f"corpus.{form}").write_bytes(text.encode())
    assert numbered(dedup(*PAIRS, tmp_path / f"corpus.{form}").stdout) == expected()


def test_decomposed_accents_in_half_the_documents():
    texts = [unicodedata.normalize(("NFC", "NFD")[i % 2], text) for i, text in enumerate(TEXTS)]
    assert numbered(dedup(*PAIRS, stdin=as_jsonl(texts)).stdout) == expected()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_pages(tmp_path, encoding):
    pages = {f"d{i}.HTML": as_page(text).encode(encoding) for i, text in enumerate(TEXTS)}
    assert numbered(dedup(*PAIRS, write_files(tmp_path, pages)).stdout) == expected()


def test_archives_of_compressed_shards_and_of_archives(tmp_path):
    lines = as_jsonl(TEXTS).encode().splitlines(keepends=True)
    inner = as_zip({"b.jsonl": b"".join(lines[3:])})
    outer = as_tar({"a.jsonl.gz": compress("gz", b"".join(lines[:3])), "inner.zip": inner})
    check_file_and_pipe(tmp_path / "corpus.tgz", compress("gz", outer))


def test_a_download_that_was_compressed_twice(tmp_path):
    twice = compress("gz", compress("gz", in_form("jsonl", TEXTS)))
    check_file_and_pipe(tmp_path / "corpus.jsonl.gz", twice)


@pytest.mark.parametrize("form", ["jsonl", "csv", "array.json", "wet", "tar"])
def test_files_joined_by_cat(form):
    mark = b"\xef\xbb\xbf" if form in ("jsonl", "csv") else b""
    joined = b"".join(mark + in_form(form, part) for part in (TEXTS[:3], TEXTS[3:]))
    assert [each.text for each in documents("-", stdin=joined)] == TEXTS


@pytest.mark.parametrize("form", FORMS)
def test_documents_do_not_depend_on_the_size_of_batches(tmp_path, form):
    texts = make_texts(2, count=600)
    path = tmp_path / f"corpus.{form}"
    path.write_bytes(in_form(form, texts))
    whole = documents(path)
    assert [each.text for each in whole] == texts
    for size in (1, 700, 70_000):
        assert documents(f"batch={size}", path) == whole
