"""Version 2 of indexes and plans: the options that they record, and version 1 beside them."""

import itertools
import shutil
import struct

import pytest
from index_format import read_lists, read_manifest, rewrite_manifest, seal, unseal
from index_support import add, info, query, write_documents
from support import ROOT, dedup, need_library, parse_jsonl

# Never make these again: a release that cannot read them cannot read its users' files.
GOLDEN = ROOT / "tests" / "golden"
RULES = ["--fold-accents", "--ignore-pattern", r"@\w+", "--ignore-pattern", '"\t']
LONG = " ".join(f"word{number}" for number in range(60))


@pytest.fixture
def ruled(tmp_path):
    need_library("pcre2")
    add(tmp_path / "index", {"a": "@ann Café for 3 + 7"}, *RULES)
    return tmp_path / "index"


def test_the_manifest_is_as_documented(tmp_path):
    need_library("pcre2")
    (tmp_path / "template").write_text("a b c d e f")
    texts = {str(number): f"one two three four five {number}" for number in range(4)}
    options = [*RULES, "--ignore-common", "0002", "--ignore-text", tmp_path / "template"]
    add(tmp_path / "index", texts, *options, "--tokens", "symbols")
    manifest, _ = read_manifest(tmp_path / "index")
    ignored, common, named = read_lists(tmp_path / "index")
    assert (manifest.version, manifest.tokens, len(ignored), len(common)) == (2, 3, 2, 1)
    assert sorted(named) == [
        ("fold-accents", "true"),
        ("ignore-common", "2"),
        ("ignore-pattern", '"\t'),
        ("ignore-pattern", r"@\w+"),
    ]


@pytest.mark.parametrize("tokens", ["words", "chars", "code"])
def test_an_index_that_needs_nothing_new_is_of_version_1_and_stays_so(tmp_path, tokens):
    index = tmp_path / "index"
    add(index, {"a": "3 + 7"}, "--tokens", tokens)
    add(index, {"b": "3 - 7"})
    assert (info(index)["format_version"], read_lists(index)) == (1, ((), (), []))
    assert info(index)["tokens"] == tokens


def test_later_commands_take_the_options_from_the_index(ruled, tmp_path):
    add(ruled, {"b": "naïve @bo"})
    texts = {"same": "cafe for 3 + 7 @zed", "other": "cafe for 3 - 7", "later": "naive"}
    queries = write_documents(tmp_path / "queries.jsonl", texts)
    wanted = [("same", "a", 1), ("later", "b", 1)]
    assert query(ruled, queries) == query(ruled, queries, *RULES) == wanted
    assert [each["id"] for each in dedup("filter", queries, "--against", ruled).records] == [
        "other"
    ]
    facts = info(ruled)
    assert (facts["fold_accents"], facts["ignore_pattern"]) == (True, RULES[2::2])
    assert (facts["tokens"], facts["format_version"]) == ("auto", 2)


def test_an_option_that_disagrees_is_refused_by_name(ruled, tmp_path):
    plain = tmp_path / "plain"
    add(plain, {"a": "text"})
    refusals = [
        (["query", ruled, "--ignore-pattern", "x"], r"built with --ignore-pattern '@\w+'"),
        (["query", ruled, "--tokens", "words"], "built with --tokens auto, not words"),
        (["index", "add", plain, "--fold-accents"], "built without --fold-accents; leave"),
        (["find", "--against", plain, "--against", ruled], "--fold-accents; the indexes of one"),
        (["find", "--against", ruled, "--against", plain], "--fold-accents; the indexes of one"),
    ]
    for command, message in refusals:
        assert message in dedup(*command, "-", stdin="text\n", status=2).stderr


@pytest.mark.parametrize(
    "old, new, message",
    [
        (b"fold-accents", b"fold-spaces_", "--fold-spaces_ 'true', which this release lacks"),
        (b"true", b"most", "--fold-accents 'most', which this release lacks"),
        (b"true\0", b"true ", "impossible options"),
        (b"@\\w+", b"(\\w+", "--ignore-pattern '(\\w+'"),
    ],
)
def test_options_that_cannot_be_followed_are_an_error(ruled, old, new, message):
    path = ruled / "dedup-index"
    path.write_bytes(seal(unseal(path).replace(old, new)))
    run = dedup("query", ruled, stdin="text\n", status=None)
    assert run.status != 0 and message in run.stderr


def test_a_manifest_that_belies_its_version_is_damaged(tmp_path):
    for tokens, version in [("auto", 1), ("words", 2)]:
        add(tmp_path / tokens, {"a": "text"}, "--tokens", tokens)
        rewrite_manifest(tmp_path / tokens, version=version)
        assert "damaged" in dedup("index", "info", tmp_path / tokens, status=1).stderr


@pytest.mark.parametrize("has_template", [False, True])
def test_indexes_of_words_and_of_auto_work_together(tmp_path, has_template):
    (tmp_path / "template").write_text("this costs $5 + tax, for all of you")
    options = ["--ignore-text", tmp_path / "template"] * has_template
    old, new = tmp_path / "old", tmp_path / "new"
    add(
        old,
        {"long": f"{LONG} + 1", "plain": "hello", "sum": "4 + 4"},
        "--tokens",
        "words",
        *options,
    )
    add(new, {"plus": "3 + 7", "c": "learn C"}, *options)
    copies = {"long": f"{LONG} + 1", "plain": "Hello!", "plus": "3+7"}
    others = {"minus": "3 - 7", "times": "3 * 7", "cpp": "learn C++", "less": "4 - 4"}
    inputs = write_documents(tmp_path / "in.jsonl", copies | others)
    for first, second in itertools.permutations([old, new]):
        run = dedup("filter", inputs, "--against", first, "--against", second)
        assert [record["id"] for record in run.records] == list(others)
        assert run.stderr.count(f"{old}: the index was built with --tokens words") == 1
    # Alone, it answers as it always did.
    run = dedup("filter", inputs, "--against", old)
    assert "less" not in [record["id"] for record in run.records] and "--tokens" not in run.stderr
    for tokens in ["words", "auto"]:
        dedup("find", inputs, "--against", old, "--against", new, "--tokens", tokens, status=2)


def test_planning_with_other_tokens_redoes_the_sketches(tmp_path):
    path = write_documents(tmp_path / "in.jsonl", {"a": "3 + 7", "b": "3 - 7"})
    work = tmp_path / "work"
    for options, version, clusters in [(["--tokens", "words"], 1, 1), ([], 2, 0)]:
        dedup("stage", "plan", work, path, *options)
        assert struct.unpack_from("<Q", unseal(work / "plan"), 8) == (version,)
        assert not dedup("stage", "sketch", work, 0, "--stats", "-").json["reused"]
        dedup("stage", "match", work, 0)
        assert len(dedup("stage", "cluster", work, "-f", "jsonl").records) == clusters


@pytest.mark.parametrize("name", ["symbols", "auto"])
def test_a_golden_index_of_version_2_answers_as_it_did_and_can_be_changed(tmp_path, name):
    """Each holds queries.jsonl, so it fixes the rules for symbols, accents and patterns."""
    if name == "auto":
        need_library("pcre2")
    index = shutil.copytree(GOLDEN / "index-2" / name, tmp_path / name)
    queries = GOLDEN / "index-2" / "queries.jsonl"
    assert (info(index)["format_version"], info(index)["tokens"]) == (2, name)
    assert all(read_lists(index)) == (name == "auto")
    dedup("index", "check", index)
    wanted = [(record["id"], record["id"], 1) for record in parse_jsonl(queries.read_bytes())]
    assert query(index, queries) == wanted
    add(index, {"new": LONG})
    assert query(index, queries) == wanted


def test_a_golden_work_folder_of_version_2_opens(tmp_path):
    need_library("pcre2")
    work = shutil.copytree(GOLDEN / "work-2", tmp_path / "work")
    assert struct.unpack_from("<Q", unseal(work / "plan"), 8) == (2,)
    assert dedup("stage", "match", work, 0, "--stats", "-").json["reused"]
    saved = (work / "edges-0").read_bytes()
    (work / "edges-0").unlink()
    assert not dedup("stage", "match", work, 0, "-j", 1, "--stats", "-").json["reused"]
    assert (work / "edges-0").read_bytes() == saved
    edges = [edge[:2] for edge in struct.iter_unpack("<QQII", unseal(work / "edges-0")[32:-8])]
    assert edges == [(0, 15), (7, 17), (9, 18)]  # by spacing, by accents and by patterns
