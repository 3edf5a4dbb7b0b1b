"""dedup explain, against find and a breadth-first search of every pair."""

import random
from collections import defaultdict

import pytest
from support import dedup, write_jsonl
from tuning_support import changes, families, fresh, write_texts


def explain(*arguments, **options):
    return dedup("explain", "--format", "json", *arguments, **options).json


def sliding(count, step=8):
    """Windows on one text: each has Jaccard 0.85 with the next, and 0.71 with the one after."""
    words = fresh(random.Random(1), count * step + 100)
    return [" ".join(words[at * step :][:100]) for at in range(count)]


def distances(edges, start):
    known = {start: 0}
    queue = [start]
    for node in queue:
        for other in edges[node].keys() - known.keys():
            known[other] = known[node] + 1
            queue.append(other)
    return known


@pytest.mark.parametrize(
    ("matching", "keeping"),
    [
        ([], []),
        (["--bands", 3, "--rows", 4], ["--keep", "longest"]),
        (["--exhaustive"], []),
        (["--verify", "estimate"], []),
        ([], ["--linkage", "direct"]),
    ],
    ids=["default", "few bands", "exhaustive", "estimate", "direct"],
)
def test_the_chain_is_a_shortest_one_to_the_kept_document(tmp_path, matching, keeping):
    texts = families(2, 2) + sliding(12, step=5)
    random.Random(2).shuffle(texts)
    corpus = write_texts(tmp_path / "corpus.jsonl", texts)
    options = [corpus, "--threshold", 0.75, *matching]
    edges = defaultdict(dict)
    for pair in dedup("pairs", "--format", "jsonl", *options).records:
        edges[pair["a"]][pair["b"]] = edges[pair["b"]][pair["a"]] = pair["jaccard"]
    longest = 0
    for cluster in dedup("find", "--format", "jsonl", *options, *keeping).records:
        kept, *removed = cluster["members"]
        for member in removed:
            made = explain(member["id"], *options, *keeping)
            ids = [member["id"], *(link["id"] for link in made["chain"])]
            assert (made["status"], made["cluster_size"]) == ("removed", cluster["size"])
            assert made["kept"]["id"] == ids[-1] == kept["id"]
            assert made["jaccard"] == member["jaccard"]
            assert made.get("estimated", False) == ("estimate" in matching)
            assert len(made["chain"]) == distances(edges, kept["id"])[member["id"]]
            for before, link in zip(ids, made["chain"], strict=False):
                assert edges[before][link["id"]] == link["jaccard"]
            longest = max(longest, len(made["chain"]))
    assert longest == 1 if "direct" in keeping else longest > 2


def test_a_long_chain_is_the_same_under_any_memory_cap(tmp_path):
    corpus = write_texts(tmp_path / "corpus.jsonl", sliding(1500))
    options = ["1499", corpus, "--bands", 60, "--rows", 3]
    made = explain(*options)
    assert (len(made["chain"]), made["jaccard"]) == (750, 0)
    assert explain(*options, "-j", 1, "--memory", "22M") == made


def test_kept_unique_and_blank_documents(tmp_path):
    words = " ".join(fresh(random.Random(3), 40))
    texts = [*(f"{words} end{at}" for at in range(13)), "quite another text", " "]
    corpus = write_texts(tmp_path / "corpus.jsonl", texts)
    made = explain("0", corpus)
    assert (made["status"], made["cluster_size"], made["chain"]) == ("kept", 13, [])
    assert [member["id"] for member in made["members"]] == [str(at) for at in range(1, 11)]
    assert changes(made["diff"]) == [("removed", "end0"), ("added", "end1")]
    assert "and 2 more" in dedup("explain", "0", corpus).text
    for name, status in (("13", "unique"), ("14", "blank")):
        made = explain(name, corpus)
        assert (made["status"], made["kept"]["id"], made["diff"]) == (status, name, None)
        assert "is kept" in dedup("explain", name, corpus).text


def test_text_shows_each_link_and_the_diff_of_piped_lines():
    text = dedup("explain", "--threshold", 0.8, "--", "-:3", stdin="\n".join(sliding(3))).text
    assert "-> 0.846  -:2\n  -> 0.846  -:1\n" in text
    assert "Their Jaccard is 0.714" in text and "84 words in both" in text


def test_unchecked_links_have_no_score(tmp_path):
    corpus = write_texts(tmp_path / "corpus.jsonl", ["the same words"] * 2)
    made = explain("1", corpus, "--verify", "none")
    assert made["jaccard"] is None and made["chain"][0]["jaccard"] is None


@pytest.mark.parametrize("is_index", [False, True])
def test_a_reference_is_the_kept_document(tmp_path, is_index):
    first, *rest = sliding(3)
    reference = write_jsonl(tmp_path / "test.jsonl", [{"id": "1", "text": first}])
    if is_index:
        dedup("index", "add", tmp_path / "index", reference, "--threshold", 0.8)
        reference = tmp_path / "index"
    corpus = write_texts(tmp_path / "train.jsonl", rest)
    made = explain("1", corpus, "--against", reference, "--threshold", 0.8)
    assert [(link["id"], "reference" in link) for link in made["chain"]] == [
        ("0", False),
        ("1", True),
    ]
    assert (made["diff"] is None) == is_index


def test_a_repeated_id_is_told_apart_by_its_place(tmp_path):
    corpus = write_jsonl(tmp_path / "corpus.jsonl", [{"id": "x", "text": "same"}] * 2)
    assert f"{corpus}:1, {corpus}:2" in dedup("explain", "x", corpus, status=1).stderr
    made = explain(f"{corpus}:2", corpus)
    assert (made["document"]["line"], made["kept"]["line"]) == (2, 1)


def test_an_unknown_id_gets_a_hint(tmp_path):
    (tmp_path / "a.txt").write_text("text")
    assert f"did you mean {tmp_path}/a.txt" in dedup("explain", "a.txt", tmp_path, status=1).stderr
    assert "no document has the id 'b'" in dedup("explain", "b", tmp_path, status=1).stderr
