"""The options that narrow what may match, against brute force, in every way that a run can go."""

import csv
import json
import random
import re
import shutil
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

import pytest
import reference
from index_format import rewrite_manifest
from support import ROOT, dedup, need_library, parse_jsonl, write_jsonl

# With so many bands of one row, a pair at the threshold is missed once in 10^15.
SURE = ["-t", "0.6", "-b", 40, "-r", 1]


def group_of(record):
    return record.get("lang"), record.get("meta", {}).get("n")


def within_groups(records, pairs):
    groups = [group_of(record) for record in records]
    return {(a, b): score for (a, b), score in pairs.items() if groups[a] == groups[b]}


def in_groups(records):
    return within_groups(records, reference.edges(records, "0.6"))


def same_bytes(records):
    return {
        (a, b): Fraction(1)
        for a, b in combinations(range(len(records)), 2)
        if records[a]["text"].strip() and records[a]["text"] == records[b]["text"]
    }


def same_bytes_in_groups(records):
    return within_groups(records, same_bytes(records))


def long_enough(records, pairs):
    words = [len(record["text"].split()) for record in records]
    return {(a, b): score for (a, b), score in pairs.items() if min(words[a], words[b]) >= 12}


@dataclass
class Case:
    options: list
    edges: object

    @property
    def search(self):
        return [] if "--exact" in self.options else SURE


GROUPS = ["--group-by", "lang", "--group-by", "meta.n"]
CASES = {
    "group-by": Case(GROUPS, in_groups),
    "min-words": Case(
        ["--min-words", 12], lambda each: long_enough(each, reference.edges(each, "0.6"))
    ),
    "exact and long": Case(
        ["--exact", "--min-words", 12], lambda each: long_enough(each, same_bytes(each))
    ),
    "exact": Case(["--exact"], same_bytes),
    "exact in groups": Case(["--exact", *GROUPS], same_bytes_in_groups),
}


def make_records(seed, count=260):
    chooser = random.Random(seed)
    records = reference.drifting_corpus(seed, count, length=24)
    for record in records:
        record["text"] += chooser.choice(["", "", "", " "])
        record |= chooser.choice([{}, {"lang": None}, {"lang": ""}, {"lang": "1"}])
        record |= chooser.choice([{}, {}, {"meta": {"n": 1}}])
    return records


@pytest.fixture(params=CASES)
def case(request):
    if "--exact" in CASES[request.param].options:
        need_library("xxhash")
    return CASES[request.param]


@pytest.fixture(scope="module")
def filler(tmp_path_factory):
    return write_jsonl(tmp_path_factory.mktemp("filler") / "filler.jsonl", reference.filler())


def in_shards(folder, records, count):
    folder.mkdir()
    size = -(-len(records) // count)
    for shard in range(count):
        write_jsonl(folder / f"{shard}.jsonl", records[shard * size : (shard + 1) * size])
    return folder


@pytest.mark.parametrize("linkage", ["chain", "direct"])
def test_clusters_are_those_of_brute_force_however_the_run_goes(tmp_path, case, filler, linkage):
    records = make_records(linkage)
    folder = in_shards(tmp_path / "in", records, 3)
    common = [*case.options, "--linkage", linkage]
    run = dedup(folder, *common, *case.search, "-f", "jsonl", "-j", 1)
    kept = reference.kept_for(records, case.edges(records), linkage=linkage)
    assert reference.printed(run) == reference.clusters(records, kept) != []
    assert kept != reference.kept_for(records, reference.edges(records, "0.6"), linkage=linkage)

    ways = [[*case.search, "-j", 3], [*case.search, filler], [*case.search, filler, "--memory=32M"]]
    for way in ways + [["-t", "0.6", "--exhaustive"]] * bool(case.search):
        assert dedup(*way, folder, *common, "-f", "jsonl").stdout == run.stdout, way
    work = tmp_path / "work"
    dedup("stage", "plan", work, folder, *common, *case.search, "--shards", 2, "--parts", 2)
    for step in ("sketch", "match"):
        for number in range(2):
            dedup("stage", step, work, number)
    assert dedup("stage", "cluster", work, "-f", "jsonl").stdout == run.stdout


def test_pairs_references_and_indexes(tmp_path, case):
    records = make_records(2)
    pairs = case.edges(records)
    old = write_jsonl(tmp_path / "old.jsonl", records[:100])
    new = write_jsonl(tmp_path / "new.jsonl", records[100:])
    options = [*case.options, *case.search]
    listed = dedup("pairs", old, new, *options, "-f", "jsonl").records
    assert [(each["a"], each["b"]) for each in listed] == [
        (f"d{a}", f"d{b}") for a, b in sorted(pairs)
    ]

    index = tmp_path / "index"
    dedup("index", "add", index, write_jsonl(tmp_path / "a.jsonl", records[:50]), *options)
    dedup("index", "add", index, write_jsonl(tmp_path / "b.jsonl", records[50:100]))
    matches = dedup("query", index, new, "-f", "jsonl").records
    expected = {(f"d{a}", f"d{b}") for a, b in pairs if a < 100 <= b}
    assert {(each["match"], each["query"]) for each in matches} == expected != set()

    kept = reference.kept_for(records, {(a, b) for a, b in pairs if b >= 100}, references=100)
    expected = [records[each] for each in range(100, len(records)) if kept[each] == each]
    assert dedup("filter", new, "--against", old, *options).records == expected
    assert dedup("filter", new, "--against", index).records == expected

    dedup("index", "add", tmp_path / "plain", old)
    refusal = dedup("query", tmp_path / "plain", new, *case.options, status=2).stderr
    assert "the index was built without --" in refusal


def test_a_stream(tmp_path, case):
    records = make_records(3)
    repeats = [pair for pair, score in case.edges(records).items() if score == 1]
    lines = write_jsonl(tmp_path / "in.jsonl", records).read_bytes()
    search = ["-b", 1, "-r", 400] if case.search else []
    run = dedup("filter", "--stream", "--capacity", 9999, *case.options, *search, stdin=lines)
    removed = {b for _, b in repeats}
    assert run.records == [record for at, record in enumerate(records) if at not in removed]


def test_explain_and_report(tmp_path, case):
    records = make_records(4)
    kept = reference.kept_for(records, case.edges(records))
    path = write_jsonl(tmp_path / "in.jsonl", records)
    sizes = [list(kept.values()).count(kept[each]) for each in range(len(records))]
    unrestricted = {b for _, b in reference.edges(records, "0.6")}
    spared = next(each for each in sorted(unrestricted) if sizes[each] == 1)
    for each in (spared, sizes.index(max(sizes))):
        told = dedup("explain", f"d{each}", path, *case.options, *case.search, "-f", "json").json
        assert told["cluster_size"] == sizes[each]
    if case.search:
        report = dedup("report", path, *case.options, *case.search, "-f", "json").json
        row = next(row for row in report["sweep"] if row["threshold"] == 0.6)
        assert row["duplicates"] == sum(kept[each] != each for each in kept)


# ---- --group-by ----


def count_kept(*arguments, **options):
    return len(dedup("filter", *arguments, **options).stdout.splitlines())


@pytest.mark.parametrize("delimiter", [",", "\t"])
def test_one_word_in_two_decks(tmp_path, delimiter):
    rows = [
        ["Deck", "text"],
        *([deck, "orange"] for deck in ("colours", "fruit", "", " fruit", "")),
    ]
    path = tmp_path / "cards.csv"
    with path.open("w", newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)
    assert count_kept(path) == 2
    assert count_kept(path, "--group-by", "deck") == 4
    old = write_jsonl(tmp_path / "old.jsonl", [{"deck": "fruit", "text": "orange"}])
    assert count_kept(path, "--group-by", "deck", "--against", old) == 3


def test_two_questions_on_one_passage(tmp_path):
    first, second = (" ".join(f"{letter}{n}" for n in range(200)) for letter in "ab")
    asked = [(first, "Who came?"), (first, "Who left?"), (second, "Who came?"), (first, "who came")]
    records = [{"context": context, "question": question} for context, question in asked]
    path = write_jsonl(tmp_path / "in.jsonl", records)
    kept = dedup("filter", path, "--group-by", "context", "--text-field", "question").records
    assert kept == records[:3]


def test_values_that_differ_are_different_groups():
    values = ['{"a":1}', '{"b":1}', "[1]", "1", "1.0", '["a","b"]', '"a\\nb"', '["a b"]', '["ab"]']
    values += ["[]", '""', "null", '"null"', '["\\\\"," "]', '["\\\\",""]']
    alike = ['{ "a" : 1 }', '"1"', '"a\\u000ab"', "NaN"]
    lines = "".join(f'{{"text":"same","g":{value}}}\n' for value in values + alike)
    assert count_kept("--group-by", "g", stdin=lines) == len(values)


def test_chats_can_be_grouped_by_their_system_prompt():
    chats = [
        {"messages": [{"role": "system", "content": prompt}, {"role": "user", "content": "hi"}]}
        for prompt in "aba"
    ]
    lines = "".join(json.dumps(chat) + "\n" for chat in chats)
    assert count_kept("--group-by", "messages[role=system].content", stdin=lines) == 2


def test_a_crowd_of_near_copies_stays_within_its_groups(tmp_path):
    words = [f"w{n}" for n in range(100)]
    records = [{"g": n % 2, "text": " ".join([*words, f"own{n}"])} for n in range(2400)]
    path = write_jsonl(tmp_path / "in.jsonl", records)
    for verify in ("exact", "estimate", "none"):
        assert dedup("filter", path, "--group-by", "g", "--verify", verify).records == records[:2]


def test_a_group_field_that_no_record_has(tmp_path):
    path = write_jsonl(tmp_path / "in.jsonl", [{"text": "a", "lang": "en"}] * 200)
    options = ["--group-by", "lang", "--group-by", "lnag"]
    cause = "no document has a value in the field 'lnag'"
    for more in ([], ["--stream"]):
        run = dedup("filter", path, *options, *more, "-o", tmp_path / "out.jsonl", status=1)
        assert cause in run.stderr
        assert ("so far" in run.stderr) == bool(more)
        assert not (tmp_path / "out.jsonl").exists()
    dedup("stage", "plan", tmp_path / "work", path, *options, "--parts", 1)
    for step in ("sketch", "match"):
        dedup("stage", step, tmp_path / "work", 0)
    assert cause in dedup("stage", "cluster", tmp_path / "work", status=1).stderr
    assert cause in dedup("index", "add", tmp_path / "index", path, *options, status=1).stderr

    bare = write_jsonl(tmp_path / "bare.jsonl", [{"text": "a"}])
    for more in ([], ["--stream"]):
        run = dedup("filter", path, *options[:2], "--against", bare, *more)
        assert "no document of a reference has a value in the field 'lang'" in run.stderr
    dedup("index", "add", tmp_path / "index", path, *options[:2])
    assert "field 'lang'" in dedup("query", tmp_path / "index", bare).stderr
    assert "at most 64" in dedup(path, *["--group-by=lang"] * 65, status=2).stderr
    assert "does not apply" in dedup("compare", bare, bare, *options, status=2).stderr


# ---- --exact ----


def test_a_misspelt_group_field_shows_before_the_end_of_a_large_input(tmp_path):
    path = write_jsonl(tmp_path / "in.jsonl", [{"text": "a", "lang": "en"}] * 50_000)
    with path.open("a") as file:
        file.write("{broken\n")
    told = dedup(path, "--group-by", "lnag", "-j", 1, status=1).stderr
    assert "no document so far has a value in the field 'lnag'" in told


def test_exact_takes_bytes_after_unescaping(tmp_path):
    need_library("xxhash")
    urls = ["http://a/b?x=1", "http://a/B?x=1", "http://a/b/x/1", "\xe9", "e\u0301", "?", "", " "]
    lines = [json.dumps({"url": url}, ensure_ascii=bool(n)) for n in range(2) for url in urls]
    run = dedup("filter", "--exact", "--text-field", "url", stdin="\n".join(lines))
    assert [each["url"] for each in parse_jsonl(run.stdout)] == [*urls, "", " "]
    assert "only texts of the same bytes match" in run.stderr
    assert "band" not in run.stderr
    assert "--false-rate" in dedup("filter", "--exact", "--stream", stdin="a\n").stderr


@pytest.mark.parametrize(
    "option",
    [
        *("--threshold=0.9", "--tokens=chars", "--ngram=2", "--bands=2", "--rows=2", "--seed=2"),
        *("--verify=none", "--exhaustive", "--hash=mod-prime", "--ignore-text=/dev/null"),
        *("--ignore-pattern=a", "--ignore-common=2", "--fold-accents"),
    ],
)
def test_exact_refuses_what_it_would_ignore(tmp_path, option):
    need_library("xxhash")
    name = option.partition("=")[0]
    assert f"{name} has no effect" in dedup("--exact", option, "absent", status=2).stderr
    dedup("index", "add", tmp_path / "index", "--exact", stdin="a\n")
    assert name in dedup("--against", tmp_path / "index", option, stdin="a\n", status=2).stderr


# ---- --min-words ----

# Each with its number of words.
PIECES = {"one": 1, "it's": 2, "a_b": 2, "1.5": 2, "é": 1, "co\xadop": 1, "a—b": 2, "слово": 1}
PIECES |= {"中文": 2, "😀": 0, "*": 0, "—": 0, "x" * 20000: 1, " " * 9000: 0}


@pytest.mark.parametrize("tokens", ["words", "chars", "code"])
@pytest.mark.parametrize("needed", [1, 6])
def test_words_are_counted_alike_in_every_mode(tmp_path, tokens, needed):
    chooser = random.Random(needed)
    texts = [chooser.choices(list(PIECES), k=chooser.randrange(8)) for _ in range(150)]
    records = [{"n": n, "text": " ".join(text)} for n, text in enumerate(texts)] * 2
    path = write_jsonl(tmp_path / "in.jsonl", records)
    run = dedup("filter", path, "--min-words", needed, "--tokens", tokens, "--group-by", "n")
    short = [n for n, text in enumerate(texts) if sum(map(PIECES.get, text)) < needed]
    assert [each["n"] for each in run.records[len(texts) :]] == short != []
    assert f"{2 * len(short)} blank documents matched with nothing, counting those" in run.stderr


def test_ignored_text_has_no_words():
    need_library("pcre2")
    lines = "lol https://a.example/x/1\nlol https://a.example/y/2\n"
    assert count_kept("--ignore-pattern", r"https:\S+", stdin=lines) == 1
    assert count_kept("--ignore-pattern", r"https:\S+", "--min-words", 2, stdin=lines) == 2


def write_posts(tmp_path, counts):
    records = [{"body": text} for text, count in counts.items() for _ in range(count)]
    random.Random(0).shuffle(records)
    return write_jsonl(tmp_path / "posts.jsonl", records)


@pytest.mark.parametrize(
    "way", [[], ["--stream", "--capacity=999"], ["--exact"], ["--tokens=chars"]]
)
def test_a_placeholder_is_quoted_and_min_words_keeps_it(tmp_path, way):
    if "--exact" in way:
        need_library("xxhash")
    counts = {"[deleted]": 31, " N/A\x1b[2J\n": 21, "rare": 20, "a b c d e": 25, "五个汉字啊": 25}
    path = write_posts(tmp_path, counts)
    told = dedup("filter", *way, stdin=path.read_bytes()).stderr
    quoted = re.findall(r'(\d+) documents go as duplicates of the short text "(.*)";', told)
    assert quoted == [("30", "[deleted]"), ("20", "N/A\\u001b[2J")]
    assert "--min-words 5 keeps them" in told
    run = dedup("filter", path, *way, "--min-words", 5)
    assert len(run.records) == 31 + 21 + 20 + 2
    assert "short text" not in run.stderr


def test_the_commonest_placeholder_stands_out_among_many(tmp_path):
    path = write_posts(tmp_path, {f"t{n}": 22 for n in range(200)} | {"NA": 900})
    for way in ([], ["--stream", "--capacity=999"]):
        told = dedup("filter", path, *way).stderr
        count, text = re.search(r'at least (\d+) documents go .* "(.*)";', told).groups()
        assert text == "NA" and 800 < int(count) < 900
        assert told.count("short text") <= 3


def test_stages_quote_a_placeholder(tmp_path):
    dedup("stage", "plan", tmp_path / "work", write_posts(tmp_path, {"NA": 21}), "--parts", 1)
    for step in ("sketch", "match"):
        dedup("stage", step, tmp_path / "work", 0)
    assert 'short text "NA"' in dedup("stage", "cluster", tmp_path / "work").stderr


# ---- Advice ----


def test_a_warning_of_losses_gives_only_advice_that_helps(tmp_path):
    template = " ".join(f"w{n}" for n in range(100))
    copies = write_jsonl(tmp_path / "a.jsonl", [{"n": n, "text": template} for n in range(30)])
    forms = write_jsonl(tmp_path / "b.jsonl", [{"text": f"{template} n{n}"} for n in range(30)])

    def advice(*arguments):
        found = re.search(r" loses \d+ of its 30 documents; (.*)", dedup(*arguments).stderr)
        return found and re.findall(r"--[a-z-]+", found[1])

    assert advice(copies) == advice(copies, "-t", 1) == ["--group-by"]
    assert advice(copies, "--group-by", "n") is None
    assert advice(forms) == ["--ignore-text", "--threshold"]  # --ignore-common keeps these whole
    assert advice(forms, "-t", 1) is None
    assert advice(forms, "--verify", "none") == ["--verify"]
    dedup("index", "add", tmp_path / "index", copies)
    assert advice(forms, "--against", tmp_path / "index") == ["--threshold"]


# ---- Stored hashes ----


@pytest.mark.parametrize("name", ["groups", "exact"])
def test_an_index_that_was_stored_earlier_keeps_its_answers(name):
    """Each holds the records of queries.jsonl, and fixes the hashes of groups and of --exact."""
    if name == "exact":
        need_library("xxhash")
    folder = ROOT / "tests" / "golden" / "restricted-2"
    matches = dedup("query", folder / name, folder / "queries.jsonl", "-f", "jsonl").records
    expected = {"groups": ["aa", "ad", "bb", "cc", "da", "dd"], "exact": ["aa", "bb", "cc", "dd"]}
    assert sorted(each["query"] + each["match"] for each in matches) == expected[name]


def test_an_exact_index_with_other_bands_is_damaged(tmp_path):
    need_library("xxhash")
    folder = ROOT / "tests" / "golden" / "restricted-2"
    rewrite_manifest(shutil.copytree(folder / "exact", tmp_path / "index"), rows=3)
    run = dedup("query", tmp_path / "index", folder / "queries.jsonl", status=1)
    assert "not those of --exact" in run.stderr
