"""dedup report, against find, brute force and the outside data."""

import csv
import itertools
import json
import random
import re
from collections import Counter
from fractions import Fraction

import pytest
from support import SANITIZED, dedup, shared, write_jsonl
from tuning_support import changes, edited, families, fresh, report, true_pairs, write_texts

LEVELS = [step / 20 for step in range(10, 21)]


@pytest.fixture(scope="module")
def texts():
    return families(1, 70)


@pytest.fixture(scope="module")
def corpus(tmp_path_factory, texts):
    return write_texts(tmp_path_factory.mktemp("report") / "corpus.jsonl", texts)


def pairs_of(*arguments):
    return dedup("pairs", "--format", "jsonl", *arguments).records


# ---- The sweep ----


@pytest.mark.parametrize(
    ("banding", "keeping"),
    [
        ([], []),
        (["--bands", 4, "--rows", 4], ["--keep", "longest"]),
        (["--bands", 5, "--rows", 3], ["--linkage", "direct", "--keep", "shortest"]),
        (["--exhaustive"], ["--linkage", "direct"]),
    ],
    ids=["default", "few bands", "direct", "exhaustive"],
)
def test_each_row_equals_a_separate_find(corpus, texts, banding, keeping):
    made = report(corpus, *banding, *keeping)
    banding = banding or ["--bands", made["bands"], "--rows", made["rows"]]
    assert [row["threshold"] for row in made["sweep"]] == LEVELS
    assert made["text_bytes"] == sum(map(len, texts))
    for at, row in enumerate(made["sweep"]):
        options = [corpus, "--threshold", row["threshold"], *banding]
        clusters = dedup("find", "--format", "jsonl", *options, *keeping).records
        removed = [member for cluster in clusters for member in cluster["members"][1:]]
        sizes = sorted((cluster["size"] for cluster in clusters), reverse=True)
        lowest = sorted(min(m["jaccard"] for m in cluster["members"]) for cluster in clusters)
        size_of = {cluster["members"][0]["id"]: cluster["size"] for cluster in clusters}
        assert row["pairs"] == len(pairs_of(*options))
        assert (row["clusters"], row["duplicates"]) == (len(clusters), len(removed))
        assert row["duplicate_bytes"] == sum(len(texts[int(member["id"])]) for member in removed)
        assert row["duplicate_share"] == pytest.approx(
            row["duplicate_bytes"] / made["text_bytes"], abs=1e-6
        )
        assert row["largest_cluster"] == sizes[0]
        assert [size_of[cluster["kept"]["id"]] for cluster in row["largest"]] == sizes[:5]
        assert [cluster["jaccard"] for cluster in row["loosest"]] == lowest[:5]
        assert made["inputs"][0]["duplicates"][at] == len(removed)


@pytest.mark.parametrize("banding", [["--bands", 3, "--rows", 12], ["--exhaustive"]], ids=str)
def test_a_crowd_of_near_copies_falls_apart_as_in_find(tmp_path, banding):
    """Over 1,024 copies of one text are joined by their differences from it, unlike in find."""
    rng = random.Random(10)
    words = fresh(rng, 60)
    texts = [
        " ".join(
            edited(rng, words, rng.randint(1, 4))[rng.randrange(3) :] + ["x"] * rng.randrange(3)
        )
        for _ in range(2000)
    ]
    options = [write_texts(tmp_path / "crowd.jsonl", texts), "--ngram", 2, *banding]
    rows = report(*options, "--min-threshold", 0.7, "--sample", 1)["sweep"]
    assert rows[2]["largest_cluster"] > 1024 > rows[-2]["largest_cluster"]
    for row in rows:
        found = dedup("find", *options, "--threshold", row["threshold"], "--format=jsonl").records
        sizes = [cluster["size"] for cluster in found]
        assert (row["clusters"], row["duplicates"]) == (len(sizes), sum(sizes) - len(sizes))


def test_histogram_equals_brute_force(corpus, texts):
    made = report(corpus, "--exhaustive", "--min-threshold", 0.3)
    expected = Counter(int(score * 100) for score in true_pairs(texts, 0.3).values())
    assert not made["pairs_estimated"]
    assert [(round(each["from"] * 100), each["pairs"]) for each in made["histogram"]] == [
        (step, expected[step]) for step in range(30, 101)
    ]


def test_spdx_agrees_with_the_outside_pairs():
    with shared("expected/spdx.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    scores = [Fraction(int(row["shared"]), int(row["union"])) for row in rows]
    made = report(shared("spdx"), "--min-threshold", 0.3, "--exhaustive", "--tokens", "words")
    for row in made["sweep"]:
        expected = sum(score >= Fraction(str(row["threshold"])) for score in scores)
        assert row["pairs"] == row["recall"]["pairs"] == expected
    usual = next(row for row in made["sweep"] if row["threshold"] == 0.7)
    assert (usual["clusters"], usual["duplicates"]) == (69, 278 - 69)


@pytest.mark.parametrize("size", [2, 3, 64, 65, 128, 129, 130, 257])
def test_every_pair_of_a_cluster_is_counted_once(tmp_path, size):
    made = report(write_texts(tmp_path / "copies.jsonl", ["the same few words"] * size))
    assert {row["pairs"] for row in made["sweep"]} == {size * (size - 1) // 2}


def test_examples_are_true_pairs_of_their_level_from_different_clusters(corpus, texts):
    truth = true_pairs(texts, 0.5)
    for row in report(corpus)["sweep"]:
        assert len(row["examples"]) == 3
        openings = set()
        for example in row["examples"]:
            a, b = int(example["a"]["id"]), int(example["b"]["id"])
            assert int(truth[a, b] * 20) == round(row["threshold"] * 20)
            assert example["jaccard"] == pytest.approx(float(truth[a, b]), abs=1e-6)
            marked = {word for _, text in changes(example["diff"]) for word in text.split()}
            assert marked >= set(texts[a].split()) ^ set(texts[b].split())
            assert openings.isdisjoint(texts[a].split())
            openings.update(texts[a].split())


def test_loss_is_counted_for_each_input(tmp_path):
    rng = random.Random(2)
    old = [" ".join(fresh(rng, 30)) for _ in range(10)]
    first = write_texts(tmp_path / "old.jsonl", old)
    second = write_texts(tmp_path / "new.jsonl", [*old[:3], "something else"])
    assert report(first, second)["inputs"] == [
        {"name": str(first), "documents": 10, "duplicates": [0] * 11},
        {"name": str(second), "documents": 4, "duplicates": [3] * 11},
    ]
    assert re.search(r"4 +3 +75\.0%.*new.*\n +10 +0 +0%.*old", dedup("report", first, second).text)


@pytest.mark.parametrize(
    ("options", "levels", "chosen"),
    [
        (["--min-threshold", 0.87], [0.87, 0.9, 0.95, 1], 0.87),
        (["--min-threshold", 0.9, "--threshold", 0.925], [0.9, 0.925, 0.95, 1], 0.925),
        (["--threshold", 0.45], [0.45, *LEVELS], 0.45),
        (["--min-threshold", 1], [1], 1),
    ],
)
def test_levels_hold_both_thresholds(corpus, texts, options, levels, chosen):
    made = report(corpus, "--exhaustive", *options)
    assert [row["threshold"] for row in made["sweep"]] == levels
    assert made["threshold"] == chosen
    assert made["sweep"][1 % len(levels)]["pairs"] == len(
        true_pairs(texts, levels[1 % len(levels)])
    )


def test_a_threshold_below_the_range_is_refused(corpus):
    run = dedup("report", corpus, "--min-threshold", 0.8, "--threshold", 0.6, status=2)
    assert "below --min-threshold" in run.stderr


# ---- Sampling ----


@pytest.fixture(scope="module")
def crowd(tmp_path_factory):
    """Two versions of a text with 12,000 copies each, and each copy has a last word of its own.

    Copies of one version have Jaccard 36/38, and those of different versions 31/43.
    """
    words = fresh(random.Random(3), 40)
    versions = [" ".join(words), " ".join([*words[:20], "other", *words[21:]])]
    texts = [f"{versions[at % 2]} n{at}" for at in range(24_000)]
    return write_texts(tmp_path_factory.mktemp("crowd") / "crowd.jsonl", texts)


def test_a_huge_cluster_is_sampled_and_said_to_be(crowd):
    made = report(crowd)
    rows = {row["threshold"]: row for row in made["sweep"]}
    assert made["pairs_estimated"] and made["recall"]["estimated"]
    assert made["pairs_checked"] < 200 * made["documents"]
    assert made["recall"]["sample"] < 1000
    assert [rows[level]["duplicates"] for level in (0.7, 0.75, 0.95)] == [23_999, 23_998, 0]
    assert rows[0.7]["pairs"] == pytest.approx(24_000 * 23_999 / 2, rel=0.001)
    assert rows[0.75]["pairs"] == pytest.approx(12_000 * 11_999, rel=0.005)
    assert sum(each["pairs"] for each in made["histogram"]) == rows[0.5]["pairs"]
    if not SANITIZED:
        text = dedup("report", crowd).text
        assert "~288,000,000" in text and "~ Estimated" in text and "random sample of" in text
        assert report(crowd, "-j", 3) == made


@pytest.mark.parametrize("form", ["text", "json", "html"])
def test_the_bytes_do_not_depend_on_threads_memory_or_kernel(corpus, form):
    def output(*options, env=None):
        return dedup("report", corpus, "--format", form, "--sample", 50, *options, env=env).stdout

    assert output("-j", 1) == output("-j", 5) == output("-j", 1, "--memory", "22M")
    assert output("-j", 1) == output(env={"DEDUP_KERNEL": "portable"})


# ---- Recall ----


@pytest.mark.parametrize("family", ["multiply-shift", "mod-prime"])
def test_recall_of_every_document_is_exact(corpus, texts, family):
    options = [corpus, "--hash", family, "--seed", 7]
    made = report(*options, "--bands", 3, "--rows", 4)
    truth = true_pairs(texts, 0.5)
    found = len(pairs_of(*options, "--threshold", 0.5, "--bands", 3, "--rows", 4))
    recall = made["recall"]
    assert not recall["estimated"] and recall["pairs"] == len(truth) > found
    assert recall["low"] == recall["value"] == recall["high"] == round(found / len(truth), 6)
    for point in made["curve"]:
        assert point["chance"] == pytest.approx(1 - (1 - point["jaccard"] ** 4) ** 3, abs=1e-6)
    for step in recall["steps"]:
        level = round(step["from"] * 20)
        assert step["pairs"] == sum(int(score * 20) == level for score in truth.values())


def test_each_row_has_the_bands_of_find_and_their_recall(tmp_path):
    corpus = write_texts(tmp_path / "corpus.jsonl", families(4, 60, largest=60, length=50))
    rows = report(corpus, "--bands", 2, "--rows", 2)["sweep"]
    for row in rows:
        options = [corpus, "--threshold", row["threshold"], "-o", tmp_path / "pairs.jsonl"]
        dedup("pairs", *options, "--stats", tmp_path / "stats.json")
        stats = json.loads((tmp_path / "stats.json").read_text())
        assert (row["bands"], row["rows"]) == (stats["bands"], stats["rows"])
        assert round(row["recall"]["value"] * row["recall"]["pairs"]) == stats["pairs"]
    assert any(row["recall"]["value"] < 1 for row in rows)


def cliques():
    """Groups of exact copies, similar in twos: blocks of pairs are found or missed at once."""
    rng = random.Random(5)
    texts = []
    for _ in range(25):
        words = fresh(rng, 40)
        for version in (words, edited(rng, words, 2)):
            texts += [" ".join(version)] * rng.choice([1, 2, 3, 20])
    return texts


@pytest.mark.skipif(SANITIZED, reason="many runs of code that other tests cover")
@pytest.mark.parametrize(
    ("make_texts", "bands"),
    [(lambda: families(6, 60, length=40), 4), (lambda: families(7, 15, 50, 40), 12), (cliques, 4)],
    ids=["small families", "large families", "cliques"],
)
def test_the_interval_covers_the_true_recall_95_times_in_100(tmp_path, make_texts, bands):
    texts = make_texts()
    corpus = write_texts(tmp_path / "corpus.jsonl", texts)
    total = len(true_pairs(texts, 0.5))
    seeds = range(100)
    covered, widths = 0, 0
    for seed in seeds:
        made = report(
            corpus, "--bands", bands, "--rows", 4, "--seed", seed, "--sample", 60, "-j", 1
        )
        recall = made["recall"]
        assert recall["sample"] == 60 and not made["pairs_estimated"]
        covered += recall["low"] <= round(made["sweep"][0]["pairs"] / total, 6) <= recall["high"]
        widths += recall["high"] - recall["low"]
    assert covered >= 0.95 * len(seeds)
    assert widths / len(seeds) < 0.3


# ---- The suggestion ----


def pairs_at(path, counts):
    """For each Jaccard in hundredths, that many pairs at it, under --ngram 1."""
    rng = random.Random(8)
    texts = []
    for hundredths, count in counts.items():
        for _ in range(count):
            words = fresh(rng, 100)
            texts += [" ".join(words), " ".join(words[:hundredths])]
    return report(write_texts(path, texts), "--ngram", 1, "--exhaustive")["suggestion"]


@pytest.mark.parametrize(
    ("counts", "threshold", "reason"),
    [
        ({52: 60, 57: 50, 62: 40, 67: 30, 72: 25, 77: 1, 87: 30, 97: 50}, 0.8, "0.75 to 0.85"),
        ({52: 40, 92: 40}, 0.7, "0.55 to 0.90"),
        ({100: 10}, 0.7, "0.50 to 1.00"),
        (dict.fromkeys(range(52, 100, 5), 20), None, "no gap"),
        ({**{at: (100 - at) * 2 for at in range(52, 100, 5)}, 100: 90}, None, "no gap"),
        ({52: 2, 72: 3, 92: 3}, None, "no gap"),
        ({90: 2}, None, "too little"),
        ({20: 5}, None, "No pair"),
    ],
    ids=["valley", "wide", "copies", "flat", "tail", "noise", "few", "none"],
)
def test_suggestion(tmp_path, counts, threshold, reason):
    suggestion = pairs_at(tmp_path / "corpus.jsonl", counts)
    assert suggestion["threshold"] == threshold
    assert reason in suggestion["reason"]


# ---- The forms ----


def test_text_has_the_figures_of_json(corpus):
    text = dedup("report", corpus).text
    for row in report(corpus)["sweep"]:
        cells = [f"{row['threshold']:.2f}", row["pairs"], row["clusters"], row["duplicates"]]
        cells += [f"{row['duplicate_share']:.1%}", row["largest_cluster"], row["bands"], "x"]
        assert re.search(" +".join(map(str, cells)), text.replace(",", ""))
    assert "█" in text and "Estimated" not in text
    assert all(len(line) <= 80 for line in text.splitlines() if str(corpus) not in line)


def test_users_text_stays_text(tmp_path):
    hostile = "</script><!-- <img src=x> \x1b[31m \u202e \u2028"
    words = " ".join(fresh(random.Random(9), 20))
    records = [{"id": f"{hostile}{at}", "text": f"{words} {hostile} x{at}"} for at in range(2)]
    corpus = write_jsonl(tmp_path / "corpus.jsonl", records)
    assert not re.search("[\x1b\u202e]", dedup("report", corpus).text)
    dedup("report", corpus, "-o", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    data = re.search(r'type="application/json">(.*?)</script>', page, re.DOTALL).group(1)
    assert "<" not in data
    assert json.loads(data) == report(corpus)
    assert json.loads(data)["sweep"][0]["largest"][0]["kept"]["id"] == f"{hostile}0"
    assert not re.search(r"https?:|<script[^>]* src|@import|url\(", page)


def test_a_pipe_gives_examples_too():
    made = report(stdin="one two three four five six seven\none two three four five six eight\n")
    (example,) = itertools.chain.from_iterable(row["examples"] for row in made["sweep"])
    assert changes(example["diff"]) == [("removed", "seven"), ("added", "eight")]


@pytest.mark.parametrize("texts", [[], [""], ["", " "], ["alone"]], ids=repr)
@pytest.mark.parametrize("form", ["text", "html"])
def test_a_corpus_with_nothing_to_find(tmp_path, texts, form):
    corpus = write_texts(tmp_path / "corpus.jsonl", texts)
    made = report(corpus)
    assert made["documents"] == len(texts)
    assert made["recall"]["value"] is None
    assert {row["duplicates"] for row in made["sweep"]} == {0}
    assert "No pair was found" in dedup("report", corpus, "--format", form).text
