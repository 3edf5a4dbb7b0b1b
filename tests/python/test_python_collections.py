"""Files that hold a collection in an unusual way, through the package."""

import json
import re

import dedup
import pandas
import pyarrow
import pyarrow.parquet
import pytest
from python_support import python
from reading_support import ROWS, TEXTS

pytestmark = pytest.mark.filterwarnings("error")


def found(source, **options):
    stats = dedup.find(source, **options).stats
    return stats["documents"], stats["duplicates"]


def test_records_and_tables_without_a_header(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps({"train": ROWS, "test": ROWS}))
    (tmp_path / "a.tsv").write_text("".join(f"{row['id']}\t{row['text']}\n" for row in ROWS))
    assert found(tmp_path / "a.json", records="train") == (3, 1)
    assert found(tmp_path / "a.tsv", no_header=True, text_field="2") == (3, 1)
    dedup.filter(tmp_path / "a.json", output=tmp_path / "b.json", records="test")
    assert json.loads((tmp_path / "b.json").read_text()) == {"train": ROWS, "test": ROWS[::2]}


FRAME = pandas.DataFrame(ROWS)
SAVED = {
    **{name: FRAME.to_json(orient=name) for name in ["columns", "index", "split", "values"]},
    **{f"{name} Series": FRAME["text"].to_json(orient=name) for name in ["index", "split"]},
    "list": json.dumps(FRAME.to_dict("list")),
}


@pytest.mark.parametrize("layout", SAVED)
def test_the_advice_on_each_layout_of_pandas_cures(tmp_path, monkeypatch, layout):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.json").write_text(SAVED[layout])
    with pytest.warns(UserWarning) as warnings:
        dedup.find(tmp_path)
    message = str(warnings[0].message)
    assert f'layout "{layout.split()[0]}"' in message
    eval(re.search("pandas.read_json.*", message).group(), {"pandas": pandas, "FILE": "a.json"})
    assert found(tmp_path / "new.jsonl", text_field="1" if layout == "values" else None) == (3, 1)


@pytest.mark.parametrize("saved", [FRAME, FRAME["text"]], ids=["frame", "series"])
@pytest.mark.parametrize("layout", ["records", "table"])
def test_the_other_layouts_are_read(tmp_path, saved, layout):
    saved.to_json(tmp_path / "a.json", orient=layout)
    assert found(tmp_path / "a.json") == (3, 1)


@pytest.fixture
def cache(tmp_path):
    """As Hugging Face lays out a data set, with a loop."""
    (tmp_path / "blobs").mkdir()
    (tmp_path / "main/data").mkdir(parents=True)
    for number, texts in enumerate([TEXTS[:1], TEXTS[1:]]):
        pyarrow.parquet.write_table(pyarrow.table({"text": texts}), tmp_path / f"blobs/{number}")
        (tmp_path / f"main/data/{number}.parquet").symlink_to(f"../../blobs/{number}")
    (tmp_path / "main/data/up").symlink_to("..")
    (tmp_path / "main/again").symlink_to("data")
    return tmp_path


def test_parquet_behind_links(cache):
    assert found(cache / "main", follow_links=True) == found(cache, follow_links=True) == (3, 1)
    assert "--follow-links" in python("-m", "dedup", cache / "main").stderr
    python("-m", "dedup", "filter", cache / "main", "--follow-links", "-o", cache / "out")
    assert pyarrow.parquet.read_table(cache / "out/data")["text"].to_pylist() == TEXTS[1:]


def test_links_beside_parquet_files_get_a_warning(cache):
    pyarrow.parquet.write_table(pyarrow.table({"text": TEXTS}), cache / "main/real.parquet")
    with pytest.warns(UserWarning, match="0.parquet is skipped.*--follow-links"):
        assert found(cache / "main") == (3, 1)
    assert found(cache / "main", follow_links=True) == (6, 4)


def test_a_pointer_in_place_of_parquet(tmp_path):
    pointer = f"version https://git-lfs.github.com/spec/v1\noid sha256:{'0' * 64}\nsize 9\n"
    (tmp_path / "a.parquet").write_text(pointer)
    with pytest.raises(dedup.InputError, match=r"a\.parquet: this is a Git LFS pointer.*lfs pull"):
        dedup.find(tmp_path)
