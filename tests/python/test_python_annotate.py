"""annotate and filter(annotate=True), read back with pyarrow and the tools that keep a schema."""

import json

import datasets
import dedup
import duckdb
import pandas
import pyarrow
import pyarrow.feather
import pyarrow.parquet
import pytest
import support
from dedup import _parquet_writer
from python_support import LONG, MARKS, OTHER, contents, marks_by_find, python, rows_under

TEXTS = [LONG, OTHER, LONG, "third", OTHER, LONG]
COLUMNS = {
    "dedup_cluster": [0, 1, 0, 3, 1, 0],
    "dedup_size": [3, 2, 3, 1, 2, 3],
    "dedup_keep": [True, True, False, True, False, False],
}


@pytest.mark.parametrize("options", [{}, {"keep": "max:stars", "linkage": "direct"}])
@pytest.mark.parametrize("output", ["folder/", "one.parquet"])
def test_parquet_has_its_values_and_the_clusters_of_find(output, options, corpus, shards, tmp_path):
    marks = marks_by_find(dedup.find(shards, **options), len(corpus))
    expected = [row | own for row, own in zip(corpus, marks, strict=True)]
    for name in ("all", "kept", "clean"):
        (tmp_path / name).mkdir()
    result = dedup.annotate(shards, output=f"{tmp_path}/all/{output}", **options)
    assert rows_under(tmp_path / "all") == expected
    assert result.to_arrow().to_pylist() == marks

    dedup.filter(shards, output=f"{tmp_path}/kept/{output}", annotate=True, **options)
    dedup.filter(shards, output=f"{tmp_path}/clean/{output}", **options)
    kept = [row for row in expected if row["dedup_keep"]]
    assert rows_under(tmp_path / "kept") == kept
    assert rows_under(tmp_path / "clean") == [{key: it[key] for key in corpus[0]} for it in kept]


def test_annotating_twice_changes_nothing(shards, tmp_path):
    dedup.annotate(shards, output=tmp_path / "once")
    dedup.annotate(tmp_path / "once", output=tmp_path / "twice")
    assert contents(tmp_path / "twice") == contents(tmp_path / "once")
    schema = pyarrow.parquet.read_schema(tmp_path / "twice/a.parquet")
    assert schema.types[-3:] == [pyarrow.int64(), pyarrow.int64(), pyarrow.bool_()]
    assert schema.metadata == {b"origin": b"generated"}


@pytest.mark.parametrize("write", [pyarrow.parquet.write_table, pyarrow.feather.write_feather])
def test_old_fields_get_new_values_in_their_place(write, tmp_path):
    suffix = "parquet" if write is pyarrow.parquet.write_table else "arrow"
    old = {"dedup_size": [[{"a": "x", "b": 1}]] * 6, "text": TEXTS, "dedup_keep": ["no"] * 6}
    write(pyarrow.table(old), tmp_path / f"in.{suffix}")
    dedup.annotate(tmp_path / f"in.{suffix}", output=tmp_path / "out")
    rows = rows_under(tmp_path / "out")
    assert list(rows[0]) == [*old, "dedup_cluster"]
    assert pyarrow.Table.from_pylist(rows).to_pydict() == COLUMNS | {"text": TEXTS}


def test_marks_follow_their_rows_through_pieces(corpus, shards, tmp_path, monkeypatch):
    monkeypatch.setattr(_parquet_writer, "PIECE_BYTES", 1)
    monkeypatch.setattr(_parquet_writer, "batch_rows", lambda *_: 25)
    result = dedup.annotate(shards, output=tmp_path, level=1)
    assert [row["dedup_cluster"] for row in rows_under(tmp_path)] == result.labels
    assert [row["id"] for row in rows_under(tmp_path)] == [row["id"] for row in corpus]


@pytest.mark.filterwarnings("error::UserWarning")
def test_other_tools_see_the_fields(tmp_path):
    frame = pandas.DataFrame({"text": TEXTS}, index=pandas.RangeIndex(10, 16, name="row"))
    frame.to_parquet(tmp_path / "in.parquet")
    dedup.annotate(tmp_path / "in.parquet", output=tmp_path / "out.parquet")
    written = pandas.read_parquet(tmp_path / "out.parquet")
    pandas.testing.assert_frame_equal(written, frame.assign(**COLUMNS))
    largest = duckdb.read_parquet(str(tmp_path / "out.parquet")).filter("dedup_size = 3")
    assert largest.project("dedup_keep").fetchall() == [(True,), (False,), (False,)]

    dataset = datasets.Dataset.from_dict({"text": TEXTS})
    dataset.save_to_disk(tmp_path / "saved", num_shards=2)
    dedup.annotate(tmp_path / "saved", output=tmp_path / "marked")
    assert datasets.load_from_disk(tmp_path / "marked")[:] == {"text": TEXTS} | COLUMNS

    key = b"org.apache.spark.sql.parquet.row.metadata"
    described = json.dumps({"type": "struct", "fields": [{"name": "text", "type": "string"}]})
    table = pyarrow.table({"text": TEXTS}, metadata={key: described})
    pyarrow.parquet.write_table(table, tmp_path / "in.parquet")
    dedup.annotate(tmp_path / "in.parquet", output=tmp_path / "out.parquet")
    fields = json.loads(pyarrow.parquet.read_metadata(tmp_path / "out.parquet").metadata[key])
    assert [it["name"] for it in fields["fields"]] == ["text", *MARKS]


def test_texts_in_memory():
    assert dedup.annotate(TEXTS).to_pandas().to_dict("list") == COLUMNS
    assert dedup.filter(TEXTS, annotate=True).sizes == COLUMNS["dedup_size"]
    with pytest.raises(ValueError, match=r"output needs paths.*to_pandas"):
        dedup.annotate(TEXTS, output="nowhere.jsonl")
    with pytest.raises(ValueError, match="stream"):
        dedup.annotate(TEXTS, stream=True)


def test_references_are_counted_as_the_command_counts_them(tmp_path):
    records = [{"text": text} for text in TEXTS]
    jsonl = support.write_jsonl(tmp_path / "in.jsonl", records)
    against = support.write_jsonl(tmp_path / "old.jsonl", [{"text": "old"}, {"text": OTHER}])
    pyarrow.parquet.write_table(pyarrow.Table.from_pylist(records), tmp_path / "in.parquet")
    dedup.annotate(tmp_path / "in.parquet", against=against, output=tmp_path / "out")
    expected = support.dedup("annotate", jsonl, "--against", against).records
    assert rows_under(tmp_path / "out") == expected
    assert expected[1] == records[1] | dict(zip(MARKS, (-2, 3, False), strict=True))


@pytest.mark.parametrize("command", [["annotate"], ["filter", "--annotate"]])
def test_the_command_and_the_function_agree_with_json(command, jsonl, shards, tmp_path):
    expected = support.dedup(*command, jsonl)
    python("-m", "dedup", *command, shards, "-o", tmp_path / "out")
    assert rows_under(tmp_path / "out") == expected.records
    options = {"annotate": True} if command[1:] else {}
    getattr(dedup, command[0])(jsonl, output=tmp_path / "out.jsonl", **options)
    assert (tmp_path / "out.jsonl").read_bytes() == expected.stdout


@pytest.mark.parametrize("name", ["annotate", "trim"])
def test_a_folder_with_a_commands_name_is_still_an_input(name, tmp_path):
    (tmp_path / name).mkdir()
    pyarrow.parquet.write_table(pyarrow.table({"text": TEXTS}), tmp_path / name / "a.parquet")
    assert len(python("-m", "dedup", name, "--format=jsonl", cwd=tmp_path).records) == 2
    refusal = python("-m", "dedup", name, name, "--fail-on-duplicates", cwd=tmp_path, status=2)
    assert "does not apply" in refusal.stderr
