"""The results of a search for leaks, and the sum of those of several shards."""

import os
import struct
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from . import _native
from ._errors import InputError
from ._job import Outcome
from ._results import Results, results_of

# The statistics that differ from shard to shard, and add up.
SUMMED = (
    *("documents", "blank", "bytes", "skipped", "damaged", "binary", "plain_files"),
    *("unread_records", "leaks", "duplicates", "duplicate_bytes"),
)


class Leak(NamedTuple):
    """The ids of a document and of a test item that occurs in it.

    `coverage` is the share of the item's words that the passage has, and `longest_run` the most of
    them in a row. The passage is `text.encode()[start:end]`. Positions count from 0, among the
    documents or the items. A record of a file has that file, and its line or row from 1.
    """

    id: Any
    item: str
    coverage: float
    longest_run: int
    start: int
    end: int
    position: int
    file: str | None
    line: int | None
    item_position: int
    item_file: str | None
    item_line: int | None


def unpack(outcome: Outcome) -> Iterator[tuple[Leak, int]]:
    """Each leak, with the number of its item's test set."""
    packed, at = struct.Struct(_native.LEAK_FORMAT), 0
    for link in outcome.links():
        *passage, test_set, position, line, size = packed.unpack_from(outcome.output, at)
        at += packed.size + size
        file = os.fsdecode(outcome.output[at - size : at]) or None
        document = link.position, link.file, link.line
        yield (
            Leak._make((link.b, link.a, *passage, *document, position, file, line or None)),
            test_set,
        )


def leaks_of(outcome: Outcome) -> Results[Leak]:
    return results_of(Leak, (leak for leak, _ in unpack(outcome)), outcome)


@dataclass
class ShardLeaks:
    leaks: list[tuple[Leak, int]]  # as unpack gives them
    stats: dict[str, Any]


def join(shards: Sequence[ShardLeaks]) -> Results[Leak]:
    """What one search of all the shards gives, but for its timings."""
    if len({shard.stats["listing"] for shard in shards}) > 1:
        raise InputError(
            "the workers did not all find the same files; run again once the inputs are still, and "
            "at the same paths on every machine"
        )
    joined = Results[Leak]([], dict(shards[0].stats), Leak._fields)
    test_set_of, totals = {}, Counter[str]()
    for shard in shards:
        for leak, test_set in shard.leaks:
            joined.append(leak._replace(position=totals["documents"] + leak.position))
            test_set_of[leak.item_position] = test_set
        totals.update({key: shard.stats[key] for key in SUMMED if key in shard.stats})
    leaked = Counter(test_set_of.values())
    joined.stats |= dict(totals) | {"leaked_items": len(test_set_of)}
    joined.stats["test_sets"] = [
        test_set | {"leaked_items": leaked[number]}
        for number, test_set in enumerate(joined.stats["test_sets"])
    ]
    for key in ("listing", "shard", "seconds", "stage_seconds"):
        del joined.stats[key]
    return joined
