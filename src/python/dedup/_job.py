"""Runs one command of the library."""

import json
import os
import struct
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from . import _native
from ._errors import OK, error_for, warn
from ._options import TABLE, AnyPath, encode, given
from ._sources import Inputs, inputs_of, references_of

ID_ERRORS = "surrogateescape"
INDEX_MANIFEST = "dedup-index"
NO_DOCUMENT = 2**64 - 1  # the position of the kept one under "stream"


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

    def positions(self) -> Iterator[int]:
        """Those of Link, at less cost."""
        return (match[1] for match in struct.iter_unpack(_native.MATCH_FORMAT, self.matches))

    def links(self) -> Iterator[Link]:
        def id_of(position: int, is_reference: bool, start: int, end: int) -> Any:
            if position == NO_DOCUMENT:
                return None
            if self.ids is None or is_reference:
                return self.strings[start:end].decode(errors=ID_ERRORS)
            return plain(self.ids[position])

        end = 0
        for match in struct.iter_unpack(_native.MATCH_FORMAT, self.matches):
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

    @staticmethod
    def of(source: Any, ids: Any, settings: Mapping[str, Any]) -> "Job":
        options = given(settings)
        against = options.pop("against", None)
        is_listed = isinstance(against, list | tuple)
        paths = [it for it in (against if is_listed else [against]) if isinstance(it, os.PathLike)]
        adopt_groups(options, paths)
        references = references_of(against, options)
        return Job(options, inputs_of(source, ids, options), references)

    @staticmethod
    def without_inputs(options: Mapping[str, Any]) -> "Job":
        return Job(given(options), Inputs(), Inputs())

    def guard(self, outputs: Iterable[AnyPath | None]) -> None:
        """Keeps outputs off Parquet inputs, as the library does for the files that it reads."""
        inputs = {shard.location for shard in self.inputs.shards + self.references.shards}
        for output in outputs:
            if output is not None and os.path.realpath(output) in inputs:
                raise ValueError(f"{os.fspath(output)} is an input: write somewhere else")

    def run(
        self,
        command: str,
        gather: Literal["matches", "output"] | None = None,
        subject: AnyPath = "",
        number: int = 0,
        ids: Iterable[object] = (),
    ) -> Outcome:
        """`subject` is the command's index, work folder or id, and `number` its shard or part."""
        self.guard(map(self.options.get, ("output", "removed", "stats")))
        (status, code, message), (stats, summary, warnings, *results) = _native.run(
            command,
            os.fsencode(subject),
            number,
            tuple(it if isinstance(it, bytes) else str(it).encode(errors=ID_ERRORS) for it in ids),
            tuple(encode(self.options)),
            tuple(self.inputs.items),
            tuple(self.references.items),
            gather == "matches",
            gather == "output",
        )
        for warning in warnings.split(b"\0")[:-1]:
            self.warn(os.fsdecode(warning))
        if status != OK:
            text = os.fsdecode(message)
            is_unknown = not self.options.keys() <= TABLE.keys()
            raise TypeError(text) if is_unknown else error_for(status, code, text)
        output, matches, strings = results
        parsed = json.loads(stats or b"{}")
        return Outcome(parsed, os.fsdecode(summary), output, matches, strings, self.inputs.ids)


def adopt_groups(options: dict[str, Any], paths: Iterable[AnyPath]) -> None:
    """Takes group_by from an index among the paths, since columns are chosen on this side."""
    for path in paths:
        if "group_by" not in options and os.path.isfile(os.path.join(path, INDEX_MANIFEST)):
            info = Job.without_inputs({"format": "json"}).run("index info", "output", path)
            options |= given({"group_by": json.loads(info.output).get("group_by")})
