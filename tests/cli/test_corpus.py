"""The sample corpus gives the clusters that it was written to have."""

import pytest
from support import ROOT, dedup

CLUSTERS = [
    ["drafts/bicycles_1.txt", "drafts/bicycles_2.txt", "drafts/bicycles_3.txt"],
    ["languages/chinese_market.txt", "languages/chinese_market_edited.txt"],
    ["languages/french_market.txt", "languages/french_market_decomposed.txt"],
    ["languages/russian_lighthouse.txt", "languages/russian_lighthouse_edited.txt"],
    ["news/ferry.txt", "news/ferry_copy.txt", "news/ferry_update.txt"],
    ["news/library.txt", "news/library_syndicated.txt"],
    ["notes/reminder.txt", "notes/reminder_again.txt"],
    ["recipes/lentil_soup.txt", "recipes/lentil_soup_reformatted.md"],
]


def scored_clusters(*options):
    return [
        {member["id"].removeprefix("corpus/"): member["jaccard"] for member in cluster["members"]}
        for cluster in dedup(*options, "--format", "jsonl", "corpus/", cwd=ROOT).records
    ]


@pytest.mark.parametrize("options", [["--bands", 20, "--rows", 5], [], ["--exhaustive"]])
def test_clusters(options):
    assert [list(cluster) for cluster in scored_clusters(*options)] == CLUSTERS


def test_only_copies_and_reformatted_texts_score_one():
    others = [list(cluster.items())[1:] for cluster in scored_clusters()]
    assert [name for members in others for name, score in members if score == 1] == [
        "languages/french_market_decomposed.txt",
        "news/ferry_copy.txt",
        "notes/reminder_again.txt",
        "recipes/lentil_soup_reformatted.md",
    ]


def test_the_ends_of_the_chain_are_not_similar():
    assert scored_clusters()[0]["drafts/bicycles_3.txt"] < 0.7
    assert list(scored_clusters("--linkage", "direct")[0]) == CLUSTERS[0][:2]


def test_the_template_joins_its_letters_only_at_a_low_threshold():
    letters = ["letters/bees.txt", "letters/waiting.txt", "letters/water.txt"]
    assert letters in [list(cluster) for cluster in scored_clusters("--threshold", 0.3)]
