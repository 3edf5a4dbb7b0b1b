"""The rule for a leak, as docs/leaks.md has it, by brute force over every stretch."""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

MOST_ITEMS_SHARING = 50


@dataclass(frozen=True)
class Token:
    text: str
    start: int = 0  # in bytes
    end: int = 0


def shingles_of(tokens, ngram):
    texts = [token.text for token in tokens]
    return [tuple(texts[at : at + ngram]) for at in range(len(texts) - ngram + 1)]


def words_in(item, chosen, ngram):
    """The positions of the item's words that lie in one of the chosen shingles."""
    return {at + i for at, shingle in enumerate(item) if shingle in chosen for i in range(ngram)}


def best_stretch(item, own, document, ngram, threshold):
    """(words covered, first shingle, last shingle), or None if no stretch leaks."""
    words, own_words = len(item) + ngram - 1, len(words_in(item, own, ngram))
    if len(words_in(item, set(document), ngram)) < threshold * words:
        return None
    hits = [at for at, shingle in enumerate(document) if shingle in item]
    stretches = []
    for first in hits:
        for last in (at for at in hits if 0 <= at - first <= 2 * words - ngram):
            had = set(document[first : last + 1])
            covered = len(words_in(item, had, ngram))
            own_covered = len(words_in(item, had & own, ngram))
            if covered >= threshold * words and own_covered >= threshold * own_words:
                stretches.append((covered, first, last))
    return min(stretches, key=lambda it: (-it[0], it[2], -it[1]), default=None)


def longest_run(item, document, first, last):
    """(shingles, start) of the first of the longest runs that have a shingle of the stretch."""
    runs = []
    for start in range(max(first - len(item), 0), last + 1):
        for place in range(len(item)):
            length = 0
            for ours, theirs in zip(item[place:], document[start:], strict=False):
                if ours != theirs:
                    break
                length += 1
            if length and start + length > first:
                runs.append((length, start))
    return min(runs, key=lambda run: (-run[0], run[1]))


def leaks(documents, items, ngram=5, threshold="0.8", min_words=8):
    """Rows of (document, item, coverage, longest run, start, end), for lists of Tokens."""
    searched = {
        number: shingles_of(tokens, ngram)
        for number, tokens in enumerate(items)
        if len(tokens) >= max(min_words, ngram)
    }
    sharers = Counter(shingle for item in searched.values() for shingle in set(item))
    rows = []
    for position, tokens in enumerate(documents):
        document = shingles_of(tokens, ngram)
        for number, item in searched.items():
            own = {shingle for shingle in item if sharers[shingle] <= MOST_ITEMS_SHARING}
            if not own or not (
                best := best_stretch(item, own, document, ngram, Fraction(threshold))
            ):
                continue
            covered, first, last = best
            length, start = longest_run(item, document, first, last)
            passage = tokens[min(first, start) : max(last, start + length - 1) + ngram]
            coverage = f"{covered / len(items[number]):.6f}"
            run = length + ngram - 1
            rows.append((position, number, coverage, run, passage[0].start, passage[-1].end))
    return rows
