"""Filtering, where Parquet is written here and all else by the library."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence

from ._job import Job, Outcome
from ._paths import Shard


def take_parquet_outputs(job: Job) -> dict[str, list[Shard]]:
    """Takes the output from the library, if it is Parquet: the shards of each file to write."""
    if "output" not in job.options or all(isinstance(item, bytes) for item in job.inputs.items):
        return {}
    if not job.inputs.shards:
        raise ValueError("output needs paths to read: apply the result's mask to texts in memory")
    if len(job.inputs.shards) < len(job.inputs.items):
        raise ValueError("Parquet and other files cannot share an output: filter each kind apart")
    from . import _parquet

    outputs = _parquet.plan_outputs(job.inputs.shards, os.fspath(job.options.pop("output")))
    job.guard(outputs)
    return outputs


def take_parquet_level(job: Job, outputs: Mapping[str, Sequence[Shard]]) -> int | None:
    """Takes the level from the library, if there are Parquet files for it to apply to."""
    if not outputs or "level" not in job.options:
        return None
    from . import _parquet

    level = str(job.options.pop("level"))
    if not level.isdecimal():
        raise ValueError(f"--level '{level}': expected a whole number from 0")
    _parquet.check_level([shards[0] for shards in outputs.values()], int(level))
    return int(level)


def write_parquet(
    outputs: Mapping[str, Sequence[Shard]], outcome: Outcome, level: int | None
) -> None:
    from . import _parquet

    removed: dict[str, list[int]] = defaultdict(list)
    for link in outcome.links():
        if link.file and link.line:
            removed[link.file].append(link.line)
    _parquet.write(outputs, removed, level)


def run_filter(job: Job) -> Outcome:
    outputs = take_parquet_outputs(job)
    level = take_parquet_level(job, outputs)
    outcome = job.run("filter", "matches")
    if outputs:
        write_parquet(outputs, outcome, level)
    return outcome
