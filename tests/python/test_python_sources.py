"""Every kind of source gives the clusters and scores that the command gives."""

import datetime
import sqlite3
import sys
import tracemalloc

import dedup
import numpy
import pandas
import polars
import pyarrow
import pytest
import support
from python_support import EDITED, LONG, OTHER, listed, listed_by_command


def sliced(array):
    """The same values, at an offset that is not a whole byte of the validity bitmap."""
    padding = pyarrow.array([LONG, None, LONG], array.type)
    return pyarrow.concat_arrays([padding, array, padding])[3:-3]


def chunked(array):
    return pyarrow.chunked_array([array[:0], array[:1], array[1:333], array[:0], array[333:]])


COLUMNS = {
    "list": list,
    "generator": lambda texts: (text for text in texts),
    "bytes": lambda texts: [text and text.encode() for text in texts],
    "numpy": lambda texts: numpy.array(texts, object),
    "arrow dictionary": lambda texts: chunked(pyarrow.array(texts).dictionary_encode()),
    "pandas": pandas.Series,
    "pandas object": lambda texts: pandas.Series(texts, dtype=object),
    "pandas string": lambda texts: pandas.Series(texts, dtype="string[python]"),
    "pandas category": lambda texts: pandas.Series(texts, dtype="category"),
    "polars": polars.Series,
    "polars slice": lambda texts: polars.Series([LONG, None, LONG, *texts])[3:],
    "polars category": lambda texts: polars.Series(texts, dtype=polars.Categorical),
}

TABLES = {
    "arrow": lambda table: table,
    "record batch": lambda table: table.to_batches()[0],
    "reader": lambda table: table.to_reader(100),
    "pandas": lambda table: table.to_pandas(),
    "polars": polars.from_arrow,
    "dictionary": lambda table: table.to_pydict(),
}


@pytest.mark.parametrize("kind", COLUMNS)
def test_columns(kind, texts, names, expected):
    assert listed(dedup.find(COLUMNS[kind](texts), ids=names)) == expected


@pytest.mark.parametrize("shape", [sliced, chunked])
@pytest.mark.parametrize(
    "kind", ["string", "large_string", "string_view", "binary", "large_binary", "binary_view"]
)
def test_arrow_columns(kind, shape, texts, names, expected):
    column, ids = (shape(pyarrow.array(each, getattr(pyarrow, kind)())) for each in (texts, names))
    if "binary" in kind:
        ids = names
    assert listed(dedup.find(column, ids=ids)) == expected


def test_views_hold_short_and_long_texts():
    texts = ["twelve bytes", "thirteen byte", None, "", "twelve bytes", "thirteen byte", None, ""]
    assert dedup.pairs(pyarrow.array(texts, pyarrow.string_view())) == [(0, 4, 1), (1, 5, 1)]


def test_arrow_rows_do_not_become_python_objects():
    column = pyarrow.array([f"{number} {LONG * 2000}" for number in range(2)])
    dedup.find(column)
    tracemalloc.start()
    dedup.find(column)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(LONG) * 1000


@pytest.mark.parametrize("kind", TABLES)
def test_tables(kind, table, names, jsonl, expected):
    assert listed(dedup.find(TABLES[kind](table), ids=names)) == expected
    ranked = dedup.find(TABLES[kind](table), id_field="id", keep="max:stars")
    assert listed(ranked) == listed_by_command(jsonl, "--keep", "max:stars") != expected


@pytest.mark.parametrize(
    "ranks",
    [
        *(pyarrow.array([9, 100, None], kind) for kind in ("int8", "uint16", "int32", "uint64")),
        *(pyarrow.array([-1.5, -1.25, float("nan")], kind) for kind in ("float32", "float64")),
        pyarrow.array([-200, -3, -4], "int16"),
        pyarrow.array([datetime.date(1969, 1, 1), datetime.date(2020, 1, 1), None]),
        pyarrow.array([datetime.datetime(2020, 1, 1, hour) for hour in (1, 3, 2)]),
        [datetime.date(1969, 1, 1), datetime.date(2020, 1, 1), None],
        numpy.array([1e-9, 1e9, 5]),
    ],
)
def test_ranks_of_every_type(ranks):
    assert dedup.filter({"text": [LONG] * 3, "rank": ranks}, keep="max:rank").positions == [1]


def test_fields_are_chosen_as_in_records(tmp_path):
    records = [
        {"Title": "a b c", "page": {"body": "d e f g"}},
        {"Title": "a b", "page": {"body": "c d e f g"}},
        {"Title": None, "page": {"body": "d e f g"}},
        {"Title": "d e f g", "page": None},
    ]
    fields = ["title", "page.body"]
    path = support.write_jsonl(tmp_path / "pages.jsonl", records)
    table = pyarrow.Table.from_pylist(records)
    for source in (path, table, polars.from_arrow(table), table.to_pandas()):
        assert dedup.filter(source, text_field=fields).mask == [True, False, True, False]


def test_paths(jsonl, expected):
    assert listed(dedup.find(jsonl)) == listed(dedup.find(jsonl.parent.glob("*"))) == expected
    member = dedup.find([jsonl])[0].members[1]
    assert (member.file, member.line) == (str(jsonl), member.position + 1)


@pytest.mark.parametrize(
    "ids",
    [
        [7, 8, 9],
        iter([7, 8, 9]),
        range(7, 10),
        dict.fromkeys([7, 8, 9]).keys(),
        numpy.array([7, 8, 9]),
        pyarrow.chunked_array([[7], [8, 9]]),
        pandas.Series([7, 8, 9], index=[2, 1, 0]),
        pandas.Index([7, 8, 9]),
        polars.Series([7, 8, 9]),
    ],
)
def test_ids_come_back_as_they_were_given(ids):
    (pair,) = dedup.pairs([LONG, OTHER, EDITED], ids=ids)
    assert pair == (7, 9, 96 / 98)
    assert type(pair.a) is int


@pytest.mark.parametrize("count", [2, 4])
def test_ids_of_another_length_are_refused(count):
    table = pyarrow.table({"text": [LONG] * 3})
    for source in ([LONG] * 3, table["text"], table, table.to_reader(2)):
        with pytest.raises(ValueError, match="differ in length"):
            dedup.find(source, ids=range(count))


def test_nothing_and_blanks():
    for source in ([], iter([]), pyarrow.chunked_array([], "string"), pyarrow.nulls(0)):
        assert dedup.find(source) == []
    result = dedup.filter([None, "", " ", float("nan"), None, "cat", "dog", "cat"])
    assert result.mask == [True] * 7 + [False]
    assert result.stats["blank"] == 5


def test_odd_characters_count_as_in_a_file(tmp_path):
    texts = ["a\ud800b 한", "a\udfffb 한", "a\ufffdb 한", "a\0b", "a\0c", "é", "e\u0301"]
    path = support.write_jsonl(tmp_path / "odd.jsonl", [{"text": text} for text in texts])
    mask = [True, False, False, True, True, True, False]
    assert dedup.filter(texts, tokens="code").mask == dedup.filter(path, tokens="code").mask == mask


def test_strings_are_left_as_they_were():
    text = "привет " * 1000
    before = sys.getsizeof(text), sys.getrefcount(text)
    dedup.find([text] * 10)
    assert (sys.getsizeof(text), sys.getrefcount(text)) == before


def test_an_iterable_is_read_on_the_calling_thread(texts, names, expected):
    database = sqlite3.connect(":memory:")
    database.execute("create table texts (text)")
    database.executemany("insert into texts values (?)", [(text,) for text in texts])
    rows = (text for (text,) in database.execute("select text from texts"))
    assert listed(dedup.find(rows, ids=names, threads=3)) == expected
    database.close()


@pytest.mark.parametrize(
    ("source", "error", "message"),
    [
        ("corpus/", TypeError, "pathlib.Path"),
        ({"text": "one text"}, TypeError, "not one string"),
        (7, TypeError, "not iterable"),
        (["a", {"text": "b"}], TypeError, "position 1 is of type dict"),
        (pyarrow.array([1, 2]), TypeError, "texts must be strings"),
        (pyarrow.table({"prose": ["a"]}), dedup.InputError, "'prose'; choose with text_field"),
    ],
)
def test_what_is_not_a_source(source, error, message):
    with pytest.raises(error, match=message):
        dedup.find(source)
