"""filter, annotate and trim, where Parquet and Arrow are written here, not by the library."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ._edits import Edit, Marks
from ._job import Job, Outcome
from ._options import is_set
from ._paths import Shard
from ._progress import Watcher
from ._storage import Drafts, location_of, path_of, unless_local

# What one thread may hold while it writes: a piece of a row group, before and after encoding.
THREAD_BYTES = 96 << 20
IN_MEMORY = {
    "filter": "apply the result's mask to texts in memory",
    "annotate": "for texts in memory, the result's to_pandas() and to_arrow() have the fields",
    "trim": "for texts in memory, the result is the new texts",
}


def threads_for(options: Mapping[str, Any]) -> int:
    """The library has checked both options."""
    threads = int(options.get("threads") or 0) or len(os.sched_getaffinity(0))
    if not (size := re.match(r"([\d.]+) *([KMGT]?)", str(options.get("memory")).upper())):
        return threads
    memory = float(size[1]) * 1024 ** " KMGT".index(size[2] or " ")
    return max(1, min(threads, int(memory // THREAD_BYTES))) if memory else threads


@dataclass
class ShardOutputs:
    """The files that a command is to make of Parquet or Arrow inputs."""

    files: dict[str, list[Shard]]
    command: str
    is_marked: bool  # rows gain the fields of annotate
    level: int | None = None
    stores_index: bool = False

    @staticmethod
    def take(job: Job, command: str) -> ShardOutputs | None:
        """Takes the output and its level from the library, if they are for shards."""
        items, shards = job.inputs.items, job.inputs.shards
        if "output" not in job.options or all(isinstance(item, bytes) for item in items):
            return None
        if not shards:
            raise ValueError(f"output needs paths to read: {IN_MEMORY[command]}")
        if len(shards) < len(items):
            raise ValueError(
                f"Parquet and other files cannot share an output: {command} each kind apart"
            )
        from . import _parquet

        files = _parquet.plan_outputs(shards, unless_local(path_of(job.options.pop("output"))))
        job.guard(files)
        logs = {
            location_of(path_of(job.options[it]))
            for it in ("removed", "stats")
            if it in job.options
        }
        if clash := next((file for file in files if location_of(file) in logs), None):
            raise ValueError(f"{clash} is named for two outputs: give each its own file")
        is_marked = command == "annotate" or is_set(job.options, "annotate")
        outputs = ShardOutputs(files, command, is_marked)
        if files and "level" in job.options:
            level = str(job.options.pop("level"))
            if not level.isdecimal():
                raise ValueError(f"--level '{level}': expected a whole number from 0")
            outputs.level = int(level)
            _parquet.check_level(shards, outputs.level)
        keeps_places = command == "annotate" and len(files) == len(shards)
        if files and not keeps_places and (labelled := _parquet.labelled_by_range(shards)):
            outputs.stores_index = True
            job.warn(
                f"{labelled.path}: pandas labels its rows by a range, which cannot have gaps, so "
                "the output has the labels as a column; pandas reads that as the index"
            )
        return outputs

    def shards(self) -> list[Shard]:
        return [shard for shards in self.files.values() for shard in shards]

    def edits(self, outcomes: Sequence[Outcome]) -> dict[str, Edit]:
        """For each shard, by its path. Marks need the outcomes of the whole run."""
        from . import _shards

        shards = self.shards()
        edits = {shard.path: Edit() for shard in shards}
        for outcome in outcomes if self.command == "filter" else ():
            for file, row in outcome.rows():
                edits[file].dropped.append(row)
        for outcome in outcomes if self.command == "trim" else ():
            for (file, row), (start, end, drops) in zip(
                outcome.rows(), outcome.cuts(), strict=True
            ):
                edit = edits[file]
                if not drops:
                    edit.cut_rows.append(row)
                    edit.cuts.append((start, end))
                elif not edit.dropped or edit.dropped[-1] != row:
                    edit.dropped.append(row)
        if self.is_marked:
            marks, first = Marks.of({b: a for it in outcomes for b, a in it.clusters()}), 0
            for shard in shards:
                rows = _shards.count_rows(shard)
                edits[shard.path].marks = marks.part(first, rows)
                first += rows
        return edits

    def write(
        self, edits: Mapping[str, Edit], options: Mapping[str, Any], watcher: Watcher | None = None
    ) -> list[str]:
        """Returns the warnings."""
        from . import _parquet, _rows

        rewrite = _rows.Rewrite(options, self.level, self.stores_index, threads_for(options))
        return _parquet.write(self.files, edits, rewrite, watcher)

    def finish(self) -> None:
        """Adds the files that describe the others."""
        from . import _arrow_writer

        with Drafts() as drafts:
            _arrow_writer.write_sidecars(drafts, self.files, self.is_marked)


def run_rewrite(job: Job, command: str) -> Outcome:
    outputs = ShardOutputs.take(job, command)
    outcome = job.run(command, "matches")
    if outputs and outputs.files:
        with job.watched():
            warnings = outputs.write(outputs.edits([outcome]), job.options, job.watcher)
        outputs.finish()
        for warning in warnings:
            job.warn(warning)
    return outcome
