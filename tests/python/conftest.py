"""A generated corpus, in memory and on disk, and what the command finds in it."""

import os

import pytest
import support
from reference import drifting_corpus

pytest.importorskip("dedup._native", reason="`make test-python` builds the package and runs these")
os.environ.update(
    HF_HUB_DISABLE_TELEMETRY="1", HF_HUB_OFFLINE="1", HF_DATASETS_DISABLE_PROGRESS_BARS="1"
)


@pytest.fixture(scope="session")
def corpus():
    """Records with letters of two bytes, a null text now and then, and a rank with ties."""
    records = []
    for number, record in enumerate(drifting_corpus(9, 750, length=600)):
        if number % 50 == 7:
            records.append({"id": f"null-{number}", "text": None, "stars": None})
        text = record["text"].replace("w1", "é").replace("w20", "ж").replace("0 ", "0\n")
        records.append({"id": record["id"], "text": text, "stars": number * 7 % 11 - 5})
    return records


@pytest.fixture(scope="session")
def texts(corpus):
    return [record["text"] for record in corpus]


@pytest.fixture(scope="session")
def names(corpus):
    return [record["id"] for record in corpus]


@pytest.fixture(scope="session")
def jsonl(corpus, tmp_path_factory):
    return support.write_jsonl(tmp_path_factory.mktemp("jsonl") / "corpus.jsonl", corpus)


@pytest.fixture(scope="session")
def table(corpus):
    import pyarrow

    return pyarrow.Table.from_pylist(corpus).replace_schema_metadata({"origin": "generated"})


@pytest.fixture(scope="session")
def shards(table, tmp_path_factory):
    """A folder of Parquet with several row groups a file, a subfolder and an empty file."""
    import pyarrow.parquet

    folder = tmp_path_factory.mktemp("parquet")
    (folder / "b").mkdir()
    cuts = {"a": table[:300], "b/0": table[300:301], "b/1": table[:0], "c": table[301:]}
    for name, rows in cuts.items():
        path = folder / f"{name}.parquet"
        pyarrow.parquet.write_table(rows, path, row_group_size=64, compression="zstd")
    return folder


@pytest.fixture(scope="session")
def expected(jsonl):
    """The command's clusters, as python_support.listed gives the package's."""
    from python_support import listed_by_command

    clusters = listed_by_command(jsonl)
    assert len(clusters) > 60
    return clusters


def pytest_itemcollected(item):
    # The corpus has chains and many copies on purpose.
    item.add_marker(pytest.mark.filterwarnings("ignore:chains put|.* loses "))
