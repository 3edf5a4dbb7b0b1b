"""The rule of trim, stated plainly and by brute force."""

import itertools
import random
import re
from collections import Counter

from token_reference import tokens

WHITE = " \t\n\v\f\r"
LINE_END = rf"[{WHITE}]*\Z|[{WHITE}]*[\r\n]"
STOPS, WIDE_STOPS, CLOSERS = ".!?։؟۔।॥။።។…", "。！？｡", "\"')\\]”’»」）"
TAIL = f"[{STOPS}{WIDE_STOPS}{CLOSERS}]*"
SENTENCE_END = re.compile(
    rf"[{WIDE_STOPS}]{TAIL}(?:{LINE_END}|[{WHITE}]*)"
    rf"|[{STOPS}][{STOPS}{CLOSERS}]*(?:{LINE_END}|[{WHITE}]+)|{LINE_END}"
)


def words(text):
    return tokens(text, "words")


def spans(text, ending):
    ends = sorted({0, *(match.end() for match in re.finditer(ending, text))})
    return list(itertools.pairwise(ends))


def lines(text):
    return [(a, b) for a, b in spans(text, LINE_END) if text[a:b].strip(WHITE)]


def runs_of(items, is_wanted):
    return [list(run) for wanted, run in itertools.groupby(items, is_wanted) if wanted]


def passage_cuts(text, number, firsts, length):
    """Adds the document's runs to `firsts`, and returns its (start, end, source)."""
    own = words(text)
    sources = [None] * len(own)
    for at in range(len(own) - length + 1):
        first = firsts.setdefault(tuple(own[at : at + length]), number)
        for word in range(at, at + length) if first < number else ():
            sources[word] = max(first, sources[word] or 0)
    for stretch in runs_of(range(len(own)), lambda word: sources[word] is not None):
        sources[stretch[0] : stretch[-1] + 1] = [max(sources[w] for w in stretch)] * len(stretch)
    sentences, before = [], 0
    for start, end in spans(text, SENTENCE_END):
        count = len(words(text[start:end]))
        # A sentence with no word is repeated if it lies between two words that are.
        around = sources[before : before + count] or [None, *sources, None][before : before + 2]
        sentences.append((start, end, count, None if None in around else around[0]))
        before += count
    return [
        (run[0][0], run[-1][1], run[0][3])
        for run in runs_of(sentences, lambda sentence: sentence[3] is not None)
        if any(sentence[2] for sentence in run)
    ]


def line_cuts(text, number, common, passages):
    own = lines(text)
    keys = [text[start:end].strip(WHITE) for start, end in own]
    may_go = {at for at, key in enumerate(keys) if common.get(key, number) < number}
    gone = {at for at, (a, b) in enumerate(own) if any(s <= a and b <= e for s, e, _ in passages)}
    gone |= {at for at in may_go if len(words(keys[at])) >= 3}
    while more := {at for at in may_go - gone if {at - 1, at + 1} & gone}:
        gone |= more
    return [(*own[at], common[keys[at]]) for at in gone & may_go]


def settle(text, cuts):
    """Joins cuts that touch. Returns them, and whether no word is left."""
    joined = []
    for start, end, source in sorted(cuts):
        if joined and start <= joined[-1][1]:
            start, before_end, before_source = joined.pop()
            end, source = max(end, before_end), max(source, before_source)
        joined.append((start, end, source))
    if joined and not words(apply(text, joined, " ")):
        starts = [0, *(start for start, _, _ in joined[1:]), len(text)]
        return [(*ends, cut[2]) for ends, cut in zip(itertools.pairwise(starts), joined)], True  # noqa: B905
    for at, (start, end, source) in enumerate(joined):
        if (
            start
            and text[start - 1] not in "\r\n"
            and (end == len(text) or text[end - 1] in "\r\n")
        ):
            breaks = re.search(rf"[\r\n][{WHITE}]*\Z|\Z", text[:end])
            joined[at] = (len(text[:start].rstrip(WHITE)), breaks.start(), source)
    return joined, False


def apply(text, cuts, gap=""):
    ends = [0, *itertools.chain.from_iterable(cut[:2] for cut in cuts), len(text)]
    return gap.join(text[start:end] for start, end in zip(ends[::2], ends[1::2], strict=True))


def trim(texts, length=50, common_lines=None):
    """For each text, what is left or None, and its cuts as (start, end, source) in bytes."""
    keys = [{text[a:b].strip(WHITE) for a, b in lines(text)} for text in texts]
    counts = Counter(itertools.chain.from_iterable(keys))
    common = {
        key: number
        for number, own in reversed(list(enumerate(keys)))
        for key in own
        if common_lines and counts[key] > common_lines
    }
    firsts, results = {}, []
    for number, text in enumerate(texts):
        passages = passage_cuts(text, number, firsts, length)
        cuts, is_dropped = settle(text, passages + line_cuts(text, number, common, passages))
        in_bytes = [(len(text[:a].encode()), len(text[:b].encode()), at) for a, b, at in cuts]
        results.append((None if is_dropped else apply(text, cuts), in_bytes))
    return results


SCRIPTS = {
    "latin": ("the ferry Harbour left at 3.5 noon, café STRASSE ﬁsh don't e\u0301te\u0301", " "),
    "cyrillic": ("паром ушёл из Гавани в полдень и вернулся", " "),
    "hindi": ("नाव दोपहर को बंदरगाह से चली गई", " "),
    "chinese": ("渡 船 中 午 离 开 了 港 口 ， 「 雨", ""),
    "marks": ('a\\b "so" it\'s x,y tab\there 😀 (aside) -- one two', " "),
}
ENDINGS = [". ", "! ", '." ', "। ", "。", "？」", ".\n", "\n", "\r\n", "\n\n  ", " ", "\n}\n", "… "]


def quoting_corpus(seed, count, scripts=tuple(SCRIPTS), endings=tuple(ENDINGS)):
    """Texts that copy parts of earlier ones from any word to any other, and share some lines."""
    rng = random.Random(seed)

    def sentence():
        vocabulary, gap = SCRIPTS[rng.choice(scripts)]
        return gap.join(rng.choices(vocabulary.split(" "), k=rng.randint(1, 9))) + rng.choice(
            endings
        )

    furniture = [sentence().strip(WHITE) for _ in range(6)] + ["Home", "Log in", "* * *"]
    texts = []
    for _ in range(count):
        parts = []
        for _ in range(rng.randint(0, 5)):
            kind, other = rng.random(), rng.choice(texts or [""])
            start = rng.choice([0, rng.randint(0, len(other))])
            copied = other[start : rng.choice([None, start + 200])]
            if kind < 0.3:
                parts.append(copied.upper() if kind < 0.05 else copied[:900])
            elif kind < 0.5 and "\n" in endings:
                parts.append("\n" + "\n".join(rng.choices(furniture, k=rng.randint(1, 3))) + "\n")
            else:
                parts.extend(sentence() for _ in range(rng.randint(1, 4)))
        texts.append("".join(parts))
    return texts
