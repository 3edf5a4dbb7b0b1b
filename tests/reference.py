"""Similarity and clustering stated plainly, for ASCII words, and seeded corpora to try them on."""

import itertools
import random
from fractions import Fraction

KEEP_RULES = ["max:score", "min:score", "first", "longest", "shortest"]


def shingles(text, ngram=5):
    words = text.split()
    return {tuple(words[i : i + ngram]) for i in range(max(len(words) - ngram, 0) + 1)} - {()}


def jaccard(a, b):
    return Fraction(len(a & b), len(a | b))


def edges(records, threshold, references=0):
    """Every pair of positions that reaches the threshold, with its Jaccard."""
    sets = [shingles(record["text"]) for record in records]
    scored = (
        ((a, b), jaccard(sets[a], sets[b]))
        for a, b in itertools.combinations(range(len(sets)), 2)
        if b >= references and not sets[a].isdisjoint(sets[b])
    )
    return {pair: score for pair, score in scored if score >= Fraction(threshold)}


def ranking(records, keep, references=0):
    """Positions, the best first."""
    kind, _, field = keep.partition(":")
    sign = -1 if kind in ("longest", "max") else 1

    def key(position):
        record = records[position]
        value = 0 if kind == "first" else record.get(field) if field else len(record["text"])
        return (value is None, sign * (value or 0))

    return [*range(references), *sorted(range(references, len(records)), key=key)]


def kept_for(records, pairs, keep="first", linkage="chain", references=0):
    """For each position, the one that stays in its place."""
    order = ranking(records, keep, references)
    linked = {*pairs, *((b, a) for a, b in pairs)}
    components = {position: {position} for position in order}
    for a, b in pairs:
        merged = components[a] | components[b]
        components.update(dict.fromkeys(merged, merged))
    kept = {}
    for position in order:
        stayers = [
            other
            for other, its_kept in kept.items()
            if other == its_kept and other in components[position] and position >= references
        ]
        direct = [other for other in stayers if (other, position) in linked]
        kept[position] = (direct or (stayers if linkage == "chain" else []) or [position])[0]
    return kept


def clusters(records, kept):
    """As find prints them, in JSON."""
    groups = {}
    for position in sorted(kept):
        groups.setdefault(kept[position], []).append(position)
    found = []
    for best, members in groups.items():
        if len(members) < 2:
            continue
        own = shingles(records[best]["text"])
        found.append(
            [
                (records[each]["id"], f"{float(jaccard(own, shingles(records[each]['text']))):.6f}")
                for each in [best, *(member for member in members if member != best)]
            ]
        )
    return found


def printed(run):
    return [
        [(member["id"], f"{member['jaccard']:.6f}") for member in cluster["members"]]
        for cluster in run.records
    ]


def drifting_corpus(seed, count, length=60):
    """Fresh texts, blanks, copies, and edits of edits, which make chains."""
    generator = random.Random(seed)
    records = []
    for number in range(count):
        kind = generator.random()
        if kind < 0.03:
            words = []
        elif kind < 0.3 or not records:
            words = [f"w{generator.randrange(5000)}" for _ in range(generator.randint(1, length))]
        else:
            words = generator.choice(records)["text"].split()
            for _ in range(generator.choice([0, 1, 1, 1, 2])):
                words.insert(generator.randint(0, len(words)), f"x{generator.randrange(5000)}")
        record = {"id": f"d{number}", "text": " ".join(words)}
        if generator.random() < 0.9:
            record["score"] = generator.choice([-12, -1.5, -1.25, 0, 1e-7, 0.5, 2, 9, 10, 3e21])
        records.append(record)
    return records


def filler():
    """Unrelated documents with over 8 MiB of sets. The sets of what follows them are not kept."""
    generator = random.Random(0)
    words = [a + b for a in "abcdefghijklmnopqrstuvwxyz" for b in "0123456789"]
    return [{"id": f"f{n}", "text": " ".join(generator.choices(words, k=5000))} for n in range(215)]
