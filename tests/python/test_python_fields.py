"""Every kind of table gives the text that the same records give as JSON."""

import datetime
import decimal
import random

import datasets
import dedup
import duckdb
import numpy
import pandas
import polars
import pyarrow
import pyarrow.dataset
import pyarrow.feather
import pyarrow.parquet
import pytest
import support
from python_support import LONG, OTHER


def saved(write, table, path):
    write(table, path)
    return path


TABLES = {
    "dictionaries": lambda table, _: table.to_pylist(),
    "columns": lambda table, _: table.to_pydict(),
    "arrow": lambda table, _: table,
    "pandas": lambda table, _: table.to_pandas(),
    "pandas over arrow": lambda table, _: table.to_pandas(types_mapper=pandas.ArrowDtype),
    "polars": lambda table, _: polars.from_arrow(table),
    "lazy polars": lambda table, _: polars.from_arrow(table).lazy(),
    "datasets": lambda table, _: datasets.Dataset(table),
    "duckdb": lambda table, _: duckdb.from_arrow(table),
    "pyarrow.dataset": lambda table, _: pyarrow.dataset.dataset(table.to_batches(7)),
    "parquet": lambda table, to: saved(pyarrow.parquet.write_table, table, to / "a.parquet"),
    "feather": lambda table, to: saved(pyarrow.feather.write_feather, table, to / "a.feather"),
}
OPTIONS = [
    {},
    {"text_field": "messages"},
    {"text_field": "Messages.content"},
    {"text_field": "messages[role=user].-1.content"},
    {"text_field": ["page.Title", "page.tags", "n"]},
    {"text_field": "page.title", "group_by": ["messages.0.role", "page.tags"], "keep": "max:n"},
    {"id_field": "page.tags.0", "keep": "min:page.title", "group_by": "n"},
]


@pytest.fixture(scope="module")
def chats(tmp_path_factory):
    """The table, its JSON Lines, and for each of OPTIONS what those give."""
    chooser = random.Random(3)

    def text():
        return " ".join(chooser.choices(['é"', "a\nb\\"], k=chooser.randint(1, 2)))

    def record():
        roles = ["system"] * chooser.randrange(2) + ["user", "assistant"][: chooser.randint(1, 2)]
        page = {"title": chooser.choice([text(), None]), "tags": [text(), "tag"]}
        turns = [{"role": role, "content": text()} for role in roles]
        return {"messages": turns, "page": page, "n": chooser.choice([9, 10])}

    records = [record() for _ in range(60)]
    path = support.write_jsonl(tmp_path_factory.mktemp("chats") / "chats.jsonl", records)
    return pyarrow.Table.from_pylist(records), [answers(lambda: path, it) for it in OPTIONS]


def answers(source, options):
    result = dedup.filter(source(), tokens="chars", ngram=4, threshold=1, threads=1, **options)
    assert 1 < len(result.positions) < 60
    ids = [each.id for each in result.removed] if "id_field" in options else None
    return result.labels, ids


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", TABLES)
def test_paths_and_chats(kind, chats, tmp_path):
    table, expected = chats
    for options, wanted in zip(OPTIONS, expected, strict=True):
        assert answers(lambda: TABLES[kind](table, tmp_path), options) == wanted, options


def test_maps_and_json_columns_are_objects():
    rows = """select map {'k': v} as m, json_array({'role': 'user', 'content': v}) as messages
        from (values ('a'), ('b'), ('a')) t(v)"""
    connection = duckdb.connect(config={"arrow_lossless_conversion": True})
    for field in ("m.k", "messages.0.content", None):
        assert dedup.filter(connection.sql(rows), text_field=field).mask == [True, True, False]


def test_dictionaries_may_differ_in_their_keys():
    rows = [{"text": LONG, "n": 1}, {"body": OTHER}, {"content": LONG, "n": 2, "x": object()}]
    assert dedup.filter(iter(rows), keep="max:n").mask == [False, True, True]
    assert dedup.pairs(rows, ids=[7, 8, 9]) == [(7, 9, 1)]
    with pytest.warns(UserWarning, match='no record has.*"bdy"'):
        dedup.find([{"text": LONG}, {"text": OTHER}], text_field=["text", "bdy"])
    with pytest.raises(dedup.InputError, match=r"the table: no column .* there are 'prose'"):
        dedup.find([*rows, {"prose": LONG}])


def test_a_row_that_is_skipped_keeps_its_position():
    rows = {"a": [[{"c": 1}], [{"b": LONG}], [{"b": LONG}]]}
    assert dedup.filter(rows, text_field="a.b", on_error="skip").mask == [True, True, False]


DAY = pandas.Timestamp("2020-01-01")
RANKS = {
    "NaT": pandas.Series([DAY, DAY + pandas.Timedelta(1, "ns"), pandas.NaT]),
    "days": pandas.to_timedelta([9, 10, None], "D"),
    "zones": [pandas.Timestamp(f"2020-01-01 {it}") for it in ("9:00+09", "1:00+00", "2:00+05")],
    "fall back": pandas.date_range("2020-11-01 05:30", periods=3, freq="20min", tz="UTC")[
        [0, 2, 1]
    ].tz_convert("America/New_York"),
    "times": [datetime.time(9), datetime.time(10), None],
    "decimals": [decimal.Decimal(9), decimal.Decimal(10), None],
    "infinity": [1e300, float("inf"), float("-inf")],
    "ordered": pandas.Categorical(["low", "high", None], ["low", "high"], ordered=True),
    "truth": [False, True, None],
}


@pytest.mark.parametrize("kind", RANKS)
def test_ranks_go_by_value(kind, tmp_path):
    frame = pandas.DataFrame({"text": [LONG] * 3, "rank": RANKS[kind]})
    table = pyarrow.Table.from_pandas(frame)
    sources = [TABLES[it](table, tmp_path) for it in ("arrow", "polars", "parquet")]
    # Neither a dictionary nor Polars' categorical has an order.
    sources = sources[::2] if kind == "ordered" else [*sources, frame.to_dict("records")]
    for source in (frame, *sources):
        assert dedup.filter(source, keep="max:rank").positions == [1]


def test_ranks_that_only_frames_have():
    order = ["low", "middle", "high"]
    values = ["middle", "high", "low"]
    for ranks in (
        pandas.Series(pandas.Categorical(values, order, ordered=True)),
        polars.Series(values, dtype=polars.Enum(order)),
        numpy.array([9, 10, "NaT"], "timedelta64[D]"),
        [numpy.datetime64(it) for it in ("2020-01-01T00:00:00", "2024-01-01", "NaT")],
    ):
        assert dedup.filter({"text": [LONG] * 3, "r": ranks}, keep="max:r").positions == [1]


def test_intervals_and_times_inside_lists_rank_by_value(tmp_path):
    query = "select $text as text, interval (n) day as r, [{d: r}] as m from range(255, 257) t(n)"
    relation = duckdb.sql(query, params={"text": LONG})
    relation.write_parquet(str(tmp_path / "a.parquet"))
    for source in (relation, tmp_path / "a.parquet"):
        assert dedup.filter(source, keep="max:r").positions == [1]
    rows = [{"text": LONG, "m": [{"d": datetime.timedelta(days)}]} for days in (9, 10)]
    for source in (rows, pyarrow.Table.from_pylist(rows)):
        assert dedup.filter(source, keep="max:m.0.d").positions == [1]


def test_absent_fields_count_as_in_json():
    rows = [{"text": LONG}, {"id": 1}, {"text": LONG}]
    assert dedup.filter(rows, on_error="skip").mask == [True, True, False]
    with pytest.warns(UserWarning, match="nope"):
        found = dedup.filter(pyarrow.table({"a": [LONG] * 2}), text_field=["a", "nope"])
    assert found.mask == [True, False]


def test_odd_frames_of_pandas():
    names = ["text", "scanner", "with_format", "column_names", "read_next_batch"]
    frame = pandas.DataFrame(dict.fromkeys(names, (LONG, LONG)))
    assert dedup.filter(frame).mask == [True, False]
    assert dedup.filter([LONG, pandas.NA, LONG]).mask == [True, True, False]
    with pytest.raises(dedup.InputError, match="several columns are named 'text'"):
        dedup.filter(frame[["text", "text"]])


@pytest.mark.parametrize("table", [pandas.DataFrame, polars.DataFrame, pyarrow.table])
@pytest.mark.parametrize("ids", [[b"\xff", b"a"], [1.0, 2.5]])
def test_bytes_and_floats_come_back_as_ids(table, ids):
    pairs = dedup.pairs(table({"id": ids, "text": [LONG] * 2}), id_field="id")
    for rows in (pairs.to_pandas().to_dict("records"), pairs.to_arrow().to_pylist()):
        assert [[row["a"], row["b"]] for row in rows] == [ids]


def test_shards_may_count_time_in_different_units(tmp_path):
    for name, count in (("ms", 2), ("ns", 1000)):
        when = pyarrow.array([count], pyarrow.timestamp(name))
        table = pyarrow.table({"text": [LONG], "when": when})
        pyarrow.parquet.write_table(table, tmp_path / f"{name}.parquet")
    assert dedup.filter(tmp_path, keep="max:when").positions == [0]


@pytest.mark.parametrize("table", [dict, pandas.DataFrame, polars.DataFrame, pyarrow.table])
def test_errors_name_the_table_and_the_column(table):
    with pytest.raises(TypeError, match=r"the table: the column 'Body' holds .*int"):
        dedup.find(table({"Body": [1, 2]}))
    with pytest.raises(TypeError, match=r"the table of against: the column 'text' .*against_text"):
        dedup.find([LONG], against=table({"text": [1, 2]}))
    assert dedup.filter(table({"Body": [1, 2, 1]}), text_field="body").positions == [0, 1]


@pytest.mark.parametrize("column", [list, iter, pandas.Series, polars.Series, pyarrow.array])
def test_names_of_files_as_texts_get_a_warning(column, recwarn):
    with pytest.warns(UserWarning, match="every text is the name of a file.*pathlib.Path"):
        assert dedup.filter(column([__file__, __file__])).mask == [True, False]
    assert dedup.filter(column([__file__, "no file", __file__])).mask == [True, True, False]
    assert not recwarn
