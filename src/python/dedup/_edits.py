"""What filter, annotate and trim do to rows, from the library's matches."""

from __future__ import annotations

from array import array
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

MARK_NAMES = ("dedup_cluster", "dedup_size", "dedup_keep")

Span = tuple[int, int]


def integers(values: Iterable[int] = ()) -> array[int]:
    return array("q", values)


def stretch(rows: Sequence[int], start: int, count: int) -> slice:
    """The part of sorted rows that lies among `count` rows from `start`."""
    return slice(bisect_left(rows, start), bisect_left(rows, start + count))


class Marks(NamedTuple):
    """The fields of annotate. Only the documents that have a duplicate are listed."""

    first: int  # the position of row 0
    positions: array[int]
    clusters: array[int]
    sizes: array[int]

    @staticmethod
    def of(clusters: Mapping[int, int]) -> Marks:
        """Takes the cluster of each removed document, by its position."""
        removed = Counter(clusters.values())
        positions = integers(sorted({*clusters, *(kept for kept in removed if kept >= 0)}))
        labels = integers(clusters.get(position, position) for position in positions)
        return Marks(0, positions, labels, integers(removed[label] + 1 for label in labels))

    def part(self, start: int, count: int) -> Marks:
        cut = stretch(self.positions, self.first + start, count)
        return Marks(self.first + start, self.positions[cut], self.clusters[cut], self.sizes[cut])

    def columns(self, start: int, count: int) -> tuple[array[int], array[int], bytearray]:
        """The three fields of `count` rows from `start`."""
        first, *listed = self.part(start, count)
        clusters, sizes = integers(range(first, first + count)), integers([1]) * count
        keeps = bytearray([True]) * count
        for position, cluster, size in zip(*listed, strict=True):
            row = position - first
            clusters[row], sizes[row], keeps[row] = cluster, size, cluster == position
        return clusters, sizes, keeps


@dataclass
class Edit:
    """What becomes of the rows of one shard, which count from 0."""

    dropped: array[int] = field(default_factory=integers)
    cut_rows: array[int] = field(default_factory=integers)  # a row for each of `cuts`
    cuts: list[Span] = field(default_factory=list)
    marks: Marks | None = None

    def dropped_among(self, start: int, count: int) -> list[int]:
        """Counts the rows from `start`, as the next does."""
        return [row - start for row in self.dropped[stretch(self.dropped, start, count)]]

    def cuts_among(self, start: int, count: int) -> dict[int, list[Span]]:
        cut, spans = stretch(self.cut_rows, start, count), dict[int, list[Span]]()
        for row, span in zip(self.cut_rows[cut], self.cuts[cut], strict=True):
            spans.setdefault(row - start, []).append(span)
        return spans

    def changes_any(self, start: int, count: int) -> bool:
        parts = (stretch(rows, start, count) for rows in (self.dropped, self.cut_rows))
        return any(part.start < part.stop for part in parts)


def without_spans(text: bytes, spans: Iterable[Span]) -> bytes:
    parts, at = [], 0
    for start, end in spans:
        parts.append(text[at:start])
        at = end
    return b"".join([*parts, text[at:]])
