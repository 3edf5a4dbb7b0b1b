"""Parquet and Arrow as other tools lay them out, and at URLs."""

import json
import os
from pathlib import Path

import datasets
import dedup
import fsspec
import pyarrow
import pyarrow.feather
import pyarrow.parquet
import pytest
from python_support import LONG, OTHER, python

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def write(path, *texts):
    with fsspec.open(str(path), "wb") as file:
        pyarrow.parquet.write_table(pyarrow.table({"text": list(texts)}), file)
    return path


def texts_at(path):
    with fsspec.open(str(path)) as file:
        return pyarrow.parquet.read_table(pyarrow.BufferReader(file.read()))["text"].to_pylist()


def names_under(folder):
    return sorted(str(it.relative_to(folder)) for it in folder.rglob("*") if it.is_file())


def test_a_saved_data_set_loads_again(tmp_path):
    def split(*texts):
        return datasets.Dataset.from_dict({"text": list(texts), "n": list(range(len(texts)))})

    splits = datasets.DatasetDict(test=split(LONG, "a"), train=split(OTHER, "b", LONG, OTHER))
    splits.save_to_disk(tmp_path / "in", num_shards={"test": 1, "train": 2})
    before = datasets.load_from_disk(tmp_path / "in")
    before["train"].map(lambda row: {"n": -1})
    assert list((tmp_path / "in/train").glob("cache-*.arrow"))
    (tmp_path / "in/notes.txt").write_text("A stray file")
    with pytest.warns(UserWarning) as warnings:
        assert dedup.filter(tmp_path / "in", output=tmp_path / "out").positions == [0, 1, 2, 3]
    assert "in the order test, train" in str(warnings[-1].message)
    after = datasets.load_from_disk(tmp_path / "out")
    assert (after["test"][:], after["train"][:]) == (before["test"][:], before["train"][:2])
    assert after["train"]._fingerprint != before["train"]._fingerprint
    with pytest.raises(dedup.InputError, match=r"splits 'test', 'train'.*dataset\['test'\]"):
        dedup.find(splits)


def test_other_rows_get_another_fingerprint(tmp_path):
    datasets.Dataset.from_dict({"text": [LONG] * 2, "n": [1, 2]}).save_to_disk(tmp_path / "in")
    found = set()
    for rule in ("min:n", "max:n", "max:n"):
        dedup.filter(tmp_path / "in", output=tmp_path / "out", keep=rule)
        found.add(datasets.load_from_disk(tmp_path / "out")._fingerprint)
    assert len(found) == 2


def test_the_columns_of_partitions_are_fields_and_are_not_lost(tmp_path):
    for day in (9, 10):
        write(tmp_path / f"in/day={day}/a.parquet", LONG, LONG)
    assert dedup.filter(tmp_path / "in", group_by="day").positions == [0, 2]
    assert dedup.filter(tmp_path / "in", keep="min:day").positions == [2]
    with pytest.raises(ValueError, match=r"its column 'day'.*write to a folder"):
        dedup.filter(tmp_path / "in", output=tmp_path / "one.parquet")


def test_shards_that_name_their_labels_otherwise_stay_apart(tmp_path):
    for names in (["no", "yes"], ["yes", "no"]):
        kinds = {"text": datasets.Value("string"), "label": datasets.ClassLabel(names=names)}
        rows = datasets.Dataset.from_dict(
            {"text": names, "label": [0, 1]}, datasets.Features(kinds)
        )
        rows.to_parquet(tmp_path / f"in/{names[0]}.parquet")
    with pytest.raises(ValueError, match="differ in schema"):
        dedup.filter(tmp_path / "in", output=tmp_path / "one.parquet")


def test_arrow_files_with_other_categories_are_joined(tmp_path):
    for name in "ab":
        table = pyarrow.table({"text": [name], "kind": pyarrow.array([name]).dictionary_encode()})
        pyarrow.feather.write_feather(table, tmp_path / f"{name}.arrow")
    dedup.filter(sorted(tmp_path.iterdir()), output=tmp_path / "one.arrow")
    assert pyarrow.feather.read_table(tmp_path / "one.arrow")["kind"].to_pylist() == ["a", "b"]


def test_urls_as_texts_get_a_warning():
    with pytest.warns(UserWarning, match="name of a file"):
        dedup.find(["memory://a/0.parquet", "memory://a/1.parquet"])


def test_a_damaged_arrow_file_is_named(tmp_path):
    with pyarrow.ipc.new_stream(tmp_path / "a.arrow", pyarrow.schema({"text": "string"})) as writer:
        writer.write_table(pyarrow.table({"text": ["abc", "defg"]}))
    whole = (tmp_path / "a.arrow").read_bytes()
    for content in (whole[:-20], whole.replace(b"\3\0\0\0\7", b"\3\0\0\x70\7")):
        (tmp_path / "a.arrow").write_bytes(content)
        with pytest.raises(dedup.InputError, match=r"a\.arrow: cannot read it as Arrow"):
            dedup.find(tmp_path / "a.arrow")


def test_files_without_extensions_among_markers(tmp_path):
    write(tmp_path / "in/day=1/000000_0", LONG, OTHER)
    write(tmp_path / "in/day=2/part-0.c000", LONG, "new")
    write(tmp_path / "in/_temporary/0/part-0.parquet", "unfinished")
    write(tmp_path / "in/_metadata", "summary")
    (tmp_path / "in/_SUCCESS").touch()
    assert dedup.filter(tmp_path / "in/day=1/000000_0").mask == [True, True]
    assert dedup.filter(tmp_path / "in", output=tmp_path / "out").positions == [0, 1, 3]
    assert names_under(tmp_path / "out") == ["day=1/000000_0", "day=2/part-0.c000"]
    assert texts_at(tmp_path / "out/day=2/part-0.c000") == ["new"]


def test_one_such_file_does_not_hide_a_folder_of_text(tmp_path):
    write(tmp_path / "table", OTHER)
    for name in ("a", "z"):
        (tmp_path / name).write_text(LONG)
    with pytest.warns(UserWarning, match="Parquet"):
        assert dedup.filter(tmp_path).mask == [True, False]


def test_a_delta_table_is_its_current_version(tmp_path):
    def commit(number, *actions):
        path = tmp_path / f"_delta_log/{number:020}.json"
        path.write_text("".join(json.dumps(action) + "\n" for action in actions))
        return path

    for name in ("old", "a b", "day=1/new"):
        write(tmp_path / f"{name}.parquet", LONG)
    checkpoint = tmp_path / f"_delta_log/{0:020}.checkpoint.parquet"
    checkpoint.parent.mkdir()
    adds = [{"add": {"path": "old.parquet"}}, {"add": {"path": "a%20b.parquet"}}]
    pyarrow.parquet.write_table(pyarrow.Table.from_pylist(adds), checkpoint)
    first = commit(0, *adds)
    commit(1, {"remove": {"path": "old.parquet"}}, {"add": {"path": "day=1/new.parquet"}})
    current = [(f"{tmp_path}/a b.parquet:1", f"{tmp_path}/day=1/new.parquet:1", 1)]
    assert dedup.pairs(tmp_path) == current
    write(tmp_path / "day=1/dead.parquet", LONG)
    assert dedup.filter(tmp_path / "day=1").mask == [True]
    (tmp_path / "a b.parquet").rename(tmp_path / "moved.parquet")
    with pytest.raises(dedup.InputError, match=r"a b\.parquet: its table lists this file"):
        dedup.pairs(tmp_path)
    (tmp_path / "moved.parquet").rename(tmp_path / "a b.parquet")
    first.unlink()
    assert dedup.pairs(tmp_path) == current
    commit(2, {"add": {"path": "a%20b.parquet", "deletionVector": {"cardinality": 1}}})
    with pytest.raises(dedup.InputError, match="deletion vectors"):
        dedup.pairs(tmp_path)


@pytest.fixture(params=["memory", "file"])
def store(request, tmp_path, monkeypatch):
    """A URL with two shards. Nothing may appear in the working directory."""
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    url = f"{request.param}://{tmp_path}/store"
    write(f"{url}/in/a.parquet", LONG, OTHER)
    write(f"{url}/in/b/c.parquet", LONG, "new")
    yield url
    assert os.listdir() == []


def test_parquet_at_urls(store):
    for source in (f"{store}/in", Path(f"{store}/in/")):
        assert dedup.filter(source, output=f"{store}/out").positions == [0, 1, 3]
        assert texts_at(f"{store}/out/b/c.parquet") == ["new"]
    assert dedup.filter([OTHER], against=f"{store}/in/a.parquet").mask == [False]
    assert dedup.filter(f"{store}/in", exclude="b/").mask == [True, True]
    dedup.filter(f"{store}/in", output=Path(f"{store}/all.parquet"))
    assert texts_at(f"{store}/all.parquet") == [LONG, OTHER, "new"]
    system, path = fsspec.core.url_to_fs(store)
    assert len(system.find(path)) == 5
    with pytest.raises(ValueError, match="is an input"):
        dedup.filter(f"{store}/in", output=f"{store}/in/")
    with pytest.raises(FileNotFoundError):
        dedup.find(f"{store}/missing.parquet")


def test_wildcards_in_a_url(tmp_path):
    for name in ("a-1", "a-2", "b"):
        write(f"memory://{tmp_path}/{name}.parquet", LONG)
    dedup.filter(f"memory://{tmp_path}/a-*.parquet", output=tmp_path)
    assert [texts_at(tmp_path / name) for name in names_under(tmp_path)] == [[LONG], []]


def test_other_formats_are_to_be_piped(store, jsonl):
    with pytest.raises(FileNotFoundError, match="pipe this one in"):
        dedup.find(f"{store}/a.jsonl.gz")
    for output in (f"{store}/out/", Path(f"{store}/out.jsonl")):
        with pytest.raises(ValueError, match="pipe it out"):
            dedup.filter(jsonl, output=output)


def test_the_command_takes_urls(tmp_path):
    write(tmp_path / "a.parquet", LONG, LONG)
    python("-m", "dedup", "filter", f"file://{tmp_path}", "-o", f"file://{tmp_path}/b.parquet")
    assert texts_at(tmp_path / "b.parquet") == [LONG]
