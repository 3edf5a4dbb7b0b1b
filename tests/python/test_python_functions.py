"""The functions, against the command and brute force."""

import json
import pickle
import subprocess

import dedup
import numpy
import pandas
import polars
import pytest
import reference
import support
from dedup._options import TABLE
from python_support import EDITED, LONG, OTHER, listed, listed_by_command


def test_exhaustive_pairs_are_those_of_brute_force(texts, names):
    edges = reference.edges([{"text": text or ""} for text in texts], "0.7")
    assert len(edges) > 500
    found = dedup.pairs(texts, ids=names, exhaustive=True)
    assert found == [(names[a], names[b], float(score)) for (a, b), score in edges.items()]


@pytest.mark.parametrize(
    "options",
    [
        {"threshold": 0.9, "bands": 20, "rows": 5, "seed": 3},
        {"tokens": "code", "ngram": 3, "threads": 1},
        {"keep": "longest", "linkage": "direct", "memory": "256M"},
        {"verify": "estimate"},
    ],
)
def test_options_mean_what_they_mean_to_the_command(options, texts, names, jsonl):
    flags = [f"--{name}={value}" for name, value in options.items()]
    assert listed(dedup.find(texts, ids=names, **options)) == listed_by_command(jsonl, *flags)


def test_the_typed_options_are_those_of_the_library():
    library = {key for key, option in TABLE.items() if option.commands != "tune"}
    assert dedup.Options.__annotations__.keys() == library


def test_find_gives_positions_and_figures():
    clusters = dedup.find([OTHER, LONG, EDITED], threshold=None)
    members = [(1, 1.0, 1, None, None, False), (2, 96 / 98, 2, None, None, False)]
    assert clusters == [dedup.Cluster(members)]
    assert (clusters.stats["documents"], clusters.stats["duplicates"]) == (3, 1)
    assert pickle.loads(pickle.dumps(clusters)).stats == clusters.stats


def test_scores_that_are_not_exact_say_so():
    (estimated,) = dedup.pairs([LONG, EDITED], verify="estimate")
    assert isinstance(estimated.jaccard, dedup.Estimate)
    assert estimated.jaccard == pytest.approx(96 / 98, abs=0.1)
    assert dedup.pairs([LONG, EDITED], verify="none") == [(0, 1, None)]


def test_the_mask_filters_any_table(table, jsonl, tmp_path):
    log = tmp_path / "removed.jsonl"
    kept = [record["id"] for record in support.dedup("filter", jsonl, "--removed", log).records]
    result = dedup.filter(table["text"], ids=table["id"])
    assert table.filter(result.mask)["id"].to_pylist() == kept
    assert table.take(result.positions)["id"].to_pylist() == kept
    assert pandas.DataFrame(table.to_pydict())[result.mask]["id"].tolist() == kept
    assert polars.from_arrow(table).filter(result.mask)["id"].to_list() == kept
    logged = [(each["id"], each["kept"]) for each in support.parse_jsonl(log.read_bytes())]
    assert [(each.id, each.kept) for each in result.removed] == logged


def test_filter_writes_the_records_of_paths(jsonl, tmp_path):
    dedup.filter(jsonl, output=tmp_path / "kept.jsonl")
    assert (tmp_path / "kept.jsonl").read_bytes() == support.dedup("filter", jsonl).stdout
    with pytest.raises(ValueError, match="mask"):
        dedup.filter([LONG], output=tmp_path / "nothing.jsonl")


def test_references_win(tmp_path):
    path = support.write_jsonl(tmp_path / "test.jsonl", [{"id": "q1", "text": LONG}])
    index = dedup.Index(tmp_path / "index")
    index.add([LONG], ids=["stored"])
    for against, name in (([LONG], "against:1"), (path, "q1"), (index, "stored")):
        result = dedup.filter([OTHER, EDITED], ids=["y", "z"], against=against)
        assert (result.mask, result.removed) == ([True, False], [("z", name, 96 / 98)])
    (cluster,) = dedup.find([EDITED], against=path)
    assert [(each.id, each.is_reference) for each in cluster.members] == [("q1", True), (0, False)]


def test_fields_apply_to_whichever_side_has_them():
    table = {"question": [EDITED, OTHER], "name": ["x", "y"], "rank": [1, 2]}
    fields = {"text_field": "question", "id_field": "name"}
    assert dedup.filter([LONG], against=table, **fields).removed == [(0, "x", 96 / 98)]
    result = dedup.filter(table, against=[LONG], keep="max:rank", **fields)
    assert result.removed == [("x", "against:1", 96 / 98)]
    with pytest.raises(ValueError, match="needs a table"):
        dedup.filter([LONG], keep="max:rank")


def test_a_stream_does_not_know_what_it_kept():
    result = dedup.filter(iter([LONG, OTHER, LONG]), stream=True, capacity=100)
    assert (result.mask, result.removed) == ([True, True, False], [(2, None, None)])


def test_report(texts, names, jsonl, tmp_path):
    report = dedup.report(texts, ids=names, min_threshold=0.6)
    command = support.dedup("report", jsonl, "--min-threshold=0.6", "--format=json").json
    assert report["histogram"] == command["histogram"]
    for key in ("threshold", "pairs", "clusters", "duplicates", "duplicate_bytes"):
        assert [row[key] for row in report["sweep"]] == [row[key] for row in command["sweep"]]
    dedup.report([LONG, EDITED], output=tmp_path / "report.html")
    assert "<html" in (tmp_path / "report.html").read_text()


def test_compare(tmp_path):
    (tmp_path / "long.txt").write_text(LONG)
    for first in (LONG, tmp_path / "long.txt"):
        assert dedup.compare(first, EDITED)["jaccard"] == round(96 / 98, 6)
    assert dedup.compare(LONG, EDITED, ngram=1)["jaccard"] == round(100 / 102, 6)


def test_signatures_estimate_jaccard():
    half = " ".join(LONG.split()[:52])
    signatures = dedup.signatures([LONG, half, None, LONG.upper()], bands=500, rows=4)
    matrix = numpy.asarray(signatures)
    assert (matrix.shape, matrix.dtype) == ((4, 2000), numpy.uint32)
    assert matrix.tolist() == list(signatures) == signatures[:]
    assert (matrix[0] == matrix[1]).mean() == pytest.approx(0.5, abs=0.05)
    assert set(signatures[2]) == {2**32 - 1}
    assert signatures[-1] == signatures[0]
    assert numpy.asarray(dedup.signatures([], bands=2, rows=3)).shape == (0, 6)


def test_index(tmp_path):
    index = dedup.Index(tmp_path / "index", ngram=5)
    index.add([LONG, OTHER])
    with pytest.raises(ValueError, match="give ids"):
        index.add([EDITED])
    index.add([EDITED], ids=["edited"])
    assert len(index) == index.info()["documents"] == 3
    assert index.query([None, LONG]) == [(1, "0", 1.0), (1, "edited", 96 / 98)]
    assert index.query([LONG], ids=["new"], top=1) == [("new", "0", 1.0)]
    index.remove(numpy.array([0]))
    index.check()
    answer = support.dedup("query", index.path, "--format=jsonl", "-", stdin=LONG + "\n")
    assert [each["match"] for each in answer.records] == ["edited"]
    with pytest.raises(ValueError, match="ngram"):
        index.query([LONG], ngram=3)
    with pytest.raises(TypeError, match="one string"):
        index.remove("edited")


def test_errors_carry_the_message_of_the_command(tmp_path):
    broken = tmp_path / "broken.jsonl"
    broken.write_text(json.dumps({"text": "fine"}) + '\n{"text": oops\n')
    cases = [
        (dedup.InputError, broken, {}),
        (FileNotFoundError, tmp_path / "missing", {}),
        (ValueError, broken, {"threshold": 2}),
    ]
    for kind, path, options in cases:
        with pytest.raises(kind) as caught:
            dedup.find(path, **options)
        assert caught.type is kind
        flags = [f"--{name}={value}" for name, value in options.items()]
        message = getattr(caught.value, "strerror", None) or str(caught.value)
        assert message in support.dedup(path, *flags, status=None).stderr
    with pytest.raises(TypeError, match="treshold"):
        dedup.find([], treshold=0.5)
    with pytest.raises(ValueError, match="top"):
        dedup.find([], top=1)


def test_warnings_point_at_the_caller():
    with pytest.warns(UserWarning, match="UTF-8") as caught:
        assert dedup.pairs([b"caf\xe9", "café"]) == [(0, 1, 1.0)]
    assert caught[0].filename == __file__


def test_the_version_is_the_library_s():
    printed = subprocess.check_output(support.command("--version"), text=True)
    assert dedup.__version__ in printed.split()
