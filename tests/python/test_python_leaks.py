"""dedup.leaks, its filter and its Dask form give the command's rows, from every kind of source."""

import os
import random
from pathlib import Path

import dedup
import dedup.dask
import distributed
import pandas
import pyarrow
import pyarrow.parquet
import pytest
import support
from python_support import python

QUESTION = "Zo\u00eb packs 14 rolls into each of 6 trays, and how many are left at noon"
ROW_KEYS = ["id", "item", "longest_run", "start", "end", "file", "line", "item_file", "item_line"]
FIELDS = {"against_text_field": "question"}


@pytest.fixture(scope="module")
def client():
    cluster = dedup.dask.local_cluster(n_workers=2, threads_per_worker=1)
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture
def files(tmp_path, monkeypatch):
    """in/ and tests/ as JSON Lines, and the same as Parquet, in a new working directory."""
    monkeypatch.chdir(tmp_path)
    chance = random.Random(1)

    def words(count):
        return " ".join(f"\u00e9{chance.randrange(9999)}" for _ in range(count))

    items = [words(20) for _ in range(30)]
    tables = {
        f"tests/{name}": [{"question": item} for item in items[at::2]]
        for at, name in enumerate("ab")
    }
    for shard in range(5):
        planted = [chance.choice(items[:20]) * chance.randrange(2) for _ in range(20)]
        tables[f"in/{shard}"] = [{"text": f"{words(9)} {it[:-3]} {words(9)}"} for it in planted]
    for name, records in tables.items():
        for folder in (Path(name).parent, Path(f"pq-{name}").parent):
            folder.mkdir(exist_ok=True)
        support.write_jsonl(Path(f"{name}.jsonl"), records)
        pyarrow.parquet.write_table(pyarrow.Table.from_pylist(records), f"pq-{name}.parquet")


def by_command():
    options = ["--against", "tests", "--against-text-field", "question", "-f", "jsonl"]
    return support.dedup("leaks", "in", *options)


def without_names(leaks):
    return [(leak.position, leak.item_position, *leak[2:6], leak.line) for leak in leaks]


def test_texts_in_memory():
    texts = ["nothing here", f"\u00c0 question: {QUESTION.upper()}? An answer.", None]
    found = dedup.leaks(texts, against=["one more item that is in no text at all", QUESTION])
    start, end = 13, 13 + len(QUESTION.encode())
    assert found == [(1, "against:2", 1.0, 16, start, end, 1, None, None, 1, "against", 2)]
    assert texts[1].encode()[start:end].decode() == QUESTION.upper()
    assert found.stats["test_sets"] == [
        {"name": "against", "items": 2, "searched_items": 2, "leaked_items": 1}
    ]
    assert dedup.leaks(iter(texts), ids=list("abc"), against=[QUESTION])[0].id == "b"


def test_tables_and_their_filter():
    frame = pandas.DataFrame({"text": ["same", "same", f"So {QUESTION} then"]})
    tests = pyarrow.table({"key": ["q1"], "question": [QUESTION]})
    options = {"against": tests, "against_id_field": "key", **FIELDS}
    assert [leak[:2] for leak in dedup.leaks(frame, **options)] == [(2, "q1")]
    filtered = dedup.filter(frame, leaks=True, **options)
    assert (filtered.mask, filtered.removed) == ([True, True, False], [(2, "q1", None)])


def test_what_cannot_be_searched_for_is_said():
    with pytest.warns(UserWarning, match="1 of 2 test items, with under 8 words"):
        dedup.leaks(["a"], against=["too short", QUESTION])
    with pytest.raises(dedup.InputError, match="the test set is empty"):
        dedup.leaks(["a"], against=[])
    with pytest.raises(ValueError, match="no test items"):
        dedup.leaks(["a"])


@pytest.mark.usefixtures("files")
def test_files_and_parquet_give_the_rows_of_the_command():
    rows = by_command().records
    found = dedup.leaks(Path("in"), against=Path("tests"), **FIELDS)
    assert len(rows) > 30
    assert [[getattr(leak, key) for key in ROW_KEYS] for leak in found] == [
        [row[key] for key in ROW_KEYS] for row in rows
    ]
    assert [round(leak.coverage, 6) for leak in found] == [row["coverage"] for row in rows]
    options = {"against": Path("pq-tests"), **FIELDS}
    assert without_names(dedup.leaks(Path("pq-in"), **options)) == without_names(found)

    dedup.filter(Path("pq-in"), leaks=True, output="clean/", **options)
    assert pyarrow.parquet.read_table("clean").num_rows == 100 - len(rows)
    assert dedup.leaks(Path("clean"), **options) == []


@pytest.mark.usefixtures("files")
def test_the_command_of_the_package_reads_parquet():
    options = ["--against", "pq-tests", "--against-text-field", "question", "-f", "jsonl"]
    run = python("-m", "dedup", "leaks", "pq-in", *options, "--fail-on-duplicates", status=3)
    assert run.text.replace("pq-", "").replace(".parquet", ".jsonl") == by_command().text
    os.rename("pq-in", "leaks")
    assert "100 documents" in python("-m", "dedup", "leaks").stderr


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(
    ("inputs", "tests", "shards"),
    [("in", "tests", None), ("in", "in/tests", 2), ("pq-in", "pq-tests", None), ("in", "tests", 9)],
)
def test_dask_gives_what_one_process_does(client, inputs, tests, shards):
    if tests == "in/tests":
        os.rename("tests", tests)
    found = dedup.dask.leaks(inputs, against=tests, client=client, shards=shards, **FIELDS)
    alone = dedup.leaks(Path(inputs), against=Path(tests), **FIELDS)
    assert found == alone
    assert len(found) > 30
    assert found.stats.pop("shards") == (shards or 5)
    same = found.stats.keys() - {"threads"}
    assert {key: found.stats[key] for key in same} == {key: alone.stats[key] for key in same}


@pytest.mark.usefixtures("files")
def test_dask_reads_a_folder_as_the_command_does_and_warns_once(client):
    Path("in/card.json").write_text('{"about": "a file with no text field"}')
    support.write_jsonl(Path("tests/c.jsonl"), [{"question": "too short"}])
    with pytest.warns(UserWarning) as warnings:
        found = dedup.dask.leaks(["in"], against=["tests"], client=client, **FIELDS)
    short = [str(each.message) for each in warnings if "under 8 words" in str(each.message)]
    assert len(short) == 1
    assert "such as tests/c.jsonl:1;" in short[0]
    assert (found.stats["documents"], found.stats["plain_files"]) == (101, 1)


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"output": "leaks.csv"}, "come back to the caller"),
        ({"shards": 0}, "a whole number from 1"),
        ({"exclude": "in/1*"}, "absolute paths"),
        ({"bands": 3}, "does not apply to leaks"),
    ],
)
def test_dask_refuses(client, options, message):
    with pytest.raises(ValueError, match=message):
        dedup.dask.leaks("in", against="tests", client=client, **FIELDS, **options)
