"""The commands, as functions."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, overload

from ._filter import run_rewrite
from ._job import Job
from ._leaks import Leak, leaks_of
from ._options import Keywords
from ._results import (
    Annotated,
    Cluster,
    Filtered,
    Pair,
    Results,
    Signatures,
    clusters_of,
    pair_of,
    results_of,
)
from ._sources import Source, inputs_of
from ._trim import Trimmed, TrimmedTexts

if TYPE_CHECKING:
    from typing_extensions import Unpack


def find(
    source: Source, *, ids: Iterable[Any] | None = None, **options: Unpack[Keywords]
) -> Results[Cluster]:
    """The clusters of near duplicates, in input order of their earliest members.

    `source` is an iterable of texts or of dictionaries; an Arrow, pandas or Polars column; a table
    of any of those, of DuckDB or of Hugging Face, or a dictionary of columns; one or more
    pathlib.Paths of files and folders, Parquet and Arrow included; or the URL of Parquet. A missing
    text is a blank document, which matches nothing.

    Documents in memory are known by their positions, or by `ids`, which may be any objects. Those
    of files have the ids that the command gives them.

    Raises ValueError for a bad option, InputError for bad data, and OSError for a bad file.
    """
    return clusters_of(Job.of(source, ids, options).run("find", "matches"))


def pairs(
    source: Source, *, ids: Iterable[Any] | None = None, **options: Unpack[Keywords]
) -> Results[Pair]:
    """Every pair at or above the threshold, in input order. The arguments are those of find."""
    outcome = Job.of(source, ids, options).run("pairs", "matches")
    return results_of(Pair, map(pair_of, outcome.links()), outcome)


def filter(
    source: Source, *, ids: Iterable[Any] | None = None, **options: Unpack[Keywords]
) -> Filtered:
    """Which documents stay: `frame[dedup.filter(frame["text"]).mask]`.

    The arguments are those of find. For paths, `output` names a file or a folder that gets the
    kept records; Parquet keeps its schema. With `annotate`, they gain the fields of annotate.
    """
    outcome = run_rewrite(Job.of(source, ids, options), "filter")
    return Filtered([outcome], outcome.stats)


def annotate(
    source: Source, *, ids: Iterable[Any] | None = None, **options: Unpack[Keywords]
) -> Annotated:
    """Each document's dedup_cluster, dedup_size and dedup_keep, as `labels`, `sizes` and `mask`.

    The arguments are those of find. For paths, `output` names a file or a folder that gets every
    record with these three fields. `to_pandas()` and `to_arrow()` give them as columns.
    """
    outcome = run_rewrite(Job.of(source, ids, options), "annotate")
    return Annotated([outcome], outcome.stats)


@overload
def trim(  # type: ignore[overload-overlap]
    source: str | os.PathLike[str] | Iterable[os.PathLike[str]], **options: Unpack[Keywords]
) -> Trimmed: ...
@overload
def trim(
    source: Source, *, ids: Iterable[Any] | None = None, **options: Unpack[Keywords]
) -> TrimmedTexts: ...
def trim(
    source: Source, *, ids: Iterable[Any] | None = None, **options: Unpack[Keywords]
) -> Trimmed:
    """Cuts the passages that an earlier document has too: `frame["text"] = dedup.trim(frame)`.

    `source` and `ids` are as for find. For documents in memory the result is a list of their new
    texts, with None for one that has no word left. For paths, `output` names a file or a folder
    that gets the records. Either result has `cuts`, `mask` and `stats`.
    """
    job = Job.of(source, ids, options, is_trim=True)
    outcome = run_rewrite(job, "trim")
    return Trimmed(outcome) if job.inputs.texts is None else TrimmedTexts(outcome, job.inputs.texts)


def leaks(
    source: Source, *, ids: Iterable[Any] | None = None, **options: Unpack[Keywords]
) -> Results[Leak]:
    """The test items of `against` that occur inside documents, ordered by document, then item.

    The arguments are those of find. `stats["test_sets"]` has each file's items and how many leak.
    `filter(source, against=..., leaks=True)` drops the same documents.
    """
    return leaks_of(Job.of(source, ids, options).run("leaks", "matches"))


def report(
    source: Source, *, ids: Iterable[Any] | None = None, **options: Unpack[Keywords]
) -> dict[str, Any]:
    """The Jaccard report, for choosing a threshold, as the command's JSON.

    The arguments are those of find. With `output`, the report goes to that file in any `format`,
    and the run's statistics are returned instead.
    """
    return run_for_json(Job.of(source, ids, options), "report")


def compare(
    a: str | bytes | os.PathLike[str],
    b: str | bytes | os.PathLike[str],
    **options: Unpack[Keywords],
) -> dict[str, Any]:
    """The exact Jaccard and word diff of two texts or pathlib.Paths, as the command's JSON."""
    job = Job.without_inputs(options)
    for name, document in (("a", a), ("b", b)):
        ids = None if isinstance(document, os.PathLike) else [name]
        job.inputs.items += inputs_of([document], ids, job.options).items
    return run_for_json(job, "compare")


def signatures(source: Source, **options: Unpack[Keywords]) -> Signatures:
    """Each document's MinHash values, in input order. `source` is as for find.

    The share of places in which two rows agree estimates their Jaccard. Rows compare only under the
    same bands, rows, seed, hash, tokens and ngram. Those of a blank document are all 2**32 - 1.
    Unlike elsewhere, tokens are "words" by default, so stored rows stay comparable.
    """
    outcome = Job.of(source, None, options).run("signatures")
    return Signatures(outcome.output, outcome.stats)


def run_for_json(job: Job, command: str, subject: str = "") -> dict[str, Any]:
    if "output" in job.options:
        return job.run(command, subject=subject).stats
    if job.options.setdefault("format", "json") != "json":
        raise ValueError(f"format={job.options['format']!r} needs an output file")
    return dict(json.loads(job.run(command, "output", subject).output))
