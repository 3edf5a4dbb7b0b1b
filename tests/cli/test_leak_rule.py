"""dedup leaks against a brute-force statement of its rule, offsets included.

A text is built from its tokens, each spelled in one of several ways, so the tokens and their
offsets are known without a tokeniser.
"""

import json
import random
import textwrap

import pytest
from leak_reference import Token, leaks
from support import dedup, need_library, shared, write_jsonl

GAPS = [" ", " ", " ", ", ", ".\n", '" ', "\t\\ ", " \u2014 ", "\u00a0", " \U0001f600 ", "\u0001"]
# Words, each with its spellings, and what may stand between two of them.
SCRIPTS = {
    "ascii": ([[f"w{n}", f"W{n}"] for n in range(40)], [" ", " ", ", ", "\n", "_", " -- "]),
    "latin": (
        [
            ["caf\u00e9", "cafe\u0301", "CAF\u00c9"],
            ["stra\u00dfe", "STRASSE"],
            ["\ufb01ne", "fine", "fi\u00adne", "\uff26\uff29\uff2e\uff25"],
            ["\U0001d400b", "ab"],
            ["x" * 150, "X" * 150],
            ["vi\u1ec7t", "vie\u0302\u0323t"],
            *([f"\u00e0{n}", f"a\u0300{n}"] for n in range(30)),
        ],
        GAPS,
    ),
    "cyrillic": ([[f"\u0436\u0443\u043a{n}", f"\u0416\u0423\u041a{n}"] for n in range(40)], GAPS),
    "arabic": ([[f"\u0643\u064e\u062a{chr(0x628 + n)}"] for n in range(18)], GAPS),
    "devanagari": ([[f"{chr(0x915 + n)}\u093f\u0924\u093e"] for n in range(20)], GAPS),
    "hangul": (
        [[chr(0xAC00 + 28 * n), f"\u1100{chr(0x1161 + n)}"] for n in range(21)],
        [" ", " ", ". "],
    ),
    "unspaced": (
        [
            *([chr(0x4E00 + n)] for n in range(30)),
            ["\U00020bb7"],
            ["\u30ac", "\u30ab\u3099", "\uff76\uff9e"],
            ["\u0e01\u0e34"],
        ],
        ["", "", "", "\u3002", " "],
    ),
}


class Writer:
    def __init__(self, seed, script):
        self.random = random.Random(f"{seed} {script}")
        self.words, self.gaps = SCRIPTS[script]
        # With few words, items repeat their shingles and meet by chance.
        self.vocabulary = self.random.choice([3, 6, len(self.words), len(self.words)])

    def draw(self, least, most):
        count = self.random.randint(least, most)
        return [self.random.randrange(self.vocabulary) for _ in range(count)]

    def disguise(self, item):
        """The item whole, edited, cut, repeated, turned round, or spread out."""
        words = list(item)
        for _ in range(self.random.choice([0, 0, 1, 1, 2, 3])):
            at = self.random.randint(0, len(words))
            words = self.random.choice(
                [
                    [*words[:at], *self.draw(0, 2), *words[at + 1 :]],
                    [*words[at:], *words[:at]],
                    [*words[:at], *self.draw(len(item) - 3, len(item) + 3), *words[at:]],
                    [*words[:at], *words],
                    words[: max(at, len(words) * 3 // 4)],
                ]
            )
        return words

    def document(self, items):
        words = self.draw(0, 40)
        for _ in range(self.random.randint(0, 3)):
            words += self.disguise(self.random.choice(items)) + self.draw(0, 60)
        return words

    def spell(self, words):
        """The text, and its tokens."""
        text, tokens = self.random.choice(["", *self.gaps]), []
        for word in words:
            start = len(text.encode())
            text += self.random.choice(self.words[word])
            tokens.append(Token(word, start, len(text.encode())))
            text += self.random.choice(self.gaps)
        return text, tokens


def found(folder, documents, items, *options, is_escaped=True, **keywords):
    for name, texts in (("documents", documents), ("items", items)):
        records = ({"id": number, "text": text} for number, text in enumerate(texts))
        lines = (json.dumps(record, ensure_ascii=is_escaped) + "\n" for record in records)
        (folder / f"{name}.jsonl").write_bytes("".join(lines).encode(errors="surrogateescape"))
    arguments = ["documents.jsonl", "--against", "items.jsonl", "-f", "jsonl", *options]
    return [
        (
            int(row["id"]),
            int(row["item"]),
            f"{row['coverage']:.6f}",
            *(row[key] for key in ("longest_run", "start", "end")),
        )
        for row in dedup("leaks", *arguments, cwd=folder, **keywords).records
    ]


def check(folder, writer, documents, items, rule, **keywords):
    """Returns the rows, which are the rule's."""
    texts, tokens = zip(*map(writer.spell, documents), strict=True)
    item_texts, item_tokens = zip(*map(writer.spell, items), strict=True)
    options = [f"--{key.replace('_', '-')}={value}" for key, value in rule.items()]
    rows = found(folder, texts, item_texts, *options, **keywords)
    assert rows == leaks(tokens, item_tokens, **rule)
    return rows


@pytest.mark.parametrize("script", SCRIPTS)
def test_rows_are_those_of_the_rule(script, tmp_path):
    rows = []
    for seed in range(6):
        writer = Writer(seed, script)
        rule = {}
        if seed >= 2:
            rule["ngram"] = writer.random.choice([1, 2, 3, 5, 8])
            rule["threshold"] = writer.random.choice(["0.3", "0.5", "0.75", "0.9", "1"])
            rule["min_words"] = writer.random.choice([0, 3, 8])
        items = [writer.draw(3, 18) for _ in range(4)]
        documents = [writer.document(items) for _ in range(8)]
        kernel = {"DEDUP_KERNEL": "portable"} if seed == 1 else {}
        rows += check(tmp_path, writer, documents, items, rule, is_escaped=seed % 2, env=kernel)
    assert len({row[2] for row in rows}) > 3


@pytest.mark.parametrize("sharers", [50, 51])
def test_items_on_one_template_follow_the_rule(sharers, tmp_path):
    rows = []
    for seed in range(3):
        writer = Writer(seed, "ascii")
        writer.vocabulary = 40
        before, after = writer.draw(10, 16), writer.draw(0, 8)
        items = [[*before, *writer.draw(1, 7), *after] for _ in range(sharers - 1)]
        items += [before + before, before[:7], writer.draw(10, 20)]
        documents = [writer.document([*items[-8:], before + after]) for _ in range(4)]
        rows += check(tmp_path, writer, [*documents, before + after], items, {})
    assert len(rows) > (40 if sharers == 50 else 3)


def test_a_stretch_is_at_most_twice_the_item(tmp_path):
    item = [f"w{n}" for n in range(20)]
    documents = [" ".join([*item[:10], *["other"] * gap, *item[10:]]) for gap in range(18, 24)]
    rows = found(tmp_path, documents, [" ".join(item)], "--threshold", 1)
    assert [row[0] for row in rows] == [0, 1, 2]


def test_passages_far_into_a_long_document_are_placed(tmp_path):
    writer = Writer(0, "latin")
    writer.vocabulary = 36
    items = [writer.draw(10, 14) for _ in range(3)]
    document = [word for item in items * 2 for word in writer.draw(900, 1100) + item[:-1]]
    rows = check(tmp_path, writer, [document + items[1]], items, {})
    assert [row[2] == "1.000000" for row in rows] == [False, True, False]


def test_an_item_that_repeats_itself_takes_linear_time(tmp_path):
    zeros = "0 " * 100_000
    rows = found(tmp_path, ["a " + zeros[:150_000] + "b", zeros * 3], [zeros])
    assert rows == [(0, 0, "1.000000", 75_000, 2, 150_001), (1, 0, "1.000000", 100_000, 0, 199_999)]


QUESTION = "Zo\u00eb has 3 - 7 + x\u00b2 apples; how many_are left at noon"


@pytest.mark.parametrize(
    ("options", "planted", "tokens"),
    [
        ([], QUESTION, 12),
        (["--fold-accents"], QUESTION.replace("\u00eb", "e\u0301"), 12),
        (["--tokens", "symbols"], QUESTION.upper(), 16),
        (["--tokens", "code"], QUESTION.replace(" ", "\n  "), 14),
        (["--tokens", "chars"], QUESTION.replace(" ", "  "), 47),
        (["--ignore-pattern", r"\[\w+\]"], QUESTION.replace(" ", " [\u00e9t\u00e9] "), 12),
    ],
)
@pytest.mark.parametrize("lead", ["\u00c0 b + \u4e2d\u6587 \u00bd. ", "caf\udce9 \udc93so\udc94. "])
def test_offsets_hold_under_every_kind_of_token(options, planted, tokens, lead, tmp_path):
    """The second lead is Windows-1252, whose bytes count as they were read."""
    if "--ignore-pattern" in options:
        need_library("pcre2")
        options = [options[0], "(*UCP)" + options[1]]
    before = lead * 40
    rows = found(tmp_path, [f"{before}{planted}? {lead}"], [QUESTION], *options, is_escaped=False)
    start = len(before.encode(errors="surrogateescape"))
    assert rows == [(0, 0, "1.000000", tokens, start, start + len(planted.encode()))]


def test_symbols_tell_items_apart_that_words_do_not(tmp_path):
    item = "what is 3 + 4 + 5 + 6 + 7 in the end"
    documents = [f"So, {item}?", item.replace("+", "*")]
    assert len(found(tmp_path, documents, [item])) == 2
    assert len(found(tmp_path, documents, [item], "--tokens", "symbols")) == 1


def test_published_items_are_found_and_their_training_set_is_not(tmp_path):
    folder, chance = shared("benchmarks"), random.Random(0)

    def texts(name, field):
        return [json.loads(line)[field] for line in (folder / name).read_text().splitlines()]

    def changed(text):
        words = text.split()
        for place in chance.sample(range(len(words)), round(len(words) / 20)):
            words[place] = "other"
        return " ".join(words)

    items = texts("gsm8k-test.jsonl", "question") + texts("humaneval.jsonl", "prompt")
    tests = write_jsonl(tmp_path / "tests.jsonl", ({"text": text} for text in items))
    filler = texts("gsm8k-train-questions.jsonl", "question")
    recalled = 0
    for rewrite in [str, lambda text: textwrap.fill(text.upper(), 200), changed]:
        documents = [" ".join([filler[n], rewrite(it), filler[-n]]) for n, it in enumerate(items)]
        pairs = {row[:2] for row in found(tmp_path, documents, items)}
        recalled += sum((n, n) in pairs for n in range(len(items)))
    assert recalled >= 0.99 * 3 * len(items)
    training = [folder / "gsm8k-train-questions.jsonl", "--text-field", "question"]
    run = dedup(
        "leaks", *training, "--against", tests, "--against-text-field", "text", "-f", "jsonl"
    )
    assert "7,473 documents" in run.stderr
    assert len(run.records) <= 5
