"""Runs one command of the library."""

import json
import os
import struct
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from . import _native
from ._errors import OK, error_for, warn
from ._frames import IdSource
from ._options import ARE_TRIMMED, TABLE, AnyPath, encode, given
from ._paths import is_parquet
from ._progress import Bars, Watcher
from ._sources import Inputs, inputs_of, is_path, references_of
from ._storage import location_of, path_of, unless_local

ID_ERRORS = "surrogateescape"
INDEX_MANIFEST = "dedup-index"
NO_DOCUMENT = 2**64 - 1  # the position of the kept one under "stream"
# The commands whose output is rows of results.
WRITE_ROWS = ("find", "pairs", "query", "leaks", "stage cluster")
PATH_OPTIONS = ("output", "removed", "stats")


class Estimate(float):
    """A Jaccard score that was estimated from signatures, under verify="estimate"."""

    __module__ = "dedup"

    def __repr__(self) -> str:
        return f"Estimate({float(self)})"


class Link(NamedTuple):
    """A dedup_match, with the user's ids."""

    a: Any
    b: Any
    jaccard: float | None
    cluster: int
    position: int  # this and the next three are b's
    file: str | None
    line: int | None
    is_reference: bool
    containment: float | None


def plain(value: Any) -> Any:
    """An Arrow or NumPy scalar as Python's own."""
    if hasattr(value, "as_py"):
        return value.as_py()
    return value.item() if hasattr(value, "item") else value


@dataclass
class Outcome:
    stats: dict[str, Any]
    summary: str
    output: bytes
    matches: bytes
    strings: bytes
    ids: Sequence[Any] | None
    id_source: IdSource = field(default_factory=IdSource)
    has_containment: bool = False

    def packed(self) -> Iterator[tuple[Any, ...]]:
        """The fields of each PackedMatch."""
        return struct.iter_unpack(_native.MATCH_FORMAT, self.matches)

    def positions(self) -> Iterator[int]:
        """Those of Link, at less cost."""
        return (match[1] for match in self.packed())

    def rows(self) -> Iterator[tuple[str, int]]:
        """The file of each b, and its row there from 0."""
        end, name, file = 0, b"", ""
        for match in self.packed():
            a_size, b_size, file_size = match[6:9]
            end += a_size + b_size + file_size
            if (spelled := self.strings[end - file_size : end]) != name:
                name, file = spelled, os.fsdecode(spelled)
            yield file, match[2] - 1

    def clusters(self) -> Iterator[tuple[int, int]]:
        """The position of each b, with its dedup_cluster."""
        for a, b, *_, a_is_reference, _, _ in self.packed():
            if a == NO_DOCUMENT:
                raise ValueError("a stream does not know its clusters: leave stream out")
            yield b, -1 - a if a_is_reference else a

    def cuts(self) -> Iterator[tuple[int, int, bool]]:
        """The start and end of each cut of trim, and whether its document is dropped."""
        return struct.iter_unpack(_native.CUT_FORMAT, self.output)

    def links(self) -> Iterator[Link]:
        def id_of(position: int, is_reference: bool, start: int, end: int) -> Any:
            if position == NO_DOCUMENT:
                return None
            if self.ids is None or is_reference:
                return self.strings[start:end].decode(errors=ID_ERRORS)
            return plain(self.ids[position])

        end = 0
        for match in self.packed():
            a, b, line, cluster, score, containment, a_size, b_size, file_size = match[:9]
            a_is_reference, b_is_reference, is_estimated = match[9:]
            a_start, b_start, file_start = end, end + a_size, end + a_size + b_size
            end = file_start + file_size
            yield Link(
                id_of(a, a_is_reference, a_start, b_start),
                id_of(b, b_is_reference, b_start, file_start),
                None if score != score else Estimate(score) if is_estimated else score,
                cluster,
                b,
                os.fsdecode(self.strings[file_start:end]) if file_size else None,
                line or None,
                b_is_reference,
                None if containment != containment else containment,
            )


@dataclass
class Job:
    options: dict[str, Any]
    inputs: Inputs
    references: Inputs
    warn: Callable[[str], None] = warn
    watcher: Watcher | None = None

    def __post_init__(self) -> None:
        if self.options.pop("progress", False):
            self.watcher = Bars()

    @staticmethod
    def of(source: Any, ids: Any, settings: Mapping[str, Any], is_trim: bool = False) -> "Job":
        options = given(settings)
        against = options.pop("against", None)
        is_listed = isinstance(against, list | tuple)
        paths = [it for it in (against if is_listed else [against]) if isinstance(it, os.PathLike)]
        adopt_groups(options, paths)
        references = references_of(against, options)
        return Job(options, inputs_of(source, ids, options | {ARE_TRIMMED: is_trim}), references)

    @staticmethod
    def without_inputs(options: Mapping[str, Any]) -> "Job":
        return Job(given(options), Inputs(), Inputs())

    def guard(self, outputs: Iterable[AnyPath | None]) -> None:
        """Keeps outputs off Parquet inputs, as the library does for the files that it reads."""
        inputs = {shard.location for shard in self.inputs.shards + self.references.shards}
        for output in outputs if inputs else ():
            if output is not None and location_of(path_of(output)) in inputs:
                raise ValueError(f"{path_of(output)} is an input: write somewhere else")

    @contextmanager
    def watched(self) -> Iterator[None]:
        try:
            yield
        finally:
            if self.watcher:
                self.watcher.close()

    @contextmanager
    def library_options(self, command: str) -> Iterator[dict[str, Any]]:
        """The options, with a temporary CSV file for results that are to become Parquet."""
        options = self.options | {
            key: path_of(path) for key in PATH_OPTIONS if is_path(path := self.options.get(key))
        }
        keys = ["removed", *["output"] * (command in WRITE_ROWS)]
        targets = {
            key: path_of(options[key]) for key in keys if is_parquet(path_of(options.get(key)))
        }
        if not targets or "format" in options:
            yield options
            return
        from . import _result_files

        level = options.pop("level", None) if "output" in targets else None
        files = [it for it in self.inputs.items + self.references.items if isinstance(it, bytes)]
        others = [options[key] for key in PATH_OPTIONS if key in options and key not in targets]
        taken = {os.path.realpath(os.fsdecode(it)) for it in (*files, *others)}
        for target in targets.values():
            if location_of(target) in taken:
                raise ValueError(f"{target} is an input or another output: write somewhere else")
            taken.add(location_of(target))
        with tempfile.TemporaryDirectory(prefix="dedup-", dir=options.get("temp_dir")) as folder:
            rows = {key: os.path.join(folder, f"{key}.csv") for key in targets}
            yield options | rows
            for key, target in targets.items():
                _result_files.convert(
                    rows[key], unless_local(target), None if level is None else int(level)
                )

    def run(
        self,
        command: str,
        gather: Literal["matches", "output"] | None = None,
        subject: AnyPath = "",
        number: int = 0,
        ids: Iterable[object] = (),
    ) -> Outcome:
        """`subject` is the command's index, work folder or id, and `number` its shard or part."""
        self.guard(map(self.options.get, PATH_OPTIONS))
        with self.library_options(command) as options:
            with self.watched():
                (status, code, message), (stats, summary, warnings, *results) = _native.run(
                    command,
                    os.fsencode(subject),
                    number,
                    tuple(
                        it if isinstance(it, bytes) else str(it).encode(errors=ID_ERRORS)
                        for it in ids
                    ),
                    tuple(encode(options)),
                    tuple(self.inputs.items),
                    tuple(self.references.items),
                    gather == "matches",
                    gather == "output",
                    self.watcher,
                )
            for warning in warnings.split(b"\0")[:-1]:
                self.warn(os.fsdecode(warning))
            if status != OK:
                text = os.fsdecode(message)
                is_unknown = not options.keys() <= TABLE.keys()
                raise TypeError(text) if is_unknown else error_for(status, code, text)
        output, matches, strings = results
        return Outcome(
            json.loads(stats or b"{}"),
            os.fsdecode(summary),
            output,
            matches,
            strings,
            self.inputs.ids,
            self.inputs.id_source + self.references.id_source,
            options.get("measure") == "containment",
        )


def adopt_groups(options: dict[str, Any], paths: Iterable[AnyPath]) -> None:
    """Takes group_by from an index among the paths, since columns are chosen on this side."""
    for path in paths:
        if "group_by" not in options and os.path.isfile(os.path.join(path, INDEX_MANIFEST)):
            info = Job.without_inputs({"format": "json"}).run("index info", "output", path)
            options |= given({"group_by": json.loads(info.output).get("group_by")})
