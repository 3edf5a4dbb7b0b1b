"""Corpora of plain words with a spread of similarities, and their Jaccard by brute force."""

import itertools
import random
from fractions import Fraction

from support import dedup, write_jsonl


def fresh(rng, count):
    return [f"w{rng.getrandbits(40):x}" for _ in range(count)]


def edited(rng, words, edits):
    words = list(words)
    for at in rng.sample(range(len(words)), edits):
        words[at] = fresh(rng, 1)[0]
    return words


def families(seed, count, largest=8, length=80):
    """Texts in shuffled families, each member a few edits from an earlier one, so chains form."""
    rng = random.Random(seed)
    texts = []
    for _ in range(count):
        family = [fresh(rng, rng.randint(length // 2, length * 3 // 2))]
        for _ in range(rng.randrange(largest)):
            words = edited(rng, rng.choice(family), rng.randint(0, 4))
            family.append(words + fresh(rng, rng.choice([0, 0, 1, 6])))
        texts += [" ".join(words) for words in family]
    rng.shuffle(texts)
    return texts


def write_texts(path, texts):
    """Ids are positions."""
    return write_jsonl(path, ({"id": str(at), "text": text} for at, text in enumerate(texts)))


def shingles(text):
    words = text.split()
    return {tuple(words[at : at + 5]) for at in range(max(len(words) - 4, 1))}


def true_pairs(texts, threshold):
    """The Jaccard of every pair of positions that reaches the threshold."""
    sets = [shingles(text) for text in texts]
    scores = {}
    for (a, one), (b, other) in itertools.combinations(enumerate(sets), 2):
        if not one.isdisjoint(other):
            scores[a, b] = Fraction(len(one & other), len(one | other))
    return {pair: score for pair, score in scores.items() if score >= Fraction(str(threshold))}


def report(*arguments, **options):
    return dedup("report", "--format", "json", *arguments, **options).json


def side(diff, name):
    """What the pieces of a diff show of document "a" or "b"."""
    other = {"a": "added", "b": "removed"}[name]
    pieces = [piece for piece in diff["pieces"] if piece["kind"] != other]
    return "".join(piece.get(f"{name}_text", piece.get("text", " ")) for piece in pieces)


def changes(diff):
    """The (kind, text) of what is removed and added."""
    pieces = [piece for piece in diff["pieces"] if piece["kind"] != "same" and "text" in piece]
    return [(piece["kind"], piece["text"].strip()) for piece in pieces]
