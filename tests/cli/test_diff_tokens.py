"""The diff marks what the run's tokens count, and lists the other differences as ignored."""

import random

import pytest
import token_reference
from support import dedup, need_library
from tuning_support import changes, fresh, report, write_texts

LONG = " ".join(fresh(random.Random(1), 60))


@pytest.fixture
def pair(tmp_path):
    return lambda a, b: write_texts(tmp_path / "pair.jsonl", [a, b])


@pytest.fixture
def diff(pair):
    return lambda a, b, *options: dedup("compare", pair(a, b), "-f", "json", *options).json["diff"]


def ignored(diff):
    return [(each["a"], each["b"]) for each in diff["ignored"]]


def test_a_sign_is_a_change_where_it_counts_and_else_ignored(diff, pair):
    a, b = "Find y: 2y + 5 = 9", "Find y: 2y - 5 = 9"
    assert (changes(diff(a, b)), ignored(diff(a, b))) == ([("removed", "+"), ("added", "-")], [])
    made = diff(a, b, "--tokens", "words")
    assert changes(made) == []
    assert made["ignored"] == [{"before": "Find y: 2y ", "a": "+", "b": "-", "after": " 5 = 9"}]
    shown = dedup("compare", pair(a, b), "--tokens", "words").text
    assert "1 ignored difference, which the score does not count:\n" in shown
    assert "  Find y: 2y [~+~]{~-~} 5 = 9\n" in shown


def test_one_inside_a_fold_is_shown_by_every_command(diff, pair):
    a, b = (f"{LONG} 3 {sign} 7 {LONG.replace('w', 'v')}" for sign in "<>")
    assert ignored(diff(a, b)) == [("<", ">")]
    assert "3 [~<~]{~>~} 7" in dedup("explain", 1, pair(a, b)).text
    made = report(pair(a, b + " more"))
    examples = [example for row in made["sweep"] for example in row["examples"]]
    assert examples
    assert all(ignored(example["diff"]) == [("<", ">")] for example in examples)


@pytest.mark.parametrize(
    "a, b, options, wanted",
    [
        ("one  two\n(three)", "one two ( three )", [], []),
        ("Hello, big World!", "hello, big world", [], [("Hello", "hello"), ("World!", "world")]),
        ("ALL IN CAPITALS", "all in capitals", [], [("ALL IN CAPITALS", "all in capitals")]),
        ("in 2011\u20132012", "in 2011-2012", [], [("\u2013", "-")]),
        ("co\u00adop ❤\ufe0f", "coop ❤", [], [("co\u00adop ❤\ufe0f", "coop ❤")]),
        ("le café noir", "le cafe noir", ["--fold-accents"], [("café", "cafe")]),
        ("@al hi there", "hi there @bo", ["--ignore-pattern", r"@\w+"], [("@al", ""), ("", "@bo")]),
    ],
)
def test_what_does_not_count_is_no_change(diff, a, b, options, wanted):
    if "--ignore-pattern" in options:
        need_library("pcre2")
    made = diff(a, b, *options)
    assert (changes(made), ignored(made)) == ([], wanted)


def test_those_beside_a_change_are_listed_too(diff):
    made = diff("one, two; three four", "one: 2! three four")
    assert ignored(made) == [(",", ":"), (";", "!")]


def test_words_that_only_a_template_has_are_ignored(tmp_path):
    """The last four words of a menu lie in shingles with the article too, and so count."""
    menus = [[f"{site}{n}" for n in range(12)] for site in "ab"]
    bodies = [f"{LONG} one", f"{LONG} two", *(f"page{n}" for n in range(6))]
    texts = [f"{' '.join(menus[n % 2])} {body}" for n, body in enumerate(bodies)]
    path = write_texts(tmp_path / "in.jsonl", texts)
    templates = write_texts(tmp_path / "menus.jsonl", map(" ".join, menus))
    ends = [("removed", " ".join(menus[0][8:])), ("added", " ".join(menus[1][8:]))]
    for options in (["--ignore-common", 3], ["--ignore-text", templates]):
        made = dedup("explain", "1", path, "-f", "json", *options).json["diff"]
        assert ignored(made) == [tuple(" ".join(menu[:8]) for menu in menus)]
        assert changes(made) == [*ends, ("removed", "one"), ("added", "two")]


def test_mass_copies_are_shown_whole(tmp_path):
    path = write_texts(tmp_path / "in.jsonl", [f"{LONG} end{n}" for n in range(5)])
    made = dedup("explain", "1", path, "-f", "json", "--ignore-common", 3).json["diff"]
    assert (made["same_words"], ignored(made)) == (60, [])


def test_an_exponent_is_a_change(diff):
    assert changes(diff("Double 10² now", "Double 102 now")) == [
        ("removed", "10²"),
        ("added", "102"),
    ]


def test_each_text_has_its_own_tokens_at_fifty_words(diff):
    short = " ".join(LONG.split()[:48]) + " + x"
    assert changes(diff(short, short + " more")) == [("removed", "+"), ("added", "more")]


def test_many_are_counted_and_long_ones_cut_short(diff):
    made = diff("word, " * 500, "word; " * 500)
    assert (made["ignored_differences"], len(made["ignored"])) == (500, 50)
    ((a, b),) = ignored(diff("É" * 20 + " É" * 500, "é" * 20 + " é" * 500))
    assert a.endswith("…") and a.lower() == b and len(a) < 120


def test_the_diff_has_the_tokens_of_the_reference(diff):
    generator = random.Random(2)
    pieces = [*"x3é字+-*/().,:!😀   ", "sin", "42"]
    for _ in range(40):
        texts = ["a " + "".join(generator.choices(pieces, k=40)) for _ in range(2)]
        made = diff(*texts)
        counts = [made["same_words"] + made[key] for key in ("removed_words", "added_words")]
        assert counts == [len(token_reference.tokens(text)) for text in texts]
