"""The options of references: their own fields and format, and --only-against."""

import random

import pytest
import reference
from support import dedup, parse_jsonl, write_jsonl

QUESTION = "A baker packs 14 rolls into each of 6 trays and sells 29 of them. How many are left?"
OTHER = "The ferry leaves the harbour at noon and comes back with the evening tide."
FIELDS = ["--against-text-field", "question", "--against-id-field", "key"]


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_jsonl(tmp_path / "test.jsonl", [{"key": "q1", "question": QUESTION, "answer": "55"}])
    write_jsonl(tmp_path / "train.jsonl", [{"id": "a", "text": QUESTION}, {"text": OTHER}])
    return tmp_path


@pytest.mark.parametrize("extra", [[], ["--exhaustive"], ["--ignore-common", 5]])
def test_references_have_their_own_fields(extra):
    arguments = ["train.jsonl", "--against", "test.jsonl", *FIELDS, *extra]
    [cluster] = dedup("find", "-f", "jsonl", *arguments).records
    assert [member["id"] for member in cluster["members"]] == ["q1", "a"]
    [pair] = dedup("pairs", "-f", "jsonl", *arguments).records
    assert (pair["a"], pair["b"]) == ("q1", "a")
    assert dedup("filter", *arguments).records == [{"text": OTHER}]
    assert dedup("explain", "a", "-f", "json", *arguments).json["chain"][-1]["id"] == "q1"


def test_a_stream_reads_references_by_their_own_fields():
    run = dedup("filter", "--stream", "train.jsonl", "--against", "test.jsonl", *FIELDS)
    assert run.records == [{"text": OTHER}]


def test_a_second_reading_of_references_uses_their_fields(home):
    texts = [record["text"] for record in reference.filler()] + [QUESTION]
    write_jsonl(home / "test.jsonl", [{"key": n, "question": text} for n, text in enumerate(texts)])
    run = dedup("filter", "-j", 1, "train.jsonl", "--against", "test.jsonl", *FIELDS)
    assert run.records == [{"text": OTHER}]


def test_references_inherit_the_fields_of_the_inputs(home):
    write_jsonl(home / "train.jsonl", [{"key": "a", "question": QUESTION}])
    fields = ["--text-field", "question", "--id-field", "key"]
    [pair] = dedup(
        "pairs", "-f", "jsonl", "train.jsonl", "--against", "test.jsonl", *fields
    ).records
    assert (pair["a"], pair["b"]) == ("q1", "a")


@pytest.mark.parametrize("mode", [[], ["--stream"]])
def test_references_have_their_own_format(home, mode):
    (home / "lines.txt").write_text(f"something else entirely\n{QUESTION}\n")
    run = dedup(
        "filter", *mode, "train.jsonl", "--against", "lines.txt", "--against-format", "lines"
    )
    assert run.records == [{"text": OTHER}]
    lines = ["filter", *mode, "lines.txt", "--input-format", "lines"]
    for own in [["train.jsonl", "--against-format", "auto"], ["test.jsonl", *FIELDS]]:
        assert dedup(*lines, "--against", *own).text == "something else entirely\n"


@pytest.mark.parametrize("mode", [[], ["--stream"]])
def test_advice_names_the_options_of_references(home, mode):
    arguments = ["filter", *mode, "train.jsonl", "--against"]
    assert "choose with --against-text-field" in dedup(*arguments, "test.jsonl", status=1).stderr
    (home / "tests").mkdir()
    (home / "tests" / "a.csv").write_text("question,answer\nwhy,because\n")
    run = dedup(*arguments, "tests", "--against-text-field", "questoin", status=1)
    assert "no file has the --against-text-field" in run.stderr
    assert " --text-field" not in run.stderr


@pytest.mark.parametrize(
    "option",
    ["--only-against", "--against-format=lines", "--against-text-field=q", "--against-id-field=q"],
)
def test_the_options_need_references(option):
    run = dedup("train.jsonl", option, status=2)
    assert option.partition("=")[0] in run.stderr
    assert "add --against" in run.stderr


def test_an_index_is_not_read_by_fields():
    dedup("index", "add", "index", "test.jsonl", "--text-field", "question")
    run = dedup("filter", "train.jsonl", "--against", "index", *FIELDS, "--only-against")
    assert run.records == [{"text": OTHER}]
    assert "--against-text-field has no effect on an index" in run.stderr


@pytest.mark.parametrize("search", [["--exhaustive"], ["-b", 200, "-r", 2]])
@pytest.mark.parametrize("is_padded", [False, True])
def test_only_against_equals_brute_force(home, search, is_padded):
    records = reference.drifting_corpus(3, 400)
    random.Random(3).shuffle(records)
    count = 60
    pairs = {pair for pair in reference.edges(records, "0.6", count) if pair[0] < count}
    assert 20 < len(pairs) < len(reference.edges(records, "0.6", count))
    kept = reference.kept_for(records, pairs, linkage="direct", references=count)
    write_jsonl(home / "test.jsonl", records[:count])
    write_jsonl(home / "train.jsonl", reference.filler() * is_padded + records[count:])
    arguments = ["train.jsonl", "--against", "test.jsonl", "--only-against", "-t", 0.6, *search]
    rows = dedup("pairs", "-f", "jsonl", *arguments).records
    assert [(row["a"], row["b"]) for row in rows] == [
        (records[a]["id"], records[b]["id"]) for a, b in sorted(pairs)
    ]
    for linkage in ["chain", "direct"]:
        run = dedup("-f", "jsonl", "--linkage", linkage, *arguments)
        assert reference.printed(run) == reference.clusters(records, kept)


@pytest.mark.parametrize("mode", [[], ["--stream"], ["--verify", "none"], ["--verify", "estimate"]])
def test_only_against_keeps_copies_among_the_inputs(home, mode):
    write_jsonl(home / "train.jsonl", [{"text": text} for text in [OTHER, QUESTION] * 3])
    run = dedup(
        "filter", *mode, "train.jsonl", "--against", "test.jsonl", *FIELDS, "--only-against"
    )
    assert run.records == [{"text": OTHER}] * 3


def test_only_against_does_not_compare_a_crowd_of_inputs(home):
    """Inputs that match each other, and fall just short of a reference in all their buckets."""
    shared = [f"w{n}" for n in range(60)]
    write_jsonl(
        home / "test.jsonl", [{"text": " ".join(shared + list("abcdefghijklmnopqrstuvwx"))}]
    )
    records = [{"text": " ".join([*shared, f"x{n}", f"y{n}", f"z{n}"])} for n in range(3000)]
    write_jsonl(home / "train.jsonl", records)
    arguments = ["train.jsonl", "--against", "test.jsonl", "--only-against", "--stats", "stats"]
    assert dedup("filter", *arguments).records == records
    [stats] = parse_jsonl((home / "stats").read_bytes())
    assert stats["candidates"] < 50 * len(records)
