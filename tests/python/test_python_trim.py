"""trim on texts in memory and on Parquet, against the brute-force statement of its rule."""

import pickle

import datasets
import dedup
import duckdb
import pandas
import polars
import pyarrow
import pyarrow.feather
import pyarrow.parquet
import pytest
import support
import trim_reference
from dedup import _parquet_writer
from python_support import LONG, OTHER, contents, python, rows_under

RULE = {"passage_words": 5, "common_lines": 3}
QUOTING = f"Thank you.\n{LONG}\nGoodbye."


@pytest.fixture(scope="module")
def case():
    """Texts with a missing one, what is left of each, and which stay."""
    texts = trim_reference.quoting_corpus(4, 200)
    texts[5] = ""
    left = [text for text, _ in trim_reference.trim(texts, 5, 3)]
    mask = [text is not None for text in left]
    assert mask.count(False) > 5 and sum(a != b for a, b in zip(texts, left, strict=True)) > 50
    texts[5] = left[5] = None
    return texts, left, mask


@pytest.mark.parametrize("seed", range(3))
def test_texts_and_cuts_are_those_of_the_rule(seed):
    texts = trim_reference.quoting_corpus(seed, 120)
    expected = trim_reference.trim(texts, 4 + seed, seed or None)
    ids = [f"d{at}" for at in range(len(texts))]
    result = dedup.trim(texts, ids=ids, passage_words=4 + seed, common_lines=seed or None)
    assert result == [text for text, _ in expected]
    assert result.cuts == [
        (ids[at], start, end, ids[first], text is None, at, None, None)
        for at, (text, cuts) in enumerate(expected)
        for start, end, first in cuts
    ]


SOURCES = {
    "iterator": iter,
    "pandas": pandas.Series,
    "pandas objects": lambda texts: pandas.Series(texts, dtype=object),
    "categorical": lambda texts: polars.Series(texts, dtype=polars.Categorical),
    "chunks": lambda texts: pyarrow.chunked_array([texts[:70], texts[70:]]),
    "frame": lambda texts: pandas.DataFrame({"body": texts}),
    "lazy": lambda texts: polars.LazyFrame({"text": texts}),
    "dictionaries": lambda texts: ({"text": text} for text in texts),
    "datasets": lambda texts: datasets.Dataset.from_dict({"text": texts}),
    "duckdb": lambda texts: duckdb.from_arrow(pyarrow.table({"text": texts})),
    "reader": lambda texts: pyarrow.table({"text": texts}).to_reader(30),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_every_source(kind, case):
    texts, left, mask = case
    result = dedup.trim(SOURCES[kind](texts), **RULE)
    assert (result, result.mask) == (left, mask)


def test_the_result_fits_a_frame(case):
    texts, left, _ = case
    result = pickle.loads(pickle.dumps(dedup.trim(texts, **RULE)))
    assert pandas.DataFrame({"text": texts}).assign(text=result).equals(result.to_pandas())
    assert result.to_arrow()["text"].to_pylist() == polars.Series(result).to_list() == left
    assert result.cuts.to_arrow().to_pylist() == [cut._asdict() for cut in result.cuts]
    assert dedup.trim([]) == []


@pytest.mark.filterwarnings("ignore:.*UTF-8")
@pytest.mark.parametrize("odd", ["\ufeff", "\ud800 \udc80", "\0", b"caf\xe9 \xff", b"\xef\xbb\xbf"])
def test_what_is_not_cut_stays_as_it_was(odd):
    def text(middle):
        rest = f" first.\n{middle}last "
        return odd + (rest.encode() if isinstance(odd, bytes) else rest) + odd

    result = dedup.trim([LONG, text(LONG + "\n")])
    assert result == [LONG, text("")]
    assert len(result.to_arrow()) == 2


KINDS = [
    pyarrow.string(),
    pyarrow.large_binary(),
    pyarrow.string_view(),
    pyarrow.dictionary(pyarrow.int16(), pyarrow.string()),
]


@pytest.mark.parametrize("suffix", ["parquet", "arrow"])
@pytest.mark.parametrize("is_nested", [False, True])
@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_files_keep_all_but_the_cuts(kind, is_nested, suffix, case, tmp_path, monkeypatch):
    monkeypatch.setattr(_parquet_writer, "batch_rows", lambda *_: 25)
    texts, left, mask = case

    def table(texts):
        column = pyarrow.array(texts, kind)
        if is_nested:
            members = [pyarrow.array(range(len(texts))), column]
            column = pyarrow.StructArray.from_arrays(members, ["n", "body"], mask=column.is_null())
        return pyarrow.table({"n": range(len(texts)), "page": column}, metadata={"a": "b"})

    source, output = tmp_path / f"in.{suffix}", tmp_path / f"out.{suffix}"
    if suffix == "parquet":
        # pyarrow cannot cut a struct of string views into row groups.
        rows = None if is_nested and kind == pyarrow.string_view() else 70
        pyarrow.parquet.write_table(table(texts), source, row_group_size=rows)
    else:
        pyarrow.feather.write_feather(table(texts), source, chunksize=70)
    result = dedup.trim(source, output=output, text_field="page" + ".body" * is_nested, **RULE)
    read = pyarrow.parquet.read_table if suffix == "parquet" else pyarrow.feather.read_table
    assert read(output).schema.equals(read(source).schema, check_metadata=True)
    rows = table(left).to_pylist()
    assert read(output).to_pylist() == [row for row, stays in zip(rows, mask, strict=True) if stays]
    assert result.mask == mask
    assert {(cut.file, cut.line - cut.position) for cut in result.cuts} == {(str(source), 1)}


def test_a_cut_text_can_be_looked_up(tmp_path):
    """Neither the statistics nor the Bloom filter of the old texts would admit the new one."""
    source, output = tmp_path / "in.parquet", tmp_path / "out.parquet"
    texts = [LONG, *[QUOTING] * 20]
    duckdb.execute(f"copy (select unnest($t) as text) to '{source}'", {"t": texts})
    dedup.trim(source, output=output)
    query = f"select count(*) from '{output}' where text = ?"
    assert duckdb.execute(query, ["Thank you.\nGoodbye."]).fetchall() == [(1,)]


def test_the_command_gives_what_it_gives_for_json(case, tmp_path):
    records = [{"id": f"d{at}", "text": text} for at, text in enumerate(case[0])]
    jsonl = support.write_jsonl(tmp_path / "in.jsonl", records)
    (tmp_path / "in").mkdir()
    for name, part in (("a", records[:90]), ("b", records[90:])):
        path = tmp_path / f"in/{name}.parquet"
        pyarrow.parquet.write_table(pyarrow.Table.from_pylist(part), path)
    rule = ["trim", "--passage-words=5", "--common-lines=3"]
    expected = support.dedup(*rule, jsonl, "--removed", tmp_path / "cuts.jsonl")
    run = python("-m", "dedup", *rule, "in", "-o", "out", "--removed=cuts.parquet", cwd=tmp_path)
    assert rows_under(tmp_path / "out") == expected.records
    assert run.stderr.splitlines()[1:] == expected.stderr.splitlines()[1:]
    keys = ["id", "start", "end", "kept", "dropped", "text"]
    log = support.Run(0, (tmp_path / "cuts.jsonl").read_bytes(), "").records
    written = pyarrow.parquet.read_table(tmp_path / "cuts.parquet", columns=keys)
    assert written.to_pylist() == [{key: cut[key] for key in keys} for cut in log]

    dedup.trim(tmp_path / "in", output=tmp_path / "capped", memory="64M", threads=3, **RULE)
    assert contents(tmp_path / "capped") == contents(tmp_path / "out")
    dedup.trim(jsonl, output=tmp_path / "out.jsonl", **RULE)
    assert (tmp_path / "out.jsonl").read_bytes() == expected.stdout


def test_a_saved_data_set_loads_again(tmp_path):
    datasets.Dataset.from_dict({"text": [LONG, LONG, QUOTING]}).save_to_disk(tmp_path / "in")
    dedup.trim(tmp_path / "in", output=tmp_path / "out")
    assert datasets.load_from_disk(tmp_path / "out")[:] == {"text": [LONG, "Thank you.\nGoodbye."]}


@pytest.mark.parametrize("field", [None, "messages.content", ["a", "b"]])
def test_joined_texts_are_refused(field, tmp_path):
    turns = [{"role": "user", "content": LONG}] * 2
    table = pyarrow.Table.from_pylist([{"a": LONG, "b": OTHER, "messages": turns}] * 2)
    pyarrow.parquet.write_table(table, tmp_path / "in.parquet")
    with pytest.raises(ValueError, match=r"trim cuts .*one"):
        dedup.trim(table, text_field=field)
    with pytest.raises(ValueError, match=r"trim cuts .*one"):
        dedup.trim(tmp_path / "in.parquet", text_field=field, output=tmp_path / "out")
    assert not (tmp_path / "out").exists()
