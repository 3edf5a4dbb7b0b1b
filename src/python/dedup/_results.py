"""What the functions return.

A `jaccard` is exact, unless it is an Estimate; under verify="none" it is None.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import compress, groupby
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar, overload

from ._job import Estimate as Estimate
from ._job import Outcome

Item = TypeVar("Item")


class Results(list[Item]):
    """A list, with the run's statistics in `stats` as the command's --stats gives them."""

    def __init__(self, items: Iterable[Item], stats: dict[str, Any]) -> None:
        super().__init__(items)
        self.stats = stats


class Member(NamedTuple):
    """A document of a cluster, and its `jaccard` against the kept one.

    `position` counts from 0, among the inputs or else among the references of `against`. A record
    of a file has that `file`, and its `line` or row from 1.
    """

    id: Any
    jaccard: float | None
    position: int
    file: str | None
    line: int | None
    is_reference: bool


class Cluster(NamedTuple):
    """Two or more similar documents: the kept one, then the rest in input order."""

    members: list[Member]


class Pair(NamedTuple):
    """The ids of two similar documents, the earlier first."""

    a: Any
    b: Any
    jaccard: float | None


class Match(NamedTuple):
    """The ids of a queried document and of a stored one that is similar to it."""

    query: Any
    match: str
    jaccard: float | None


class Removal(NamedTuple):
    """The ids of a removed document and of the one that stays in its place (None in a stream).

    Under `leaks`, `kept` is the test item that the document covers most, and `jaccard` is None.
    """

    id: Any
    kept: Any
    jaccard: float | None


def clusters_of(outcome: Outcome) -> Results[Cluster]:
    clusters = (
        Cluster([Member(link.b, link.jaccard, *link[4:]) for link in links])
        for _, links in groupby(outcome.links(), attrgetter("cluster"))
    )
    return Results(clusters, outcome.stats)


class Filtered:
    """Which documents stay. `stats` has the run's statistics."""

    def __init__(self, outcomes: Sequence[Outcome], stats: dict[str, Any]) -> None:
        self._outcomes = outcomes
        self.stats = stats

    @cached_property
    def mask(self) -> list[bool]:
        """For each document in input order, whether it stays."""
        mask = [True] * int(self.stats["documents"])
        for outcome in self._outcomes:
            for position in outcome.positions():
                mask[position] = False
        return mask

    @cached_property
    def positions(self) -> list[int]:
        """Those of the documents that stay."""
        return list(compress(range(len(self.mask)), self.mask))

    @cached_property
    def removed(self) -> list[Removal]:
        """The documents that go, in input order."""
        links = (link for outcome in self._outcomes for link in outcome.links())
        return [Removal(link.b, link.a, link.jaccard) for link in links]

    def __repr__(self) -> str:
        return f"<Filtered: {self.stats['duplicates']} of {self.stats['documents']} removed>"


class Signatures(Sequence[list[int]]):
    """A row of bands x rows MinHash values for each document.

    numpy.asarray makes it a matrix of uint32, without a copy. `stats` has the run's statistics.
    """

    def __init__(self, values: bytes, stats: dict[str, Any]) -> None:
        self._values = values
        self._width = int(stats["bands"] * stats["rows"])
        self.stats = stats

    def __len__(self) -> int:
        return len(memoryview(self._values).cast("I")) // self._width

    @overload
    def __getitem__(self, at: int) -> list[int]: ...
    @overload
    def __getitem__(self, at: slice) -> list[list[int]]: ...
    def __getitem__(self, at: int | slice) -> list[int] | list[list[int]]:
        if isinstance(at, slice):
            return [self[row] for row in range(len(self))[at]]
        start = range(len(self))[at] * self._width
        return memoryview(self._values).cast("I")[start : start + self._width].tolist()

    @property
    def __array_interface__(self) -> dict[str, object]:
        shape = (len(self), self._width)
        return {"version": 3, "shape": shape, "typestr": "=u4", "data": self._values}
