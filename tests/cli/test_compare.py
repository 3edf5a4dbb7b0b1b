"""dedup compare, and the word diff that report and explain share with it."""

import csv
import os
import pty
import random
import re

import pytest
from support import dedup, shared
from tuning_support import changes, edited, fresh, shingles, side, write_texts


@pytest.fixture
def compare(tmp_path):
    def run(a, b, *options, form="json"):
        for name, text in (("a", a), ("b", b)):
            (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        done = dedup("compare", "a", "b", "--format", form, *options, cwd=tmp_path)
        return done.json if form == "json" else done.text

    return run


# ---- Figures ----


def test_figures_equal_brute_force(compare):
    rng = random.Random(1)
    words = fresh(rng, 200)
    a, b = " ".join(words), " ".join(edited(rng, words, 3) + fresh(rng, 50))
    one, other = shingles(a), shingles(b)
    jaccard = len(one & other) / len(one | other)
    made = compare(a, b, "--bands", 500, "--rows", 20, "--threshold", 0.6)
    assert made["jaccard"] == round(jaccard, 6) and made["reaches_threshold"]
    assert made["a_in_b"] == round(len(one & other) / len(one), 6)
    assert made["b_in_a"] == round(len(one & other) / len(other), 6)
    assert made["estimated_jaccard"] == pytest.approx(jaccard, abs=0.02)
    assert made["collision_chance"] == pytest.approx(1 - (1 - jaccard**20) ** 500, abs=1e-6)


def test_it_knows_when_find_misses_the_pair(compare, tmp_path):
    words = fresh(random.Random(2), 50)
    outcomes = set()
    for seed in range(12):
        options = ["--bands", 1, "--rows", 4, "--seed", seed]
        made = compare(" ".join(words), " ".join(words[:42]), *options)
        found = dedup("pairs", tmp_path, "--format", "jsonl", *options).records
        assert made["shared_bands"] == len(found)
        outcomes.add(len(found))
    assert outcomes == {0, 1}


@pytest.mark.parametrize("name", ["spdx", "udhr"])
def test_it_agrees_with_the_outside_pairs(name):
    with shared(f"expected/{name}.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    for row in random.Random(3).sample(rows, 10):
        made = dedup("compare", row["a"], row["b"], "--format", "json", cwd=shared(name)).json
        union = made["a_shingles"] + made["b_shingles"] - made["shared_shingles"]
        assert (made["shared_shingles"], union) == (int(row["shared"]), int(row["union"]))


@pytest.mark.parametrize("other", ["", "some words"])
def test_a_blank_document_matches_nothing(compare, other):
    made = compare("", other)
    assert (made["jaccard"], made["estimated_jaccard"], made["reaches_threshold"]) == (0, 0, False)
    assert "blank" in compare("", other, form="text")


def test_a_pipe_is_one_document_and_a_file_may_come_twice(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text("one line\nand another\n")
    for inputs in ([path, path], ["-", path]):
        assert (
            dedup("compare", *inputs, "--format=json", stdin=path.read_text()).json["jaccard"] == 1
        )


def test_more_than_two_documents_are_refused(tmp_path):
    corpus = write_texts(tmp_path / "corpus.jsonl", ["a", "b"])
    (tmp_path / "c.txt").write_text("c")
    assert "hold 3" in dedup("compare", corpus, tmp_path / "c.txt", status=1).stderr


# ---- The diff ----


@pytest.mark.parametrize(
    ("a", "b", "shown"),
    [
        ("the quick fox", "the slow fox", "the [-quick-]{+slow+} fox"),
        ("the fox", "the quick fox", "the {+quick+} fox"),
        ("The fox.", "A big red fox jumps.", "[-The-]{+A big red+} fox {+jumps+}."),
        ("Straße, ﬁne\n  day!", "STRASSE fine day", "Straße, ﬁne day!"),
        ("人人生而自由", "人人生来自由", "人人生[-而-]{+来+}自由"),
        ("มีน้ำใจ", "มีน่ำใจ", "มี[-น้-]{+น่+}ำใจ"),
        ("a b the c d", "e f the g h", "[-a b the c d-]{+e f the g h+}"),
        (":-)", ":-(", ":-[-)-]{+(+}"),
        (b"caf\xe9 au lait", "café noir", "café [-au lait-]{+noir+}"),
    ],
)
def test_changes_are_marked(compare, a, b, shown):
    assert compare(a, b, form="text").splitlines()[-1].strip() == shown


def test_case_and_punctuation_count_in_code(compare):
    diff = compare("f(a, b);", "F(a, b)", "--tokens", "code")["diff"]
    assert changes(diff) == [("removed", "f"), ("added", "F"), ("removed", ";")]


def test_each_side_reads_as_its_document(compare):
    rng = random.Random(4)
    atoms = ["a", "b", "C", "c", "é", "中", "文", " ", " ", " ", "\n", ", ", "-", "12"]
    for _ in range(80):
        a = rng.choices(atoms, k=rng.randrange(30))
        b = [rng.choice(atoms) if rng.random() < 0.2 else atom for atom in a]
        b[rng.randint(0, len(b)) : rng.randint(0, len(b))] = rng.choices(atoms, k=rng.randrange(5))
        texts = {"a": "".join(a), "b": "".join(b)}
        diff = compare(*texts.values())["diff"]
        for name, text in texts.items():
            assert side(diff, name) == re.sub(r"\s+", " ", text)


def test_unchanged_stretches_are_folded(compare):
    words = fresh(random.Random(5), 1000)
    diff = compare(" ".join(words), " ".join([*words[:500], "new", *words[500:]]))["diff"]
    assert changes(diff) == [("added", "new")]
    assert [piece["folded_words"] for piece in diff["pieces"] if "text" not in piece] == [476, 476]
    assert side(diff, "a").split() == words[:12] + words[488:512] + words[-12:]


@pytest.fixture(scope="module")
def book():
    return fresh(random.Random(6), 300_000)


def test_edits_all_through_a_huge_text_are_found(compare, book):
    other = list(book)
    other[::1000] = ["edit"] * 300
    other[200_500:200_500] = ["inserted"] * 50_000
    diff = compare(" ".join(book), " ".join(other))["diff"]
    assert (diff["removed_words"], diff["added_words"]) == (300, 50_300)


def test_a_short_text_is_found_far_into_a_huge_one(compare, book):
    diff = compare(" ".join(book[280_000:280_100]), " ".join(book))["diff"]
    assert (diff["same_words"], diff["removed_words"], diff["added_words"]) == (100, 0, 299_900)


def test_unrelated_huge_texts_give_a_short_diff(compare, book):
    diff = compare(" ".join(book[:150_000]), " ".join(book[150_000:]))["diff"]
    assert (diff["same_words"], diff["removed_words"]) == (0, 150_000)
    assert len(side(diff, "a")) < 20_000


def test_a_text_with_no_unique_phrase_is_aligned(compare):
    diff = compare("to and fro " * 60_000, ("to and fro " * 30 + "stop ") * 2000)["diff"]
    assert diff["same_words"] > 0.98 * 180_000


def test_output_is_bounded_however_much_changes(compare, book):
    other = list(book)
    other[::10] = ["edit"] * 30_000
    diff = compare(" ".join(book) + "=" * 100_000, " ".join(other))["diff"]
    assert len(side(diff, "a")) < 1_100_000
    assert len(changes(diff)) // 2 + diff["changes_left_out"] == 30_000


def test_colour_is_for_terminals_and_control_codes_are_spelled_out(compare, tmp_path):
    assert "\x1b" not in compare("one \x1b[2J two", "one \x1b[2J three", form="text")
    leader, follower = pty.openpty()
    dedup("compare", "a", "b", cwd=tmp_path, stdout=follower, env={"NO_COLOR": "", "TERM": "xterm"})
    os.close(follower)
    shown = os.read(leader, 4096)
    os.close(leader)
    assert b"\x1b[31m[-two-]\x1b[0m" in shown and b"\x1b[2J" not in shown
