"""The licence texts, in memory and on disk, and what the command finds in them."""

import pytest
import support

pytest.importorskip("dedup._native", reason="`make test-python` builds the package and runs these")


@pytest.fixture(scope="session")
def licences():
    """Records with a null text now and then, and a rank with ties."""
    records = []
    for number, path in enumerate(sorted(support.shared("spdx").glob("*.txt"))):
        if number % 50 == 7:
            records.append({"id": f"null-{number}", "text": None, "stars": None})
        text = path.read_bytes().decode()
        records.append({"id": path.name, "text": text, "stars": number * 7 % 11 - 5})
    return records


@pytest.fixture(scope="session")
def texts(licences):
    return [record["text"] for record in licences]


@pytest.fixture(scope="session")
def names(licences):
    return [record["id"] for record in licences]


@pytest.fixture(scope="session")
def jsonl(licences, tmp_path_factory):
    return support.write_jsonl(tmp_path_factory.mktemp("jsonl") / "licences.jsonl", licences)


@pytest.fixture(scope="session")
def table(licences):
    import pyarrow

    return pyarrow.Table.from_pylist(licences).replace_schema_metadata({"origin": "SPDX"})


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
    # The licences do form chains.
    item.add_marker(pytest.mark.filterwarnings("ignore:chains put"))
