"""--tokens symbols and auto, and --fold-accents."""

import itertools
import json
import random
import unicodedata

import pytest
import token_reference
from support import dedup, need_library, parse_jsonl, shared, write_jsonl


def write_texts(path, texts):
    return write_jsonl(path, [{"id": str(at), "text": text} for at, text in enumerate(texts)])


def scores(texts, *options):
    """By the positions of two texts, their score if they share a shingle."""
    lines = "".join(json.dumps({"id": at, "text": text}) + "\n" for at, text in enumerate(texts))
    run = dedup("pairs", "--exhaustive", "-t", "1e-9", "-f", "jsonl", *options, stdin=lines)
    return {(int(pair["a"]), int(pair["b"])): pair["jaccard"] for pair in run.records}


def equal_pairs(texts, *options):
    return {(texts[a], texts[b]) for (a, b), score in scores(texts, *options).items() if score == 1}


def filler(count):
    return " ".join(f"word{number}" for number in range(count))


DIFFERENT = [
    *(
        f"Find y when {sum_}"
        for sum_ in ["2y + 5 = 9", "2y - 5 = 9", "-2y + 5 = -9", "2y + 5 != 9"]
    ),
    *(f"Does m {sign} n hold for all of them?" for sign in "<>=≠≤"),
    *(f"Sorting a list in {name}?" for name in ["C++", "C#", "C"]),
    *(f"Double {number}" for number in ["2.5", "2/5", "2:5", "2 5", "25", ".25", "2⁵", "2 ** 5"]),
    *(f"It costs {price} more" for price in ["$30", "€30", "30%", "30", "-30"]),
    *(f"She has type {group}" for group in ["B+", "B-", "B"]),
    *(f"Compute {sum_}" for sum_ in ["(9 + 8) * 2", "(9 - 8) * 2", "9 + 8 * 2", "(9 + 8) / 2"]),
    *(f"Expand {sum_}" for sum_ in ["(-3)^2", "-3^2", "[0, 1)", "(0, 1)", "f'(x)", "f(x)"]),
    *(f"sin(x) {sign} cos(x)" for sign in ["+", "-", "*", "/", ""]),
    *["net * (price + tax)", "net * price + tax", "6! / 3!", "6 / 3!"],
    *(f"The new menu {face}" for face in ["😍😍", "🤮🤮", "👍", "👎", ":)", ":(", ":/", ""]),
    *(f"Score: {stars}" for stars in ["★★★★★", "★☆☆☆☆", "*****", "*"]),
    *["🙂", "😠", "计算-3加5", "计算3加5"],
]

SAME = [
    ("Good morning, all!", "good morning all"),
    ("[Heart-lung bypass in the dog: a survey].", "Heart/lung bypass in the dog - a survey"),
    ("Stroke care -- a trial", "Stroke care: a trial"),
    ("[A case of gout]", "A case of gout"),
    ("**Train times** (summer)", "Train times, summer"),
    ("* _First_ item", "- First item"),
    ("Won\u2019t say “no”…", "Won't say no"),
    ("How much is 4+9?", "how much is 4 + 9"),
    ("2(x-1)*3", "2 (x - 1) * 3"),
    ("Snow in 2011\u20132012", "Snow in 2011-2012"),
    ("5 \u2212 3", "5 - 3"),
    ("COVID-19 and a 5-year X-ray study (2021)", "COVID 19 and a 5 year X ray study, 2021"),
    ("x² + ½", "x^2 + 1/2"),
    ("At 25℃", "at 25 °C"),
    ("\uff13\uff0b\uff14", "3+4"),
    ("a ≠ b", "a =\u0338 b"),
    ("Love it ❤\ufe0f", "love it ❤!"),
]


def test_a_symbol_tells_short_texts_apart():
    assert equal_pairs(DIFFERENT) == set()
    assert len(equal_pairs(DIFFERENT, "--tokens", "words")) > 80


def test_punctuation_and_spelling_of_symbols_make_no_difference():
    assert equal_pairs([text for pair in SAME for text in pair]) == set(SAME)


def test_posts_of_opposite_feeling_stay_at_the_default_threshold(tmp_path):
    posts = [text for text in DIFFERENT if text.startswith(("The new menu", "Score"))]
    assert dedup("find", write_texts(tmp_path / "posts.jsonl", posts)).text == ""


def test_every_different_sum_stays():
    forms = ["({} {} {}) {} {}", "{} {} ({} {} {})", "{} {} {} {} {}"]
    sums = [
        "What is " + form.format(a, first, 8, second, 2) + "?"
        for form, a, first, second in itertools.product(forms, [9, -9, 0.9], "+-*/", "+-*/")
    ]
    assert equal_pairs(sums) == set()


@pytest.mark.parametrize("word", ["x", "considerably", "字"])
def test_symbols_count_below_fifty_words(word):
    def pair(words):
        return [f"{word} " * (words - 2) + f"3 {sign} 7" for sign in "+-"]

    assert not equal_pairs(pair(49))
    assert equal_pairs(pair(50))
    assert not equal_pairs(pair(50), "--tokens", "symbols")


def test_near_copies_on_both_sides_of_fifty_words_differ_by_their_symbols():
    plain, signed = filler(49), filler(49).replace("word20", "+ word20")
    assert scores([plain, plain + " and more"]) == {(0, 1): round(45 / 47, 6)}
    assert scores([signed, signed + " and more"]) == {(0, 1): round(41 / 52, 6)}


def test_a_template_is_ignored_in_short_and_in_long_texts(tmp_path):
    notice = "Sent from my phone © 2020, 100% free + no ads at all"
    for template in [notice, f"{notice} {filler(60)}"]:
        (tmp_path / "template").write_text(template)
        texts = [f"one {notice}", f"two {notice}"]
        texts += [" ".join([word] * 60 + [notice]) for word in ["three", "four"]]
        assert scores(texts).keys() >= {(0, 1), (2, 3)}
        assert scores(texts, "--ignore-text", tmp_path / "template") == {}


def test_a_symbol_in_a_stray_byte_counts_and_is_warned_of():
    run = dedup("pairs", "-t", 1, stdin=b"pay \x805\npay \xa35\n" + "pay €5\n".encode())
    assert (len(run.text.splitlines()), "Windows-1252" in run.stderr) == (1, True)


def test_auto_finds_the_labelled_duplicate_citations_that_words_does():
    found = {"words": set(), "auto": set()}
    for path, mode in itertools.product(sorted(shared("citations").iterdir()), found):
        works = {record["id"]: record["work"] for record in parse_jsonl(path.read_bytes())}
        for pair in dedup("pairs", path, "--tokens", mode, "-f", "jsonl").records:
            if works[pair["a"]] == works[pair["b"]]:
                found[mode].add((path, pair["a"], pair["b"]))
    assert len(found["auto"] & found["words"]) >= 0.99 * len(found["words"]) > 500


# ---- Accents ----

FOLDED = [
    ("Kış günü İzmir\u2019de sıcaktı", "KIŞ GÜNÜ İZMİR\u2019DE SICAKTI"),
    ("كَتَبَ الطَّالِبُ رِسَالَةً", "كتـب الطـالب رسالة"),
    ("שָׁלוֹם עֲלֵיכֶם", "שלום עליכם"),
    ("Crème brûlée à Łódź, København", "Creme brulee a Lodz, Kobenhavn"),
    ("Tiếng Việt đẹp", "Tieng Viet dep"),
    ("Καλημέρα κόσμε", "ΚΑΛΗΜΕΡΑ ΚΟΣΜΕ"),
    ("Ёлка в лесу\u0301", "елка в лесу"),
]


def test_accents_and_vowel_marks_fold():
    texts = [text for pair in FOLDED for text in pair]
    assert equal_pairs(texts) == set()
    for mode in ["auto", "words", "chars"]:
        assert equal_pairs(texts, "--fold-accents", "--tokens", mode) == set(FOLDED)
    code = ["Øre é", "Ore e", "ore e"]
    assert equal_pairs(code, "--fold-accents", "--tokens", "code") == {("Øre é", "Ore e")}


def test_marks_that_are_letters_or_negations_do_not_fold():
    texts = ["दिन", "दीन", "दन", "กิน", "กัน", "かき", "がき", "a ≠ b", "a = b"]
    assert equal_pairs(texts, "--fold-accents") == set()


# ---- Against the reference ----

PIECES = [
    *[
        "a",
        "x",
        "Y",
        "é",
        "x2",
        "π",
        "3",
        "42",
        "3x",
        "sin",
        "Word",
        "naïve",
        "Łoś",
        "straße",
        "ﬁn",
    ],
    *["да", "й", "字", "が", "한", "كَتَـب", "שָׁם", "दिन", "@ann", "http://a.b/1", "12:30"],
    *"+-*/.:;,!?'()[]{}=<^%#$_&\"" * 2,
    *"\u2013\u2212\u2019·≠€°★😀🏽²⁻…\uff0b\uff08\u0301\u00ad\u200d\ufe0f",
    *" " * 25,
    "\n",
]
PATTERNS = [r"@[a-z]+", r"https?://\S+", r"(?m)^[0-9]+", r"[0-9]:[0-9]"]


def random_texts(seed, count):
    """Jumbles, some of about 50 words, with edited copies and copies in another normal form."""
    generator = random.Random(seed)
    jumbles = []
    for _ in range(count):
        if jumbles and generator.random() < 0.6:
            pieces = list(generator.choice(jumbles))
            pieces[generator.randrange(len(pieces))] = generator.choice(PIECES)
        else:
            pieces = generator.choices(PIECES, k=generator.choice([2, 6, 12, 30, 60, 260]))
        jumbles.append(pieces)
    return [unicodedata.normalize(generator.choice(["NFC", "NFD"]), "".join(j)) for j in jumbles]


def options_for(mode, fold_accents, patterns):
    if patterns:
        need_library("pcre2")
    options = ["--tokens", mode, *["--fold-accents"] * fold_accents]
    return options + [each for pattern in patterns for each in ["--ignore-pattern", pattern]]


RULES = [
    ("symbols", False, []),
    ("auto", False, []),
    ("auto", True, []),
    ("words", True, []),
    ("words", False, PATTERNS),
    ("auto", True, PATTERNS),
]


@pytest.mark.parametrize("rules", RULES, ids=str)
def test_scores_are_those_of_the_reference(rules):
    texts = random_texts(RULES.index(rules), 400)
    sets = [token_reference.shingles(text, 2, *rules) for text in texts]
    wanted = {
        (a, b): len(sets[a] & sets[b]) / len(sets[a] | sets[b])
        for a, b in itertools.combinations(range(len(texts)), 2)
        if sets[a] & sets[b]
    }
    assert len(wanted) > 500
    assert scores(texts, "-n", 2, *options_for(*rules)) == pytest.approx(wanted, abs=1e-6)


def test_a_text_of_many_windows_has_the_symbols_of_the_reference():
    text = " ".join(random_texts(7, 600)) + "😀" * 9000 + filler(4000) + "+"
    texts = [text, text[len(text) // 3 :]]
    a, b = (token_reference.shingles(each, 5, "symbols") for each in texts)
    assert scores(texts, "--tokens", "symbols") == {(0, 1): round(len(a & b) / len(a | b), 6)}


def test_the_bytes_are_the_same_at_any_threads_kernel_cap_and_sharding(tmp_path):
    texts = random_texts(8, 3000)
    inputs = tmp_path / "in"
    inputs.mkdir()
    for shard in range(3):
        records = [{"id": at, "text": texts[at]} for at in range(shard, len(texts), 3)]
        write_jsonl(inputs / f"{shard}.jsonl", records)
    options = [*options_for("auto", True, PATTERNS)[2:], "-n", 2]
    wanted = dedup("find", inputs, *options, "-j", 1).stdout
    assert wanted.count(b"\n") > 1000
    assert dedup("find", inputs, *options, "-j", 3, "--memory", "40M").stdout == wanted
    assert dedup("find", inputs, *options, env={"DEDUP_KERNEL": "portable"}).stdout == wanted
    work = tmp_path / "work"
    dedup("stage", "plan", work, inputs, *options, "--shards", 3, "--parts", 2)
    for step, count in [("sketch", 3), ("match", 2)]:
        for number in range(count):
            dedup("stage", step, work, number)
    assert dedup("stage", "cluster", work).stdout == wanted
