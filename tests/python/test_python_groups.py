"""group_by and exact, for tables in memory, Parquet and indexes."""

import datetime
import random

import dedup
import numpy
import pandas
import polars
import pyarrow
import pyarrow.parquet
import pytest
import support
from python_support import python

KINDS = {
    "strings": ["en", "é", "", None],
    "integers": [1, 2, None],
    "floats": [0.1, 2.0, None],
    "truth": [True, False, None],
    "lists": [["a", "b"], ["a b"], [], None],
    "dates": [datetime.date(2020, 1, 1), datetime.date(2020, 1, 2), None],
}
TABLES = [dict, pandas.DataFrame, polars.DataFrame, pyarrow.table]


def columns_of(values, count=3000):
    chooser = random.Random(0)
    return {
        "text": [f"text {chooser.randrange(150)}" for _ in range(count)],
        "g": [chooser.choice(values) for _ in range(count)],
        "h": [chooser.choice("ab") for _ in range(count)],
    }


def firsts(columns):
    seen = {}
    return [
        seen.setdefault(repr(row), at) == at
        for at, row in enumerate(zip(*columns.values(), strict=True))
    ]


@pytest.mark.parametrize("kind", KINDS)
def test_a_column_of_any_type_makes_groups(tmp_path, kind):
    columns = columns_of(KINDS[kind])
    pyarrow.parquet.write_table(pyarrow.table(columns), tmp_path / "in.parquet")
    for source in [*(table(columns) for table in TABLES), tmp_path / "in.parquet"]:
        assert list(dedup.filter(source, group_by=["g", "h"]).mask) == firsts(columns)
    assert list(dedup.filter(columns, group_by=["g", "h"], exact=True).mask) == firsts(columns)


@pytest.mark.parametrize("kind", ["strings", "integers", "truth", "lists"])
def test_a_table_agrees_with_json(tmp_path, kind):
    columns = {"text": ["same"] * len(KINDS[kind]), "g": KINDS[kind]}
    path = tmp_path / "old.jsonl"
    records = [{"id": str(n), "text": "same", "g": g} for n, g in enumerate(KINDS[kind])]
    support.write_jsonl(path, records)
    for table in TABLES:
        removed = dedup.filter(table(columns), group_by="g", against=path).removed
        assert [each.kept for each in removed] == [record["id"] for record in records]


def test_long_arrays_are_compared_whole():
    first, second = numpy.zeros(5000), numpy.zeros(5000)
    second[2500] = 1
    columns = {"text": ["same"] * 3, "g": [first, second, first]}
    assert list(dedup.filter(columns, group_by="g").mask) == [True, True, False]


def test_an_index_remembers_its_groups(tmp_path):
    dedup.Index(tmp_path / "index").add({"text": ["a", "a"], "g": ["x", "y"]}, group_by="g")
    index, new = dedup.Index(tmp_path / "index"), {"text": ["a", "a"], "g": ["z", "x"]}
    assert [(each.query, each.match) for each in index.query(new)] == [(1, "0")]
    assert list(dedup.filter(new, against=index).mask) == [True, False]
    pyarrow.parquet.write_table(pyarrow.table(new), tmp_path / "new.parquet")
    done = python("-m", "dedup", "query", index.path, tmp_path / "new.parquet", "-f", "jsonl")
    assert [each["match"] for each in done.records] == ["0"]


def test_groups_need_a_table_that_has_them():
    with pytest.raises(ValueError, match="group_by='g' needs a table"):
        dedup.find(["a"], group_by="g")
    with pytest.raises(dedup.InputError, match="no document has a value in the field 'lnag'"):
        dedup.find({"text": ["a"], "lang": ["en"]}, group_by="lnag")
    with pytest.raises(ValueError, match="differ in length"):
        dedup.find({"text": ["a", "b"], "g": ["en"]}, group_by="g")
