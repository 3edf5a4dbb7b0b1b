"""The stored index."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ._api import run_for_json
from ._job import Job, adopt_groups, plain
from ._options import AnyPath, Keywords, given
from ._results import Match, Results, results_of
from ._sources import POSITIONS, Source
from ._values import column_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Index:
    """The index at `path`, which the first add creates and the command can use too.

    `options` apply to every add and query. Nothing is held open: each call sees the index as it
    then is. An Index may be given as `against`.
    """

    def __init__(self, path: AnyPath, **options: Unpack[Keywords]) -> None:
        self.path = os.fspath(path)
        self._options = given(options)

    def _job(self, source: Source, ids: Iterable[Any] | None, options: Keywords) -> Job:
        settings = self._options | given(options)
        adopt_groups(settings, [self.path])
        return Job.of(source, ids, settings)

    def add(
        self, source: Source, *, ids: Iterable[Any] | None = None, **options: Unpack[Keywords]
    ) -> dict[str, Any]:
        """Stores documents, given as for find, and returns the run's statistics.

        Ids are stored as strings, and one that is added again is replaced. So positions serve as
        ids only in the first add.
        """
        job = self._job(source, ids, options)
        if job.inputs.ids is POSITIONS and os.path.exists(self.path) and len(self):
            raise ValueError(
                f"{self.path} holds documents, which positions as ids could replace: give ids"
            )
        return job.run("index add", subject=self.path).stats

    def remove(self, ids: Iterable[Any]) -> dict[str, Any]:
        """Removes the documents with these ids, and returns the run's statistics."""
        column: Any = column_of(ids)
        job = Job.without_inputs({})
        return job.run("index remove", subject=self.path, ids=map(plain, column)).stats

    def query(
        self, source: Source, *, ids: Iterable[Any] | None = None, **options: Unpack[Keywords]
    ) -> Results[Match]:
        """The stored documents that are similar to these, which are given as for find."""
        job = self._job(source, ids, options)
        outcome = job.run("query", "matches", self.path)
        return results_of(Match, (Match(*link[:3]) for link in outcome.links()), outcome)

    def info(self) -> dict[str, Any]:
        """What the index holds and the options that it was made with, as the command's JSON."""
        return run_for_json(Job.without_inputs({}), "index info", self.path)

    def check(self) -> None:
        """Reads the whole index, and raises InputError if any of it is damaged."""
        Job.without_inputs({}).run("index check", subject=self.path)

    def __len__(self) -> int:
        return int(self.info()["documents"])

    def __fspath__(self) -> str:
        return self.path

    def __repr__(self) -> str:
        return f"Index({self.path!r})"
