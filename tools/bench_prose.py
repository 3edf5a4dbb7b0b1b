"""Seeded stand-ins for a newswire and for short posts, made of the English words of a corpus."""

import random
import re
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from bench_corpora import Corpus, cached, record_line, texts_of, visible_files, write_packed_shards

SHARDS = 16
EXACT_SHARE = 0.3  # of the duplicates; the others are edited
ENGLISH_WORD = re.compile(r"(?<!\S)[A-Za-z][a-z]{0,19}(?=[.,;:]?(?!\S))")
LEAST_PAIRS = 100_000
EMOJI = [*map(chr, range(0x1F600, 0x1F650)), "\u2764\ufe0f", "\U0001f44d\U0001f3fd", ":)", ":("]
TOPIC_PAIRS, TOPIC_SHARE = 12, 0.2


def english_pairs(shards: Iterable[Path]) -> list[str]:
    """Adjacent words in lines that read as English. A repeated line counts once."""
    lines = dict.fromkeys(
        line
        for shard in shards
        for text in texts_of(shard)
        for line in text.split("\n")
        if " the " in line and line.isascii()
    )
    pairs: list[str] = []
    for line in lines:
        words = ENGLISH_WORD.findall(line)
        if len(words) > 0.8 * line.count(" "):
            pairs += map(" ".join, zip(words[::2], words[1::2], strict=False))
    if len(pairs) < LEAST_PAIRS:
        sys.exit("This corpus has too little English to make prose from: choose other sections.")
    return pairs


class Writer:
    """Draws pairs of words at their natural frequency, so unrelated texts share few 5-grams."""

    def __init__(self, pairs: list[str], seed: str) -> None:
        self.pairs = pairs
        self.random = random.Random(seed)

    def sentence(self, topic: list[str]) -> str:
        chance = self.random.random
        pairs = self.random.choices(self.pairs, k=self.random.randint(4, 17))
        for place in range(len(pairs)):
            if chance() < TOPIC_SHARE:
                pairs[place] = topic[int(chance() * len(topic))]
        if chance() < 0.15:
            pairs[-1] += f" {self.random.randrange(2000)}"
        if chance() < 0.7:
            pairs[self.random.randrange(len(pairs) - 1)] += ","
        text = " ".join(pairs)
        text = text[0].upper() + text[1:]
        return f'"{text}," {topic[0]} said.' if chance() < 0.15 else f"{text}."

    def article(self) -> str:
        """Of log-normal length, 1,300 bytes on average, with phrases that recur in it."""
        topic = self.random.choices(self.pairs, k=TOPIC_PAIRS)
        count = max(2, round(self.random.lognormvariate(2.1, 0.7)))
        breaks = self.random.choices((" ", "\n\n"), k=count)
        return "".join(self.sentence(topic) + after for after in breaks).rstrip()

    def edited_article(self, text: str) -> str:
        """With about one word in 100 replaced."""
        words = text.split(" ")
        for _ in range(1 + len(words) // 100):
            words[self.random.randrange(len(words))] = self.word()
        return " ".join(words)

    def post(self) -> str:
        return " ".join(self.random.choices(self.pairs, k=10))

    def emoji_post(self) -> str:
        """Twenty words with punctuation, a hashtag and one to four emoji."""
        first, second = (" ".join(self.random.choices(self.pairs, k=k)) for k in (4, 5))
        faces = self.random.choices(EMOJI, k=self.random.randint(1, 4))
        return f"{first}! {faces[0]} {second}, {self.word()}. {''.join(faces[1:])} #{self.word()}"

    def edited_post(self, text: str) -> str:
        """With another last word: Jaccard 15 / 17."""
        return f"{text.rpartition(' ')[0]} {self.word()}"

    def word(self) -> str:
        return self.random.choice(self.pairs).partition(" ")[0]


@dataclass(frozen=True)
class Prose:
    """Documents of which a share are copies, each of a random other one and at a random place."""

    name: str
    documents: int
    duplicate_share: float
    original: Callable[[Writer], str]
    edited: Callable[[Writer, str], str]

    def plain(self, corpus: Corpus) -> Path:
        return cached(corpus.cache / self.name / "plain", partial(self.write, corpus.shards()))

    def packed(self, corpus: Corpus) -> Path:
        make = partial(write_packed_shards, visible_files(self.plain(corpus)))
        return cached(corpus.cache / self.name / "gz", make)

    def write(self, sources: list[Path], folder: Path) -> None:
        writer = Writer(english_pairs(sources), self.name)
        copies = round(self.documents * self.duplicate_share)
        texts = [self.original(writer) for _ in range(self.documents - copies)]
        for text in writer.random.choices(texts, k=copies):
            is_exact = writer.random.random() < EXACT_SHARE
            texts.append(text if is_exact else self.edited(writer, text))
        writer.random.shuffle(texts)
        folder.mkdir()
        for shard in range(SHARDS):
            with (folder / f"{shard:02}.jsonl").open("wb") as output:
                numbered = enumerate(texts[shard::SHARDS])
                output.writelines(record_line(f"{shard:02}-{n:06}", text) for n, text in numbered)


NEWS = Prose("news", 390_000, 0.05, Writer.article, Writer.edited_article)
POSTS = Prose("posts", 3_000_000, 0.2, Writer.post, Writer.edited_post)
EMOJI_POSTS = Prose("emoji-posts", 1_000_000, 0.2, Writer.emoji_post, Writer.edited_post)
