"""The benchmarks' inputs: other forms of a real corpus, and seeded corpora of a known shape."""

import gzip
import hashlib
import itertools
import json
import random
import shutil
import string
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

TEXT_FIELDS = ("text", "content", "body", "raw_content")
LANGUAGE_BYTES = 200_000_000
FILES_PER_FOLDER = 1000
LETTERS = (string.ascii_lowercase * 10)[:256].encode()
WORD_LETTERS = 5
RECORDS_PER_BLOCK = 10_000


def cached(path: Path, make: Callable[[Path], None]) -> Path:
    """`path`, made whole or not at all if it is not there yet."""
    if not path.exists():
        print(f"  making {path}", file=sys.stderr)
        draft = path.with_name(f".{path.name}.draft")
        shutil.rmtree(draft, ignore_errors=True)
        path.parent.mkdir(parents=True, exist_ok=True)
        # A timed command inherits our peak memory, so anything large happens in another process.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(make, draft).result()
        draft.rename(path)
    return path


def visible_files(folder: Path) -> list[Path]:
    return [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and not path.is_symlink()
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    ]


def total_bytes(folder: Path) -> int:
    return sum(path.stat().st_size for path in visible_files(folder))


def copy_lines(source: Path, start: int, count: int, path: Path) -> Path:
    with source.open("rb") as lines, path.open("wb") as output:
        output.writelines(itertools.islice(lines, start, start + count))
    return path


def record_line(name: str, text: str) -> bytes:
    record = json.dumps({"id": name, "text": text}, ensure_ascii=False)
    return record.encode(errors="replace") + b"\n"


def text_of(record: Mapping[str, str | None]) -> str:
    return next((record[key] for key in TEXT_FIELDS if key in record), None) or ""


def texts_of(path: Path) -> Iterator[str]:
    """The records of a JSONL file; any other file is one text, unless it is binary."""
    with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
        if path.name.removesuffix(".gz").endswith((".jsonl", ".ndjson")):
            yield from map(text_of, map(json.loads, filter(bytes.strip, file)))
        elif b"\0" not in (content := file.read()):
            yield content.decode(errors="replace")


def write_shards(files: list[Path], count: int, folder: Path) -> None:
    folder.mkdir()
    for shard in range(min(count, len(files))):
        with (folder / f"{shard:02}.jsonl").open("wb") as output:
            for path in files[shard::count]:
                texts = enumerate(texts_of(path), 1)
                output.writelines(record_line(f"{path}:{line}", text) for line, text in texts)


def write_packed(source: Path, path: Path) -> None:
    with path.open("wb") as output:
        subprocess.run(["gzip", "-6nc", source], stdout=output, check=True)


def write_packed_shards(shards: list[Path], folder: Path) -> None:
    folder.mkdir()
    for shard in shards:
        write_packed(shard, folder / f"{shard.name}.gz")


def write_joined(shards: list[Path], path: Path) -> None:
    with path.open("wb") as output:
        subprocess.run(["cat", *shards], stdout=output, check=True)


def write_small_files(shards: list[Path], folder: Path) -> None:
    texts = (text for shard in shards for text in texts_of(shard))
    for number, text in enumerate(texts):
        parent = folder / f"{number // FILES_PER_FOLDER:04}"
        parent.mkdir(parents=True, exist_ok=True)
        (parent / f"{number:07}.txt").write_bytes(text.encode(errors="replace"))


def write_repeated(shard: Path, drop_ascii: bool, path: Path) -> None:
    texts: Iterable[str] = texts_of(shard)
    if drop_ascii:
        lines = (line for text in texts for line in text.splitlines(True) if not line.isascii())
        joined = "".join(lines)
        texts = (joined[start : start + 1000] for start in range(0, len(joined), 1000))
    records = b"".join(record_line(str(number), text) for number, text in enumerate(texts))
    path.write_bytes(records * (LANGUAGE_BYTES // len(records)))


def write_cliques(size: int, path: Path) -> None:
    """Windows on one text, each at Jaccard 0.77 with the next and 0.6 with the one after.

    Two of them are cliques. The single document between them comes last, so that a search from
    the far one meets it last.
    """
    windows = {"kept": 0, "step": 1, "exit": 2, "near": 3, "far": 5, "bridge": 4}
    with path.open("wb") as output:
        for name, place in windows.items():
            count = size if name in ("near", "far") else 1
            text = " ".join(f"w{word}" for word in range(place * 12, place * 12 + 104))
            output.writelines(record_line(f"{name}{n}", f"{text} {name}{n}") for n in range(count))


class Corpus:
    """A folder of JSONL or text files, in each of the forms that the benchmarks time.

    A folder that holds plain/ and gz/, as debian_corpus.py leaves it, is used as it is.
    """

    def __init__(self, folder: Path, cache: Path) -> None:
        self.folder = folder
        self.is_sharded = (folder / "plain").is_dir() and (folder / "gz").is_dir()
        self.files = visible_files(folder / "plain" if self.is_sharded else folder)
        if not self.files:
            sys.exit(f"{folder}: not a folder with files in it")
        state = [(path.resolve(), path.stat().st_size, path.stat().st_mtime) for path in self.files]
        self.cache = cache / f"corpus-{hashlib.sha256(repr(state).encode()).hexdigest()[:12]}"

    def plain(self) -> Path:
        if self.is_sharded:
            return self.folder / "plain"
        return cached(self.cache / "plain", partial(write_shards, self.files, 16))

    def shards(self) -> list[Path]:
        return visible_files(self.plain())

    def packed(self) -> Path:
        if self.is_sharded:
            return self.folder / "gz"
        return cached(self.cache / "gz", partial(write_packed_shards, self.shards()))

    def one_file(self) -> Path:
        return cached(self.cache / "all.jsonl", partial(write_joined, self.shards()))

    def one_packed_file(self) -> Path:
        return cached(self.cache / "all.jsonl.gz", partial(write_packed, self.one_file()))

    def small_files(self) -> Path:
        return cached(self.cache / "files", partial(write_small_files, self.shards()))

    def language(self, code: str, drop_ascii: bool) -> Path | None:
        """LibreOffice's help in one language, repeated; None if this corpus lacks it.

        Much of each translation is still English, and `drop_ascii` leaves those lines out.
        """
        shard = self.plain() / f"libreoffice-help-{code}.jsonl"
        if not shard.exists():
            return None
        path = self.cache / f"{code}{'-translated' if drop_ascii else ''}.jsonl"
        return cached(path, partial(write_repeated, shard, drop_ascii))


@dataclass(frozen=True)
class Shape:
    """Documents that start with the same words and end with random words of their own."""

    name: str
    shared_words: int
    own_words: int
    shard_documents: int

    def shards(self, documents: int, cache: Path) -> list[Path]:
        return [
            cached(cache / self.name / f"{number:02}.jsonl", partial(self.write_shard, number))
            for number in range(documents // self.shard_documents)
        ]

    def shared(self) -> list[str]:
        letters = random.Random(self.name)
        return [
            letters.randbytes(WORD_LETTERS).translate(LETTERS).decode()
            for _ in range(self.shared_words)
        ]

    def write_shard(self, number: int, path: Path) -> None:
        words = self.shared() + ["?" * WORD_LETTERS] * self.own_words
        pattern = record_line("?" * 12, " ".join(words))
        holes = [place for place, byte in enumerate(pattern) if byte == ord("?")]
        letters = random.Random(f"{self.name} {number}")
        block = bytearray(pattern * RECORDS_PER_BLOCK)
        with path.open("wb") as output:
            for _ in range(self.shard_documents // RECORDS_PER_BLOCK):
                # A column at a time, as a loop over records would take minutes.
                for hole in holes:
                    column = letters.randbytes(RECORDS_PER_BLOCK).translate(LETTERS)
                    block[hole :: len(pattern)] = column
                output.write(block)


SHORT = Shape("short", 0, 12, 1_000_000)
DISTINCT = Shape("distinct", 0, 133, 50_000)
TEMPLATE = Shape("template", 104, 29, 50_000)  # Jaccard 100 / (100 + 2 x 29) = 0.63
CLUSTER = Shape("cluster", 130, 3, 50_000)  # Jaccard 126 / (126 + 2 x 3) = 0.95
