"""Pairs and scores against outside answers, and the same bytes however they are computed."""

import csv
import json
import random
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest
from reference import drifting_corpus
from support import BUILD, dedup, shared, write_jsonl


def expected(name, threshold):
    with shared(f"expected/{name}.tsv").open() as table:
        scores = {
            (row["a"], row["b"]): Fraction(int(row["shared"]), int(row["union"]))
            for row in csv.DictReader(table, delimiter="\t")
        }
    return {pair: f"{float(j):.6f}" for pair, j in scores.items() if j >= Fraction(threshold)}


def pairs(*arguments, **options):
    records = dedup("pairs", "--format", "jsonl", *arguments, **options).records
    found = {(Path(p["a"]).name, Path(p["b"]).name): f"{p['jaccard']:.6f}" for p in records}
    assert len(found) == len(records)
    return found


def score(a, b, *options):
    """The Jaccard of two texts, or None if they share nothing."""
    lines = "".join(json.dumps({"id": i, "text": text}) + "\n" for i, text in enumerate((a, b)))
    found = pairs("--exhaustive", "-t", "0.001", *options, stdin=lines)
    return float(found["0", "1"]) if found else None


@pytest.mark.parametrize("name", ["spdx", "udhr"])
@pytest.mark.parametrize("threshold", ["0.3", "0.5", "0.7", "0.9", "1"])
def test_exhaustive_gives_exactly_the_expected_pairs(name, threshold):
    found = pairs("--exhaustive", "-t", threshold, "--tokens", "words", shared(name))
    assert found == expected(name, threshold)


@pytest.mark.parametrize("name", ["spdx", "udhr"])
@pytest.mark.parametrize("threshold", ["0.3", "0.7", "1"])
def test_chosen_bands_report_only_true_pairs_and_nearly_all(name, threshold):
    found, truth = (
        pairs("-t", threshold, "--tokens", "words", shared(name)),
        expected(name, threshold),
    )
    assert found.items() <= truth.items()
    assert len(found) >= 0.97 * len(truth)


def test_20_by_5_finds_99_percent_of_the_spdx_pairs_over_seeds():
    truth = expected("spdx", "0.7")
    assert len(truth) == 639
    runs = [pairs("-b", 20, "-r", 5, "--seed", seed, shared("spdx")) for seed in range(20)]
    assert all(found.items() <= truth.items() for found in runs)
    assert sum(map(len, runs)) >= 0.99 * len(truth) * len(runs)
    assert len({frozenset(found) for found in runs}) > 1


def test_spdx_has_69_clusters_of_278_documents():
    clusters = dedup("--exhaustive", "--format", "jsonl", shared("spdx")).records
    assert (len(clusters), sum(cluster["size"] for cluster in clusters)) == (69, 278)


@pytest.mark.parametrize("options", [[], ["--hash", "mod-prime"], ["--verify", "estimate"]])
def test_the_published_article_pairs_are_found_and_no_other(options):
    published = shared("articles/published-pairs.tsv").read_text().splitlines()
    found = pairs("-b", 20, "-r", 5, *options, shared("articles/articles.jsonl"))
    assert set(map(frozenset, found)) == {frozenset(line.split()) for line in published}
    assert len(found) == 10


def kernels():
    program = [BUILD / "tests" / "programs" / "kernels"]
    return subprocess.run(program, capture_output=True, text=True, check=True).stdout.split()


def test_every_kernel_matches_the_portable_one():
    assert kernels()[0] == "portable"


def test_an_unknown_kernel_is_refused_with_those_there_are():
    run = dedup("-", stdin="a\n", env={"DEDUP_KERNEL": "mmx"}, status=2)
    assert "DEDUP_KERNEL=mmx" in run.stderr
    assert "portable" in run.stderr


@pytest.fixture(scope="module")
def shards(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shards")
    records = drifting_corpus(1, 6000, length=300)
    for record in records[::3]:
        record["text"] = record["text"].replace("w1", "Ж1").replace("w2", "中")
    for shard in range(3):
        write_jsonl(folder / f"{shard}.jsonl", records[shard::3])
    return folder


@pytest.mark.parametrize(
    "arguments",
    [
        ["find"],
        ["find", "--linkage", "direct", "--keep", "longest"],
        ["find", "--verify", "estimate"],
        ["pairs", "--verify", "none"],
        ["pairs", "-t", "0.9"],
        ["find", "--exhaustive"],
    ],
    ids=" ".join,
)
def test_the_same_bytes_at_any_threads_kernel_and_memory(shards, arguments):
    first = dedup(*arguments, "-j", 1, shards).stdout
    assert first.count(b"\n") > 1000
    for options in (["-j", 2], ["-j", 7], ["-j", 1, "--memory", "22M"]):
        assert dedup(*arguments, *options, shards).stdout == first, options
    for kernel in kernels():
        assert dedup(*arguments, shards, env={"DEDUP_KERNEL": kernel}).stdout == first, kernel


@pytest.mark.parametrize("verify", ["exact", "none"])
def test_two_million_distinct_words_give_no_cluster(verify):
    words = "\n".join(map(str, range(2_000_000)))
    run = dedup("-b", 20, "-r", 5, "--verify", verify, "--stats", "/dev/stdout", stdin=words)
    assert (run.json["documents"], run.json["clusters"]) == (2_000_000, 0)


def test_seven_tenths_passes_0_7_and_nothing_above_it():
    lines = "a b c d e f g h\na b c d e f g i j\n"
    assert list(pairs("-n", 1, "--exhaustive", stdin=lines).values()) == ["0.700000"]
    assert not pairs("-n", 1, "--exhaustive", "-t", "0.700000000000000001", stdin=lines)


def test_a_looser_threshold_never_finds_fewer(tmp_path):
    path = write_jsonl(tmp_path / "in.jsonl", drifting_corpus(2, 300))
    found = [set(pairs("-t", t, "-b", 40, "-r", 3, path)) for t in ("1.0", "0.9", "0.7", "0.5")]
    assert set() < found[0] < found[1] < found[2] < found[3]


def test_short_texts_stay_apart_and_blanks_are_kept():
    assert dedup("filter", stdin="cat\ndog\ncat\n").text == "cat\ndog\n"
    blanks = '{"text":""}\n{"text":" \\n"}\n{"text":null}\n{"text":""}\n'
    run = dedup("filter", stdin=blanks)
    assert run.text == blanks
    assert "4 blank documents" in run.stderr


def test_unrelated_texts_in_other_scripts_do_not_match():
    generator = random.Random(1)
    alphabets = [range(0x4E00, 0x4F00), range(0x627, 0x64A), range(0xE01, 0xE2E)]
    lines = [
        " ".join("".join(map(chr, generator.choices(letters, k=6))) for _ in range(12))
        for letters in alphabets
        for _ in range(100)
    ]
    assert not pairs("-t", "0.1", "--exhaustive", stdin="\n".join(lines))


@pytest.mark.parametrize(
    ("a", "b", "options", "jaccard"),
    [
        ("Straße ﬁn Ⅳ", "STRASSE, fin: iv", [], 1),
        ("caf\u00e9 co\u00adop", "cafe\u0301 coop", [], 1),
        ("café", "cafe", [], None),
        ("row 17 total 204", "row 18 total 209", [], None),
        ("काम", "कम", [], None),
        ("snake_case", "snake case", [], 1),
        ("一二三四五六", "一二三四五七", [], 1 / 3),
        ("ab, cd", "AB   cde", ["--tokens", "chars"], 1 / 2),
        ("x_y=f(a)", "x_y = f ( a )", ["--tokens", "code"], 1),
        ("x_y=f(a)", "x_y=f(a);", ["--tokens", "code"], 2 / 3),
        ("Name", "name", ["--tokens", "code"], None),
        ("a b a b a b a b", "a b a", ["--ngram", 2], 1),
        ("* * *", "***", [], 1),
        ("* * *", "---", [], None),
    ],
)
def test_what_counts_as_the_same_text(a, b, options, jaccard):
    assert score(a, b, *options) == (jaccard and pytest.approx(jaccard, abs=1e-6))


def test_estimates_are_labelled_and_near_the_truth(tmp_path):
    path = write_jsonl(tmp_path / "in.jsonl", drifting_corpus(3, 300))
    exact = pairs("--exhaustive", "-t", "0.01", path)
    estimates = dedup("pairs", "-f", "jsonl", "-b", 200, "-r", 5, "--verify", "estimate", path)
    assert len(estimates.records) > 100
    for pair in estimates.records:
        assert pair["estimated"] is True
        assert pair["jaccard"] >= 0.7
        assert pair["jaccard"] == pytest.approx(float(exact[pair["a"], pair["b"]]), abs=0.08)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["-b", 200, "-r", 100], "20000 hashes"),
        (["-r", 100], "fewer rows"),
        (["-t", "0.0001"], "--exhaustive"),
    ],
)
def test_too_many_hashes_are_refused(options, words):
    assert words in dedup(*options, stdin="a\n", status=2).stderr


def test_the_most_hashes_work():
    assert len(pairs("-b", 8192, "-r", 2, stdin="a b\nc d\na b\n")) == 1


@pytest.mark.parametrize(
    "huge",
    [lambda: "a" + "\u0301\u0323" * 500_000, lambda: "z" * 5_000_000, lambda: "\ufdfa" * 100_000],
    ids=["marks", "token", "expansion"],
)
def test_a_huge_token_counts_to_its_last_character(huge):
    text = huge()
    lines = f"{text}\n{text}x\n{text.upper()}\n"
    assert pairs("-t", 1, "--input-format", "lines", stdin=lines) == {("-:1", "-:3"): "1.000000"}
