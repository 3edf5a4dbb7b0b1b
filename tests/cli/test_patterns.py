"""--ignore-pattern. test_tokens.py holds it to the reference."""

import pytest
from reference import filler
from support import dedup, has_library, need_library, write_jsonl

OFFER = "Win a free kite on Sunday at the spring market, just answer"
RUNAWAY = r"(\w+\s?)+\d$"


def found(texts, *patterns, options=()):
    """The pairs of lines, from 1, that score 1."""
    need_library("pcre2")
    options = [*options, *(each for pattern in patterns for each in ["--ignore-pattern", pattern])]
    run = dedup("pairs", "-t", 1, "-f", "jsonl", *options, stdin=b"\n".join(texts))
    return [tuple(int(pair[side].rpartition(":")[2]) for side in "ab") for pair in run.records]


def test_a_match_is_a_space_and_sees_the_text_as_written():
    assert found([b"one@@two", b"one two", b"onetwo"], "@+") == [(1, 2)]
    assert found([b"RT hello", b"rt hello", b"hello"], "RT") == [(1, 3)]
    assert found(["@zoë hello".encode(), b"hello"], r"@\w+") == [(1, 2)]


def test_the_order_of_patterns_makes_no_difference():
    for patterns in [("ab", "bc"), ("bc", "ab")]:
        assert found([b"x abc y", b"x y"], *patterns) == [(1, 2)]


def test_an_empty_match_changes_nothing():
    assert found([b"a1b", b"a b", b"ab"], r"\d*") == [(1, 2)]


def test_what_is_left_decides_the_length():
    link = b" http://a/" + b"b/" * 60
    assert found([link, link], r"http\S+") == []
    assert found([b"3 + 7" + link, b"3 - 7" + link], r"http\S+") == []
    assert found([b"so true" + link] * 2, r"http\S+", options=["--min-words", 3]) == []


def test_a_stray_byte_is_the_character_that_it_is_elsewhere():
    texts = [b"hi @zo\xeb\xff\xc3 caf\xe9", "hi café".encode(), b"hi \xed\xa0\x80\xf0"]
    assert found(texts, r"@\w+") == [(1, 2)]
    assert found(texts, r"@\S+|café") == [(1, 2)]
    assert "Windows-1252" in dedup("find", "--ignore-pattern", r"\S+", stdin=texts[0]).stderr


def test_it_applies_to_templates_and_references(tmp_path):
    need_library("pcre2")
    (tmp_path / "template").write_text(OFFER.replace("kite", "kite 12:30"))
    lines = [f"{name} {OFFER.replace('kite', 'kite 9:15')}\n" for name in ["one", "two"]]
    options = ["-t", 0.01, "--exhaustive", "--ignore-pattern", r"\d+:\d+"]
    assert dedup("pairs", *options, stdin="".join(lines)).text
    assert not dedup(
        "pairs", *options, "--ignore-text", tmp_path / "template", stdin="".join(lines)
    ).text
    run = dedup("pairs", *options, "--against", tmp_path / "template", stdin=OFFER + "\n")
    assert run.text.startswith("1.000")


def test_sets_that_are_made_again_have_it_too(tmp_path):
    need_library("pcre2")
    posts = [{"id": name, "text": f"@{name} {OFFER} 😀 {name}"} for name in ["ann", "bob"]]
    path = write_jsonl(tmp_path / "in.jsonl", filler() + posts)
    run = dedup(
        "pairs", path, "--ignore-pattern", r"@\w+", "--memory", "30M", "-j", 1, "-f", "jsonl"
    )
    assert [pair["jaccard"] for pair in run.records] == [round(9 / 11, 6)]


@pytest.mark.parametrize("command", [["find"], ["index", "add", "made"], ["stage", "plan", "made"]])
@pytest.mark.parametrize("pattern", ["(open", "a{2,1}", r"\C", b"\xff"])
def test_a_bad_pattern_is_refused_before_any_work(tmp_path, command, pattern):
    need_library("pcre2")
    options = ["--ignore-pattern", "good", "--ignore-pattern", pattern]
    message = dedup(*command, "absent.jsonl", *options, cwd=tmp_path, status=2).stderr
    assert "--ignore-pattern '" in message and "at byte" in message and "good" not in message
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("no_jit", ["", "(*NO_JIT)"])
def test_a_pattern_that_runs_away_names_the_document(tmp_path, no_jit):
    need_library("pcre2")
    path = write_jsonl(tmp_path / "in.jsonl", [{"text": "fine 1"}, {"text": f"1 {OFFER}"}])
    output = tmp_path / "out.jsonl"
    run = dedup("filter", path, "-o", output, "--ignore-pattern", no_jit + RUNAWAY, status=1)
    assert f"{path}:2: --ignore-pattern '{no_jit}{RUNAWAY}' runs away" in run.stderr
    assert not output.exists()
    cure = r"[\w\s]++\d$"
    dedup("filter", path, "-o", output, "--ignore-pattern", no_jit + cure)


def test_a_long_match_is_no_runaway_but_a_deep_one_is(tmp_path):
    need_library("pcre2")
    page = tmp_path / "page.txt"
    page.write_text("kept <!--" + "x\n" * 6_000_000 + "-->")
    (tmp_path / "plain.txt").write_text("kept")
    assert dedup("pairs", tmp_path, "--ignore-pattern", "(?s)<!--.*?-->").text
    run = dedup("pairs", tmp_path, "--ignore-pattern", r"<!--(.|\n)*-->", status=1)
    assert f"{page}: --ignore-pattern" in run.stderr


@pytest.mark.skipif(has_library("pcre2"), reason="built with pcre2")
def test_a_build_without_pcre2_says_so():
    assert "libpcre2-dev" in dedup("find", "--ignore-pattern", "a", stdin="", status=2).stderr
