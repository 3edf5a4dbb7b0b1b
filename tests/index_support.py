"""For the tests of indexes and streams: seeded documents, and their Jaccard by brute force."""

import json
from fractions import Fraction

from support import dedup, write_jsonl


def random_words(generator, count):
    return [f"w{generator.randrange(10**6)}" for _ in range(count)]


def related_texts(generator, count):
    """Families of texts at every distance from one another, with copies and blanks among them."""
    texts = []
    while len(texts) < count:
        words = random_words(generator, generator.choice([3, 30, 80, 300]))
        for _ in range(generator.choice([1, 2, 4, 12])):
            edited = list(words)
            for _ in range(generator.randrange(1 + len(words) // 20)):
                edited[generator.randrange(len(words))] = random_words(generator, 1)[0]
            texts.append(" ".join(edited) if generator.random() > 0.03 else "")
    generator.shuffle(texts)
    return texts[:count]


def named(prefix, texts):
    return {f"{prefix}{number}": text for number, text in enumerate(texts)}


def write_documents(path, documents):
    """`documents` maps ids to texts."""
    return write_jsonl(path, ({"id": name, "text": text} for name, text in documents.items()))


def add(index, documents, *options):
    """Adds through a file beside the index, and returns the run's figures."""
    path = write_documents(index.with_name("added.jsonl"), documents)
    return dedup("index", "add", index, path, "--stats", "-", *options).json


def query(index, path, *options):
    """The matches, as (query, match, jaccard)."""
    records = dedup("query", index, path, "--format", "jsonl", *options).records
    return [(each["query"], each["match"], each["jaccard"]) for each in records]


def info(index):
    return json.loads(dedup("index", "info", index, "--format", "json").text)


def shingles(text, ngram=5):
    """Of a text that is only lower-case words and spaces."""
    words = text.split()
    starts = range(max(len(words) - ngram, 0) + 1) if words else []
    return {tuple(words[start : start + ngram]) for start in starts}


def jaccard(a, b):
    return Fraction(len(a & b), len(a | b) or 1)


def files_of(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}
