"""A large corpus from a small one: gzip'd copies, each with its letters swapped in its own way.

Digits are swapped with digits, and letters with letters of the same script, case and length in
UTF-8. So a copy keeps the corpus's size and, very nearly, its duplicates, but shares none with
another copy. Marks, symbols, letters past U+FFFF and letters that NFKC changes stay as they are:
a document of nothing else, or of just a letter or two, still has duplicates in other copies.
"""

import json
import random
import re
import shutil
import string
import subprocess
import unicodedata
from collections import defaultdict
from functools import partial
from pathlib import Path

from bench_corpora import Corpus, cached, record_line, text_of

COMPRESSORS = ("igzip", "libdeflate-gzip", "gzip")  # fastest first
KEY_OR_ESCAPE = re.compile(rb'\\u....|\\.|"(?:id|text)": ')
NOT_ASCII = re.compile(rb"([\x80-\xff]+)")
# JSON has no raw control characters, so they can stand in for the bytes that must not be swapped.
SYNTAX = b"abcdefinrtux0123456789"
STAND_INS = bytes(byte for byte in range(0x20) if byte != ord("\n"))[: len(SYNTAX)]
HIDE = bytes.maketrans(SYNTAX, STAND_INS)


def alphabets() -> list[list[str]]:
    """Groups of characters that may replace each other. Capitals follow their small letters."""
    groups = defaultdict(list)
    for letter in map(chr, range(0x80, 0x10000)):
        category, capital = unicodedata.category(letter), letter.upper()
        has_capital = capital != letter and capital.casefold() == letter
        if unicodedata.is_normalized("NFKC", letter) and (category == "Lo" or has_capital):
            script = " ".join(unicodedata.name(letter, "").split()[:2])
            groups[script, category, len(letter.encode()), len(capital.encode())].append(letter)
    return [list(string.ascii_lowercase), list(string.digits), *groups.values()]


class Swap:
    """One copy's permutation of the letters."""

    def __init__(self, groups: list[list[str]], seed: int) -> None:
        shuffler = random.Random(seed)
        self.characters = list(range(0x10000))
        for group in groups:
            for old, new in zip(group, shuffler.sample(group, len(group)), strict=True):
                self.characters[ord(old)] = ord(new)
                self.characters[ord(old.upper())] = ord(new.upper())
        swapped = bytes(self.characters[:128]) + bytes(range(128, 256))
        self.table = swapped.translate(bytes.maketrans(STAND_INS, SYNTAX))

    def apply(self, parts: list[bytes], not_ascii: str) -> bytes:
        """Swaps `parts`, whose odd members are replaced by the lines of `not_ascii`, swapped."""
        if not_ascii:
            parts[1::2] = not_ascii.translate(self.characters).encode().split(b"\n")
        return b"".join(parts).translate(self.table)


def with_syntax_hidden(shard: Path) -> bytes:
    with shard.open("rb") as file:
        records = map(json.loads, filter(bytes.strip, file))
        lines = (record_line(str(record.get("id", "")), text_of(record)) for record in records)
        return b"".join(KEY_OR_ESCAPE.sub(lambda m: m[0].translate(HIDE), line) for line in lines)


def write_copies(shards: list[Path], count: int, folder: Path) -> None:
    compressor = next(filter(shutil.which, COMPRESSORS))
    groups = alphabets()
    swaps = [Swap(groups, number) for number in range(count)]
    for shard in shards:
        parts = NOT_ASCII.split(with_syntax_hidden(shard))
        not_ascii = b"\n".join(parts[1::2]).decode()
        for number, swap in enumerate(swaps):
            path = folder / f"{number:02}" / f"{shard.name}.gz"
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("wb") as output:
                text = swap.apply(parts, not_ascii)
                subprocess.run([compressor, "-1", "-c"], input=text, stdout=output, check=True)


def swapped_copies(corpus: Corpus, count: int) -> Path:
    """A folder that holds a folder of gzip shards for each copy: 00, 01 and so on."""
    return cached(corpus.cache / f"{count}-copies", partial(write_copies, corpus.shards(), count))
