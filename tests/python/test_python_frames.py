"""Results as tables and as Parquet, and progress."""

import datetime
import os
import pickle
import pty
import subprocess
import sys
import uuid

import dedup
import pandas
import polars
import pyarrow
import pyarrow.parquet
import pytest
import support
from python_support import EDITED, LONG, OTHER, python

TEXTS = [LONG, OTHER, EDITED]


def test_labels_and_sizes_are_the_clusters_of_find(texts):
    labels, sizes = list(range(len(texts))), [1] * len(texts)
    for cluster in dedup.find(texts, keep="longest"):
        for member in cluster.members:
            labels[member.id], sizes[member.id] = cluster.members[0].id, len(cluster.members)
    result = dedup.filter(texts, keep="longest")
    assert (result.labels, result.sizes) == (labels, sizes)
    result = dedup.filter(TEXTS, against=["other", LONG])
    assert (result.labels, result.sizes) == ([-2, 1, -2], [3, 1, 3])
    with pytest.raises(ValueError, match="a stream does not know its clusters"):
        _ = dedup.filter([LONG, LONG], stream=True, capacity=100).labels


def test_each_result_is_a_table(tmp_path):
    score, place = 96 / 98, {"file": None, "line": None, "is_reference": False}
    cluster = {"cluster": 1, "size": 2}
    index = dedup.Index(tmp_path / "index")
    index.add([LONG], ids=["old"])
    cases = [
        (
            dedup.find(TEXTS),
            [
                cluster | {"is_kept": True, "id": 0, "jaccard": 1, "position": 0} | place,
                cluster | {"is_kept": False, "id": 2, "jaccard": score, "position": 2} | place,
            ],
        ),
        (dedup.pairs(TEXTS), [{"a": 0, "b": 2, "jaccard": score}]),
        (dedup.filter(TEXTS), [{"id": 2, "kept": 0, "jaccard": score}]),
        (
            dedup.filter(TEXTS, measure="containment"),
            [{"id": 0, "kept": 2, "jaccard": score, "containment": 1}],
        ),
        (index.query([EDITED]), [{"query": 0, "match": "old", "jaccard": score}]),
        (leaks := dedup.leaks([EDITED], against=[LONG]), [leaks[0]._asdict()]),
    ]
    for result, rows in cases:
        assert pickle.loads(pickle.dumps(result)).to_arrow().to_pylist() == rows
        assert pyarrow.Table.from_pandas(result.to_pandas()).to_pylist() == rows
    assert dedup.pairs([LONG], ids=[1.5]).to_arrow().column_names == ["a", "b", "jaccard"]
    signatures = dedup.signatures(TEXTS)
    assert signatures.to_arrow()["signature"].to_pylist() == list(signatures)
    assert [list(row) for row in signatures.to_pandas()["signature"]] == list(signatures)


IDS = [
    pyarrow.array([7, 8, 9], "uint16"),
    pyarrow.array(["007", "8", "9"]),
    pyarrow.array([datetime.date(2020, 1, day) for day in (1, 2, 3)]),
    pyarrow.array([1, 2, 3], pyarrow.timestamp("ns", "Asia/Tokyo")),
    pyarrow.array([uuid.UUID(int=number).bytes for number in range(3)], pyarrow.uuid()),
]


@pytest.mark.parametrize("ids", IDS, ids=lambda ids: str(ids.type))
def test_ids_keep_their_type(ids, tmp_path):
    table = pyarrow.table({"text": TEXTS, "id": ids})
    pyarrow.parquet.write_table(table, tmp_path / "a.parquet")
    named = [dedup.pairs(table, id_field="id"), dedup.pairs(tmp_path / "a.parquet")]
    for pairs in named:
        assert pairs[0][:2] == (str(ids[0].as_py()), str(ids[2].as_py()))
    for pairs in (*named, dedup.pairs(TEXTS, ids=ids)):
        assert pairs.to_arrow()["b"].chunk(0) == ids[2:]


def test_ids_of_frames_join_with_their_frames():
    frame = pandas.DataFrame({"text": TEXTS, "key": pandas.array([7, None, 9], "Int32")})
    for pairs in (dedup.pairs(frame, id_field="key"), dedup.pairs(TEXTS, ids=frame["key"])):
        assert pairs.to_pandas()["b"].equals(frame["key"][2:].reset_index(drop=True))
    days = polars.DataFrame({"text": TEXTS, "day": IDS[2]})
    assert dedup.pairs(days, id_field="day").to_arrow()["b"].chunk(0) == IDS[2][2:]
    mixed = dedup.find([LONG], against=[LONG])
    assert mixed.to_arrow()["id"].to_pylist() == ["against:1", "0"]
    assert mixed.to_pandas()["id"].tolist() == ["against:1", 0]


def test_results_as_parquet(tmp_path):
    ids = ["=1+1", "null", "'a,\n\"b"]
    records = [{"id": name, "text": LONG} for name in ids]
    source = support.write_jsonl(tmp_path / "a.jsonl", records)
    python("-m", "dedup", source, "-o", tmp_path / "clusters.parquet")
    same = {"cluster": 1, "size": 3, "jaccard": 1, "estimated": False, "file": str(source)}
    assert pyarrow.parquet.read_table(tmp_path / "clusters.parquet").to_pylist() == [
        same | {"id": name, "kept": line == 1, "line": line, "reference": False}
        for line, name in enumerate(ids, 1)
    ]
    dedup.filter(source, removed=tmp_path / "log.parquet")
    log = pyarrow.parquet.read_table(tmp_path / "log.parquet", columns=["id", "kept"])
    assert log.to_pydict() == {"id": ids[1:], "kept": ids[:1] * 2}
    dedup.pairs([LONG], output=tmp_path / "none.parquet")
    assert pyarrow.parquet.read_table(tmp_path / "none.parquet").shape == (0, 10)
    with pytest.raises(ValueError, match="another output"):
        dedup.pairs(source, output=tmp_path / "x.parquet", stats=tmp_path / "x.parquet")


def test_progress_has_a_bar_for_each_stage(shards, tmp_path, capsys):
    dedup.filter(shards, output=tmp_path / "out", progress=True)
    assert "writing: " in capsys.readouterr().err
    dedup.filter(shards, output=tmp_path / "out", progress=False)
    assert capsys.readouterr().err == ""


def test_the_command_shows_progress_on_a_terminal(shards, tmp_path):
    script = "from dedup import _command, _progress; _progress.DELAY_SECONDS = 0; _command.main()"
    screen, terminal = pty.openpty()
    command = [sys.executable, "-c", script, "filter", shards, "-o", tmp_path / "out"]
    subprocess.run(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}, check=True)
    os.close(terminal)
    shown = b""
    with pytest.raises(OSError):
        while True:
            shown += os.read(screen, 1 << 16)
    os.close(screen)
    progress, _, summary = shown.rpartition(b"\r\033[K")
    assert b"\rwriting: " in progress and b"duplicates" in summary
    assert "Parquet" in support.dedup("--help").text
