"""Test items for the benchmarks of leaks, and documents in which they are planted.

The real items are GSM8K's and HumanEval's, from the outside data. Generated ones fill the set up to
a size. They are made of the corpus's English, and some quote a phrase of it, so that the search
meets items that nearly start to match, as it does with a real collection.
"""

import json
import os
import random
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from bench_corpora import Corpus, cached, record_line, texts_of
from bench_prose import english_pairs

DATA = Path(os.environ.get("DEDUP_DATA", Path(__file__).parents[2] / "shared" / "data"))
BENCHMARKS = {"gsm8k-test": "question", "humaneval": "prompt"}
TRAINING = "gsm8k-train-questions"
QUOTING_SHARE, PHRASE_PAIRS = 0.1, 3
CHANGED_ONE_IN = 20


def has_real_items() -> bool:
    return (DATA / "benchmarks").is_dir()


def read_field(name: str, field: str) -> dict[str, str]:
    with (DATA / "benchmarks" / f"{name}.jsonl").open("rb") as lines:
        return {f"{name}-{number}": json.loads(line)[field] for number, line in enumerate(lines)}


def real_items() -> dict[str, str]:
    files = BENCHMARKS.items() if has_real_items() else []
    return {key: text for file in files for key, text in read_field(*file).items()}


def generated_item(pairs: list[str], chance: random.Random) -> str:
    """Of 20 to 70 words, and so 45 on average, as GSM8K's are."""
    parts = chance.choices(pairs, k=chance.randint(10, 35))
    if chance.random() < QUOTING_SHARE:
        source, place = chance.randrange(len(pairs)), chance.randrange(len(parts))
        parts[place : place + PHRASE_PAIRS] = pairs[source : source + PHRASE_PAIRS]
    return " ".join(parts)


def write_texts(path: Path, texts: Iterable[tuple[str, str]]) -> None:
    with path.open("wb") as output:
        output.writelines(record_line(name, text) for name, text in texts)


def write_items(shards: list[Path], count: int, path: Path) -> None:
    real, pairs, chance = real_items(), english_pairs(shards), random.Random(count)
    made = ((f"made-{n}", generated_item(pairs, chance)) for n in range(count - len(real)))
    write_texts(path, (item for items in (real.items(), made) for item in items))


def items(corpus: Corpus, count: int) -> Path:
    """A file of that many items."""
    name = f"items-{count}{'' if has_real_items() else '-generated'}.jsonl"
    return cached(corpus.cache / name, partial(write_items, corpus.shards(), count))


def with_words_changed(text: str, chance: random.Random) -> str:
    words = text.split()
    for place in chance.sample(range(len(words)), round(len(words) / CHANGED_ONE_IN)):
        words[place] = f"other{chance.randrange(1000)}"
    return " ".join(words)


FORMS: Mapping[str, Callable[[str, random.Random], str]] = {
    "as they are": lambda text, _: text,
    "rewrapped in capitals": lambda text, _: textwrap.fill(
        text.upper(), 40, break_long_words=False
    ),
    f"with one word in {CHANGED_ONE_IN} changed": with_words_changed,
}


def planted_documents(shards: list[Path]) -> Iterator[tuple[str, str]]:
    """Each real item in each form, after a random line of a document of its own."""
    chance, real = random.Random(0), real_items()
    texts = [text for shard in shards for text in texts_of(shard)]
    for form, rewrite in FORMS.items():
        for name, item in real.items():
            lines = chance.choice(texts).split("\n")
            lines.insert(chance.randint(1, len(lines)), rewrite(item, chance))
            yield f"{name}|{form}", "\n".join(lines)


def write_trial(shards: list[Path], folder: Path) -> None:
    folder.mkdir()
    write_texts(folder / "planted.jsonl", planted_documents(shards))
    write_texts(folder / "training.jsonl", read_field(TRAINING, "question").items())


@dataclass(frozen=True)
class Findings:
    recall: dict[str, float]  # by form
    training_flagged: int
    others_flagged: int  # documents of the corpus, and planted ones for another item


def trial(corpus: Corpus) -> Path:
    """A folder of the planted documents, and of training questions that are no leaks."""
    return cached(corpus.cache / "planted", partial(write_trial, corpus.shards()))


def judge(flags: Iterable[tuple[str, str]]) -> Findings:
    """Scores pairs of a document's id and an item's."""
    pairs, real = set(flags), real_items()
    found = {
        form: {pair for name in real if (pair := (f"{name}|{form}", name)) in pairs}
        for form in FORMS
    }
    wrong = {document for document, _ in pairs.difference(*found.values())}
    training = sum(document.startswith(TRAINING) for document in wrong)
    recall = {form: len(right) / len(real) for form, right in found.items()}
    return Findings(recall, training, len(wrong) - training)
