"""The stored format: as documented, and as the first release wrote it."""

import random
import shutil

import pytest
from index_format import Segment, band_key, hash_bytes, read_manifest, rewrite_manifest
from index_support import add, info, named, query, related_texts, shingles, write_documents
from support import ROOT, dedup

# Never make these again: a release that cannot read them cannot read its users' indexes.
GOLDEN = ROOT / "tests" / "golden" / "index-1"
TEXTS = related_texts(random.Random(8), 50)


def read_segments(index):
    manifest, paths = read_manifest(index)
    return manifest, [Segment(path, manifest) for path in paths]


def test_documents_and_tombstones_are_as_documented(tmp_path):
    index = tmp_path / "index"
    add(index, named("d", TEXTS), "--seed", 9, "--bands", 4, "--rows", 3, "--threshold", 0.65)
    add(index, {"d7": "", "d3": "new text"})
    manifest, (first, second) = read_segments(index)
    assert manifest[:9] == (b"dedupidx", 2, 4, 5, 0, 0, 4, 3, 9)
    assert manifest.numerator * 100 == manifest.denominator * 65
    assert (first.tombstones, second.tombstones) == ((), (3, 7))
    assert [len(document.values) for document in second.documents] == [0, 1]
    for number, (document, text) in enumerate(zip(first.documents, TEXTS, strict=True)):
        assert document[:3] == (b"d%d" % number, bytes(tmp_path / "added.jsonl"), number + 1)
        assert len(document.values) == len(shingles(text))
        assert first.find(manifest.bands, hash_bytes(document.id, 0) | 1) == [number]
        bitmap = 0
        for shingle in document.values:
            bitmap ^= 1 << shingle % (8 * len(document.bitmap))
        assert int.from_bytes(document.bitmap, "little") == bitmap


def test_band_tables_are_as_documented(tmp_path):
    add(tmp_path / "index", named("d", TEXTS), "--verify=estimate", "--bands=4", "--rows=3")
    _, (segment,) = read_segments(tmp_path / "index")
    for band in range(4):
        buckets = {}
        for number, document in enumerate(segment.documents):
            if document.values:
                key = band_key(band, document.values[3 * band :][:3])
                buckets.setdefault(key, []).append(number)
        assert max(map(len, buckets.values())) > 2
        assert {key: segment.find(band, key) for key in buckets} == buckets


def test_another_unicode_version_is_a_warning_and_a_later_format_an_error(tmp_path):
    index = tmp_path / "index"
    add(index, {"a": "some text"})
    queries = write_documents(tmp_path / "queries.jsonl", {"q": "some text"})
    assert "Unicode" not in dedup("query", index, queries).stderr
    rewrite_manifest(index, unicode=b"9.0.0")
    for command in (("query",), ("find", "--against"), ("index", "add")):
        assert "built under Unicode 9.0.0" in dedup(*command, index, queries).stderr
    assert query(index, queries) == [("q", "a", 1), ("q", "q", 1)]
    rewrite_manifest(index, version=3)
    assert "has format 3" in dedup("query", index, queries, status=1).stderr


@pytest.mark.parametrize("name", ["words", "chars", "code"])
def test_a_golden_index_answers_as_it_did_and_can_be_changed(tmp_path, name):
    index = shutil.copytree(GOLDEN / name, tmp_path / name)
    queries = GOLDEN / "queries.jsonl"
    assert info(index)["format_version"] == 1
    dedup("index", "check", index)
    # Standard error may warn of the Unicode version, which changes nothing for these texts.
    wanted = (GOLDEN / f"{name}.tsv").read_text().splitlines()[1:]
    wanted = [(q, match, float(score)) for q, match, score in map(str.split, wanted)]
    assert query(index, queries) == wanted

    add(index, named("new", TEXTS * 2))
    assert info(index)["segments"] == 1
    assert query(index, queries) == wanted
