"""measure="containment", and the keywords of references."""

import json
import pickle
import subprocess
import sys

import dedup
import pyarrow
import pyarrow.parquet
import pytest

WHOLE = " ".join(f"w{number}" for number in range(104))
PART = " ".join(WHOLE.split()[:34] + [f"x{number}" for number in range(10)])  # 30 of 40 shingles
OTHER = "something else altogether"


def test_results_gain_a_last_field():
    texts, scores = [PART, OTHER, WHOLE], (30 / 110, 30 / 40)
    assert dedup.find(texts) == []
    [pair] = dedup.pairs(texts, measure="containment")
    assert pair == (0, 2, *scores)
    assert pickle.loads(pickle.dumps(pair))._asdict()["containment"] == 0.75
    [cluster] = dedup.find(texts, measure="containment")
    assert [(it.id, it.jaccard, it.containment) for it in cluster.members] == [
        (2, 1, 1),
        (0, *scores),
    ]
    filtered = dedup.filter(texts, ids=list("abc"), measure="containment")
    assert filtered.mask == [False, True, True]
    assert filtered.removed == [("a", "c", *scores)]
    assert filtered.stats["measure"] == "containment"


def test_other_results_keep_their_shape():
    [pair] = dedup.pairs([WHOLE, WHOLE])
    assert (pair, pair.containment) == ((0, 1, 1), None)
    [removal] = dedup.filter([WHOLE, WHOLE]).removed
    assert (removal, removal.containment) == ((1, 0, 1), None)


def test_a_conflict_is_a_value_error():
    with pytest.raises(ValueError, match="--stream"):
        dedup.filter([WHOLE], measure="containment", stream=True)


@pytest.mark.parametrize("kind", ["table", "parquet", "jsonl"])
@pytest.mark.parametrize("stream", [False, True])
def test_references_have_their_own_columns(tmp_path, kind, stream):
    against = {"key": ["q1"], "question": [WHOLE]}
    path = tmp_path / f"test.{kind}"
    if kind == "parquet":
        pyarrow.parquet.write_table(pyarrow.table(against), path)
    elif kind == "jsonl":
        path.write_text(json.dumps({"key": "q1", "question": WHOLE}))
    options = {"against": against if kind == "table" else path, "stream": stream}
    table = {"name": ["a", "b", "c"], "body": [OTHER, WHOLE, OTHER]}
    options |= {"text_field": "body", "id_field": "name"}
    with pytest.raises(dedup.InputError, match=r"against.text.field"):
        dedup.filter(table, **options)
    options |= {"against_text_field": "question", "against_id_field": "key"}
    assert dedup.filter(table, **options).mask == [True, False, False]
    [removal] = dedup.filter(table, **options, only_against=True).removed
    assert removal[:2] == ("b", None if stream else "q1")


def test_the_command_reads_parquet_references_beside_lines(tmp_path):
    pyarrow.parquet.write_table(pyarrow.table({"question": [WHOLE]}), tmp_path / "test.parquet")
    (tmp_path / "in.txt").write_text(f"{PART}\n{OTHER}\n")
    line = "filter in.txt --input-format lines --against test.parquet --against-text-field question"
    arguments = [sys.executable, "-m", "dedup", *line.split(), "--measure", "containment"]
    assert subprocess.check_output(arguments, cwd=tmp_path, text=True) == f"{OTHER}\n"
