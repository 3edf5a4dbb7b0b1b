"""What the functions return.

A `jaccard` is exact, unless it is an Estimate; under verify="none" it is None. Under
measure="containment" a result has one more field, `containment`, at its end.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import compress, groupby
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar, cast, overload

from ._edits import MARK_NAMES, Marks
from ._frames import Column, IdSource, Tabular, columns_of
from ._job import Estimate as Estimate
from ._job import Link, Outcome

Item = TypeVar("Item")


class Results(list[Item], Tabular):
    """A list, with the run's statistics in `stats` as the command's --stats gives them.

    As a table it has a row for each item, or for each member of a cluster.
    """

    def __init__(
        self,
        items: Iterable[Item],
        stats: dict[str, Any],
        fields: Sequence[str] = (),
        ids: IdSource | None = None,
    ) -> None:
        super().__init__(items)
        self.stats = stats
        self._fields, self._ids = fields, ids or IdSource()

    def _columns(self) -> dict[str, Column]:
        if "members" not in self._fields:
            return columns_of(self, self._fields, self._ids)
        rows = [
            (number, len(cluster.members), at == 0, *member)
            for number, cluster in enumerate(cast(list[Cluster], self), 1)
            for at, member in enumerate(cluster.members)
        ]
        return columns_of(rows, ("cluster", "size", "is_kept", *self._fields[1:]), self._ids)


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

    @property
    def containment(self) -> float | None:
        """A last field under measure="containment", and otherwise None."""
        return None


class Cluster(NamedTuple):
    """Two or more similar documents: the kept one, then the rest in input order."""

    members: list[Member]


class Pair(NamedTuple):
    """The ids of two similar documents, the earlier first."""

    a: Any
    b: Any
    jaccard: float | None

    @property
    def containment(self) -> float | None:
        """A last field under measure="containment", and otherwise None."""
        return None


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

    @property
    def containment(self) -> float | None:
        """A last field under measure="containment", and otherwise None."""
        return None


class ContainedMember(NamedTuple):
    """A Member, with the share of its shingles that the kept one has."""

    id: Any
    jaccard: float | None
    position: int
    file: str | None
    line: int | None
    is_reference: bool
    containment: float


class ContainedPair(NamedTuple):
    """A Pair in which `a` lies within `b`, with the share of its shingles that `b` has."""

    a: Any
    b: Any
    jaccard: float | None
    containment: float


class ContainedRemoval(NamedTuple):
    """A Removal, with the share of its shingles that the kept one has."""

    id: Any
    kept: Any
    jaccard: float | None
    containment: float


def fields_of(kind: Any, outcome: Outcome) -> tuple[str, ...]:
    is_contained = outcome.has_containment and hasattr(kind, "containment")
    return (*kind._fields, *["containment"] * is_contained)


def results_of(kind: type[Item], items: Iterable[Item], outcome: Outcome) -> Results[Item]:
    return Results(items, outcome.stats, fields_of(kind, outcome), outcome.id_source)


def member_of(link: Link) -> Member:
    fields = link.b, link.jaccard, link.position, link.file, link.line, link.is_reference
    if link.containment is None:
        return Member(*fields)
    return cast(Member, ContainedMember(*fields, link.containment))


def pair_of(link: Link) -> Pair:
    if link.containment is None:
        return Pair(link.a, link.b, link.jaccard)
    return cast(Pair, ContainedPair(link.a, link.b, link.jaccard, link.containment))


def removal_of(link: Link) -> Removal:
    if link.containment is None:
        return Removal(link.b, link.a, link.jaccard)
    return cast(Removal, ContainedRemoval(link.b, link.a, link.jaccard, link.containment))


def clusters_of(outcome: Outcome) -> Results[Cluster]:
    clusters = (
        Cluster(list(map(member_of, links)))
        for _, links in groupby(outcome.links(), attrgetter("cluster"))
    )
    fields = ("members", *fields_of(Member, outcome))
    return Results(clusters, outcome.stats, fields, outcome.id_source)


class Filtered(Tabular):
    """Which documents stay. `stats` has the run's statistics. As a table it is `removed`."""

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
    def _marks(self) -> tuple[Sequence[int], ...]:
        clusters = {b: a for outcome in self._outcomes for b, a in outcome.clusters()}
        return Marks.of(clusters).columns(0, int(self.stats["documents"]))

    @cached_property
    def labels(self) -> list[int]:
        """For each document its dedup_cluster: the position of the one that stays for it, which may
        be its own. For a reference that is -1 minus its position."""
        return list(self._marks[0])

    @cached_property
    def sizes(self) -> list[int]:
        """For each document its dedup_size: the documents in its cluster, the kept one included."""
        return list(self._marks[1])

    @cached_property
    def removed(self) -> list[Removal]:
        """The documents that go, in input order."""
        links = (link for outcome in self._outcomes for link in outcome.links())
        return list(map(removal_of, links))

    def _columns(self) -> dict[str, Column]:
        first = self._outcomes[0]
        return columns_of(self.removed, fields_of(Removal, first), first.id_source)

    def __repr__(self) -> str:
        return f"<Filtered: {self.stats['duplicates']} of {self.stats['documents']} removed>"


class Annotated(Filtered):
    """As Filtered, but as a table it has the three fields of annotate for each document."""

    def _columns(self) -> dict[str, Column]:
        columns = (
            Column(self.labels, "int64"),
            Column(self.sizes, "int64"),
            Column(self.mask, "bool"),
        )
        return dict(zip(MARK_NAMES, columns, strict=True))

    def __repr__(self) -> str:
        return (
            f"<Annotated: {self.stats['duplicates']} of {self.stats['documents']} are duplicates>"
        )


class Signatures(Sequence[list[int]], Tabular):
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

    def _columns(self) -> dict[str, Column]:
        import pyarrow

        buffers = [None, pyarrow.py_buffer(self._values)]
        values = pyarrow.Array.from_buffers(pyarrow.uint32(), len(self) * self._width, buffers)
        return {
            "signature": Column(pyarrow.FixedSizeListArray.from_arrays(values, self._width), "")
        }

    @property
    def __array_interface__(self) -> dict[str, object]:
        shape = (len(self), self._width)
        return {"version": 3, "shape": shape, "typestr": "=u4", "data": self._values}
