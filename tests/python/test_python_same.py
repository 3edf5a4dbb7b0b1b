"""The options that say what counts as the same, for every kind of source."""

import random

import dedup
import pandas
import pyarrow
import pyarrow.parquet
import pytest
import support
from python_support import python

MENU = " ".join(f"menu{n}" for n in range(150))
COUNT = 3000


@pytest.fixture(scope="module")
def pages():
    """Articles under one menu, in many batches, and which of them are the first of their kind."""
    chooser = random.Random(0)
    articles = [chooser.randrange(COUNT) for _ in range(COUNT)]
    texts = [" ".join([MENU, *(f"a{each}w{n}" for n in range(20))]) for each in articles]
    firsts = {}
    return texts, [firsts.setdefault(each, at) == at for at, each in enumerate(articles)]


def test_ignore_common_reads_any_source_once(pages):
    texts, firsts = pages
    table = pyarrow.table({"text": texts})
    for source in [texts, iter(texts), table, table.to_reader(500), pandas.Series(texts)]:
        result = dedup.filter(source, ignore_common=50)
        assert list(result.mask) == firsts
        assert result.stats["common_shingles"] == 150 - 4
    assert list(dedup.filter(iter(texts), ignore_common=50, memory="24M", threads=1).mask) == firsts


def test_ignore_common_keeps_ids_references_and_missing_texts(pages):
    texts, _ = pages
    new = [None, texts[0], f"{MENU} " + "fresh words " * 20 + "a b c d e f"]
    found = dedup.pairs(iter(new), ids=list("xyz"), against=iter(texts[:60]), ignore_common=50)
    assert [(pair.a, pair.b, pair.jaccard) for pair in found] == [("against:1", "y", 1)]


def test_ignore_common_filters_parquet(pages, tmp_path):
    texts, firsts = pages
    table = pyarrow.table({"text": texts, "n": range(COUNT)})
    pyarrow.parquet.write_table(table, tmp_path / "in.parquet", row_group_size=700)
    dedup.filter(tmp_path / "in.parquet", output=tmp_path / "a.parquet", ignore_common=50)
    options = ["-o", tmp_path / "b.parquet", "--ignore-common", "50"]
    python("-m", "dedup", "filter", tmp_path / "in.parquet", *options)
    for name in ("a.parquet", "b.parquet"):
        assert pyarrow.parquet.read_table(tmp_path / name) == table.filter(firsts)


def test_an_index_keeps_its_common_shingles(pages, tmp_path):
    texts, _ = pages
    dedup.Index(tmp_path / "index", ignore_common=50).add(iter(texts[:100]))
    index = dedup.Index(tmp_path / "index")
    assert index.info()["common_shingles"] == 150 - 4
    wanted = [(query, str(at)) for query in range(200) for at in range(100)]
    wanted = [(query, at) for query, at in wanted if texts[query] == texts[int(at)]]
    assert sorted((each.query, each.match) for each in index.query(texts[:200])) == sorted(wanted)


@pytest.mark.filterwarnings("ignore:.*--ignore-common 50")
def test_the_report_has_shared_text(pages):
    texts, firsts = pages
    shared = dedup.report(iter(texts[:100]), min_threshold=0.7)["shared_text"]
    assert shared["passages"][0]["text"].startswith("menu0 menu1 ")
    assert shared["sweep"][0]["spared"] == sum(firsts[:100]) - 1


def test_symbols_accents_patterns_and_short_texts():
    support.need_library("pcre2")

    def kept(texts, **options):
        return sum(dedup.filter(texts, **options).mask)

    assert (kept(["3 + 7", "3 - 7"]), kept(["3 + 7", "3 - 7"], tokens="words")) == (2, 1)
    assert (kept(["café", "cafe"]), kept(["café", "cafe"], fold_accents=True)) == (2, 1)
    assert kept(["hello @ann", "hello @bo"], ignore_pattern=r"@\w+") == 1
    assert kept(["hi @ann #a", "hi @bo #b"], ignore_pattern=[r"@\w+", r"#\w+"]) == 1
    assert kept(["NA", "NA"], min_words=2) == 2
    with pytest.raises(ValueError, match="--ignore-pattern '\\('"):
        dedup.find(["a"], ignore_pattern="(")
