"""--measure containment against a plain statement of its rule."""

import csv
import io
import random
from fractions import Fraction

import pytest
import reference
from support import dedup, write_jsonl

MEASURE = ["--measure", "containment"]
ALPHABETS = ["abcdefghijklmnop", "абвгдежзиклмнопр", "αβγδεζηθικλμνξοπ", "אבגדהוזחטיכלמנסע"]
QUESTION = (
    "A baker packs 14 rolls into each of 6 trays at $2 a roll. What is 14 * 6 - 29 rolls worth?"
)


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def prose(name, count):
    return " ".join(f"{name}{number}" for number in range(count))


def nested_corpus(seed, count):
    """Fresh texts, blanks, copies, excerpts of excerpts, and compilations, some with edits."""
    generator = random.Random(seed)
    letters = ALPHABETS[seed % len(ALPHABETS)]

    def fresh(most):
        return ["".join(generator.choices(letters, k=3)) for _ in range(generator.randint(1, most))]

    def excerpt():
        words = generator.choice(records)["text"].split()
        start = generator.randint(0, len(words) // 2)
        return words[start : generator.randint(start, len(words) + 10)]

    records = [{"id": "d0", "text": " ".join(fresh(150)), "site": "a"}]
    template = fresh(40)
    for number in range(1, count):
        words = generator.choice(
            [
                lambda: fresh(150),
                lambda: generator.choice(records)["text"].split(),
                excerpt,
                excerpt,
                lambda: excerpt() + fresh(8),
                lambda: excerpt() + excerpt() + fresh(30),
                lambda: template + fresh(20),
            ]
        )()
        for _ in range(generator.choice([0, 0, 1, 2]) if words else 0):
            words[generator.randrange(len(words))] = fresh(1)[0]
        record = {"id": f"d{number}", "text": " ".join(words), "site": generator.choice("aab")}
        records.append(record | {"score": generator.randrange(4)})
    generator.shuffle(records)
    return records


class Expected:
    """The rule: references first, then by falling size, and equal sizes by --keep."""

    def __init__(self, records, threshold, keep="first", references=0, sets=None, only=False):
        self.ids = [record["id"] for record in records]
        self.sets = sets = sets or [reference.shingles(record["text"]) for record in records]
        ranking = reference.ranking(records, keep, references)
        order = ranking[:references] + sorted(ranking[references:], key=lambda n: -len(sets[n]))
        self.pairs, self.kept = [], dict(zip(order, order, strict=True))
        for rank, a in list(enumerate(order))[references:]:
            least = Fraction(str(threshold)) * len(sets[a])
            earlier = order[: references if only else rank] if sets[a] else []
            containers = [b for b in earlier if len(sets[a] & sets[b]) >= least]
            self.pairs += [(a, b) for b in containers]
            self.kept[a] = next((b for b in containers if self.kept[b] == b), a)

    def row(self, a, b):
        shared = len(self.sets[a] & self.sets[b])
        scores = shared / len(self.sets[a]), shared / len(self.sets[a] | self.sets[b])
        return self.ids[a], self.ids[b], *(pytest.approx(score, abs=1e-6) for score in scores)

    def removals(self):
        return [self.row(a, b) for a, b in sorted(self.kept.items()) if a != b]

    def clusters(self):
        members = {}
        for a, b in sorted(self.kept.items()):
            members.setdefault(b, [b]).extend([a] * (a != b))
        return [[self.row(a, b) for a in each] for b, each in members.items() if len(each) > 1]


def rows(records, contained, container):
    return [(it[contained], it[container], it["containment"], it["jaccard"]) for it in records]


def removals(*arguments, **options):
    run = dedup("filter", *MEASURE, *arguments, "-o", "/dev/null", "--removed", "-", **options)
    return rows(run.records, "id", "kept")


def clusters(*arguments):
    found = dedup("find", *MEASURE, "-f", "jsonl", *arguments).records
    lists = (cluster["members"] for cluster in found)
    return [rows([{**it, "in": each[0]["id"]} for it in each], "id", "in") for each in lists]


def figures(*arguments, command="find"):
    return dedup(command, *MEASURE, *arguments, "-o", "/dev/null", "--stats", "-").json


@pytest.mark.parametrize("seed", range(10))
def test_every_command_equals_brute_force(home, seed):
    records = nested_corpus(seed, 300)
    threshold = ["0.7", "1", "0.5", "0.9", "0.05"][seed % 5]
    count = [0, 0, 40][seed % 3]
    keep = reference.KEEP_RULES[seed // 2]
    arguments = [write_jsonl(home / "in.jsonl", records[count:]), "-t", threshold, "-j", 3]
    if count:
        arguments += ["--against", write_jsonl(home / "old.jsonl", records[:count])]
    arguments += ["--exhaustive"] * (seed % 2) + ["--only-against"] * (seed == 5)

    expected = Expected(records, threshold, keep, count, only=seed == 5)
    assert len(expected.removals()) > 20
    assert clusters(*arguments, "--keep", keep) == expected.clusters()
    assert removals(*arguments, "--keep", keep) == expected.removals()
    stayers = [records[n] for n in range(count, len(records)) if expected.kept[n] == n]
    assert dedup("filter", *MEASURE, *arguments, "--keep", keep).records == stayers

    expected = Expected(records, threshold, references=count, only=seed == 5)
    listed = dedup("pairs", *MEASURE, "-f", "jsonl", *arguments).records
    assert rows(listed, "a", "b") == [expected.row(*pair) for pair in sorted(expected.pairs)]
    stats = figures(*arguments, command="pairs")
    assert stats["duplicates"] == len(expected.removals())
    assert stats["clusters"] == len(expected.clusters())


def test_groups_and_common_shingles(home):
    records = nested_corpus(11, 300)
    path = write_jsonl(home / "in.jsonl", records)
    sets = [reference.shingles(record["text"]) for record in records]
    grouped = [{(it["site"], each) for each in own} for it, own in zip(records, sets, strict=True)]
    assert removals(path, "--group-by", "site") == Expected(records, 0.7, sets=grouped).removals()

    distinct = {frozenset(own) for own in sets}
    common = {each for each in set().union(*sets) if sum(each in own for own in distinct) > 8}
    rest = [own - common if len(own - common) * 100 > len(own) * 3 else own for own in sets]
    expected = Expected(records, 0.7, sets=rest).removals()
    assert expected != Expected(records, 0.7).removals()
    assert removals(path, "--ignore-common", 8) == expected
    assert removals("--ignore-common", 8, stdin=path.read_bytes()) == expected


def test_the_threshold_is_exact():
    """Seven of its ten words are in the other."""
    text = "a b c d e f g h i j\na b c d e f g u v w x y z\n"
    assert len(removals("-n", 1, "-t", "0.7", stdin=text)) == 1
    assert removals("-n", 1, "-t", "0.700000000000000001", stdin=text) == []


def test_a_document_stays_if_its_only_container_goes(home):
    words = prose("w", 200).split()
    texts = {"small": words[98:114], "middle": words[20:115], "large": words[:100]}
    write_jsonl(home / "in.jsonl", ({"id": k, "text": " ".join(v)} for k, v in texts.items()))
    assert [row[:2] for row in removals("in.jsonl")] == [("middle", "large")]
    listed = dedup("pairs", *MEASURE, "in.jsonl", "-f", "jsonl").records
    assert [(it["a"], it["b"]) for it in listed] == [("small", "middle"), ("middle", "large")]
    assert (
        "no document that stays contains it" in dedup("explain", "small", *MEASURE, "in.jsonl").text
    )


def test_a_smaller_reference_contains_but_is_never_removed(home):
    write_jsonl(home / "old.jsonl", [{"id": "old", "text": prose("w", 90)}])
    texts = {"bit more": prose("w", 100), "far more": prose("w", 90) + " " + prose("x", 90)}
    write_jsonl(home / "in.jsonl", ({"id": k, "text": v} for k, v in texts.items()))
    assert [row[:2] for row in removals("in.jsonl", "--against", "old.jsonl")] == [
        ("bit more", "old")
    ]


def test_a_short_text_with_symbols_is_found_in_a_long_one(home):
    other = QUESTION.replace("*", "+")
    texts = [QUESTION, other, f"{prose('w', 200)}. {QUESTION} {prose('x', 200)}"]
    write_jsonl(home / "in.jsonl", ({"id": str(n), "text": it} for n, it in enumerate(texts)))
    assert [row[:3] for row in removals("in.jsonl", "-t", 1)] == [("0", "2", 1)]
    assert len(removals("in.jsonl", "-t", 1, "--tokens", "words")) == 2


@pytest.fixture
def excerpt(home):
    """The part has 36 shingles, of which 26 are among the 96 of the whole."""
    texts = {"part": f"{prose('w', 30)} {prose('x', 10)}", "whole": prose("w", 100)}
    return write_jsonl(home / "in.jsonl", ({"id": k, "text": v} for k, v in texts.items())).name


@pytest.mark.parametrize("kind", ["csv", "tsv"])
@pytest.mark.parametrize(
    "command", ["find", "pairs", "filter -o /dev/null --removed -"], ids=lambda it: it.split()[0]
)
def test_tables_gain_a_last_column(excerpt, command, kind):
    def table(*arguments):
        text = dedup(*command.split(), excerpt, "-f", kind, *arguments).text
        return list(csv.reader(io.StringIO(text), delimiter="," if kind == "csv" else "\t"))

    [usual] = table()
    header, *body = table(*MEASURE)
    assert header == [*usual, "containment"]
    last = dict(zip(header, body[-1], strict=True))
    assert (last["containment"], last["jaccard"]) == (f"{26 / 36:.6f}", f"{26 / 106:.6f}")


def test_text_shows_the_containment(excerpt):
    run = dedup(*MEASURE, excerpt)
    assert run.text.splitlines()[1:] == [
        "  kept   whole (in.jsonl:2)",
        "  0.722  part (in.jsonl:1)",
    ]
    assert "containment threshold 0.7, exhaustive search: no pair is missed" in run.stderr
    assert "warning" not in run.stderr
    line = dedup("pairs", *MEASURE, excerpt).text
    assert line == "0.722  part (in.jsonl:1)  within  whole (in.jsonl:2)\n"
    stats = figures(excerpt)
    assert (stats["measure"], stats["miss_chance"], stats["below_threshold"]) == (
        "containment",
        0,
        0,
    )
    assert "containment" not in dedup("pairs", excerpt, "-t", 0.2, "-f", "jsonl").text


def test_explain(excerpt):
    text = dedup("explain", "part", *MEASURE, excerpt).text
    assert "Its containment is 0.722: that document has 26 of its 36 shingles" in text
    assert "30 words in both, 70 only in a, 10 only in b" in text
    told = dedup("explain", "part", *MEASURE, excerpt, "-f", "json").json
    assert (told["status"], told["kept"]["id"], told["containment"]) == (
        "removed",
        "whole",
        0.722222,
    )
    assert [(it["id"], it["containment"]) for it in told["chain"]] == [("whole", 0.722222)]
    told = dedup("explain", "whole", *MEASURE, excerpt, "-f", "json").json
    assert [(it["id"], it["containment"]) for it in told["members"]] == [("part", 0.722222)]
    assert "  0.722  part" in dedup("explain", "whole", *MEASURE, excerpt).text


def test_phrases_that_go_are_warned_of_and_the_advice_keeps_them():
    text = f"{prose('w', 100)}\n{prose('w', 19)}\n{prose('w', 20)}\n" + "a b c d e f\n" * 2
    run = dedup("filter", *MEASURE, stdin=text)
    assert "1 of the duplicates, such as " in run.stderr
    assert "--min-words 20 keeps" in run.stderr
    run = dedup("filter", *MEASURE, "--min-words", 20, stdin=text)
    assert prose("w", 19) in run.text.splitlines()
    assert prose("w", 20) not in run.text.splitlines()
    assert "warning" not in run.stderr


@pytest.mark.parametrize("text", ["", "\n\n", "one\n"])
def test_nothing_to_compare(text):
    assert dedup("pairs", *MEASURE, "--input-format", "lines", stdin=text).stdout == b""


def test_an_index_as_a_reference(home):
    records = nested_corpus(12, 200)
    write_jsonl(home / "old.jsonl", records[:80])
    write_jsonl(home / "in.jsonl", records[80:])
    expected = Expected(records, 0.7, references=80).removals()
    for tokens in ["symbols", "auto"]:
        dedup("index", "add", tokens, "old.jsonl", "--tokens", tokens)
        assert removals("in.jsonl", "--against", tokens) == expected
        run = dedup(*MEASURE, "in.jsonl", "--against", tokens)
        assert ("build it with --tokens symbols" in run.stderr) == (tokens == "auto")
    dedup("index", "add", "small", "old.jsonl", "--verify", "estimate")
    run = dedup(*MEASURE, "in.jsonl", "--against", "small", status=2)
    assert "no shingles for --measure containment" in run.stderr


@pytest.mark.parametrize(
    ("typed", "named"),
    [
        ("filter --stream", "--stream"),
        ("find -b 20", "--bands"),
        ("find -r 5", "--rows"),
        ("find --verify estimate", "--verify"),
        ("find --linkage chain", "--linkage chain"),
        ("find --exact", "--exact"),
        ("find --tokens auto", "--tokens auto"),
        ("filter --leaks --against missing", "--leaks"),
        ("report", "report"),
        ("query index", "query"),
        ("stage plan work", "stage plan"),
    ],
)
def test_what_cannot_work_is_refused_before_any_work(typed, named):
    message = dedup(*typed.split(), *MEASURE, "missing", status=2).stderr
    assert "--measure" in message
    assert named in message


def test_threads_and_tiers_change_nothing(home):
    """Under the least cap, the index takes several tiers and the sets lie on disk."""
    generator = random.Random(1)
    records = []
    for family in range(100):
        words = [f"{family}x{n}" for n in range(1500)]
        for part in range(8):
            start = generator.randrange(700)
            text = " ".join(words[start : start + generator.randrange(400, 1500)])
            records.append({"id": f"{family}-{part}", "text": text})
    write_jsonl(home / "in.jsonl", records)
    families = (records[first : first + 8] for first in range(0, len(records), 8))
    expected = [row for family in families for row in Expected(family, 0.9).removals()]
    for resources in [
        ["-j", 1],
        ["-j", 7],
        ["-j", 1, "--memory", "22M"],
        ["-j", 3, "--memory=30M"],
    ]:
        assert removals("in.jsonl", "-t", 0.9, *resources) == expected
    pairs = ["pairs", *MEASURE, "in.jsonl"]
    assert dedup(*pairs, "-j", 3, "--memory", "30M").stdout == dedup(*pairs).stdout


@pytest.mark.parametrize(("own", "duplicates"), [(0, 19999), (5, 19999), (12, 0)])
def test_a_template_takes_linear_work(home, own, duplicates):
    """All share 26 shingles, which 12 more make just too few. There are several rounds."""
    template = prose("t", 30)
    texts = (f"{template} {prose(f'd{n}x', own)}\n" for n in range(20000))
    (home / "lines").write_text("".join(texts))
    stats = figures("lines", "--input-format", "lines", "-j", 1)
    assert stats["duplicates"] == duplicates
    assert stats["candidates"] < 20 * 20000


def test_removed_documents_are_pruned_from_the_index(home):
    """The copies go at once, and each later container would meet all of them again."""
    template = prose("t", 30)
    records = [{"id": f"own{n}", "text": f"{template} {prose(f'd{n}x', 30)}"} for n in range(300)]
    records += [{"id": f"bare{n}", "text": template} for n in range(2000)]
    records += [{"id": f"part{n}", "text": prose(f"d{n}x", 20)} for n in range(300)]
    write_jsonl(home / "in.jsonl", records)
    expected = [(f"bare{n}", "own0") for n in range(2000)]
    expected += [(f"part{n}", f"own{n}") for n in range(300)]
    for threads in [1, 4]:
        assert [row[:2] for row in removals("in.jsonl", "-j", threads)] == expected
