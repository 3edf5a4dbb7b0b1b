"""Cuts a search for leaks into tasks that any process can run.

Every task has the library list all the inputs, and searches one run of that list. The files are
thus chosen and read exactly as in one process.
"""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

from ._job import Job
from ._leaks import Leak, ShardLeaks, unpack
from ._options import AnyPath, for_references, values_of, without
from ._paths import Shard, Walk, files_in, sort_out
from ._sources import Inputs, feed_of

# Each task reads all the items, so very many files share fewer tasks.
MOST_TASKS = 256


@dataclass
class LeakTask:
    inputs: list[str | Shard]
    references: list[str | Shard]
    options: dict[str, Any]
    directory: str  # the caller's working directory, which a worker may not share
    shard: int
    shards: int

    def prefix(self) -> str:
        """What goes before a relative path. It ends in "/./", by which it is taken off again."""
        with suppress(FileNotFoundError):
            if os.getcwd() == self.directory:
                return ""
        globs = [
            glob for key in ("include", "exclude") for glob in values_of(self.options.get(key))
        ]
        is_relative = any(isinstance(it, str) and not os.path.isabs(it) for it in self.inputs)
        if is_relative and any("/" in os.fspath(glob).rstrip("/") for glob in globs):
            raise ValueError(
                "a glob with a slash is matched against whole paths, and the workers have another "
                "working directory: give the inputs by absolute paths"
            )
        return os.path.join(self.directory, ".", "")

    def run(self, resources: Mapping[str, Any]) -> tuple[ShardLeaks, list[str]]:
        """Returns what was found, and the warnings."""
        prefix = self.prefix()
        warnings: list[str] = []
        inputs = opened(self.inputs, self.options, prefix)
        references = opened(self.references, for_references(self.options), prefix)
        job = Job(dict(resources) | self.options, inputs, references, warnings.append)
        outcome = job.run("leaks shard", "matches", str(self.shards), self.shard)
        for test_set in outcome.stats["test_sets"]:
            test_set["name"] = test_set["name"].removeprefix(prefix)
        leaks = [(unprefixed(leak, prefix), test_set) for leak, test_set in unpack(outcome)]
        return ShardLeaks(leaks, outcome.stats), [it.replace(prefix, "") for it in warnings]


def opened(files: list[str | Shard], options: Mapping[str, Any], prefix: str) -> Inputs:
    return Inputs(
        [
            feed_of(it, options) if isinstance(it, Shard) else os.fsencode(os.path.join(prefix, it))
            for it in files
        ]
    )


def unprefixed(leak: Leak, prefix: str) -> Leak:
    names = {key: getattr(leak, key) for key in ("id", "item", "file", "item_file")}
    return leak._replace(**{key: it and it.removeprefix(prefix) for key, it in names.items()})


def files_named(
    paths: AnyPath | Iterable[AnyPath], options: Mapping[str, Any]
) -> list[str | Shard]:
    files = sort_out([paths] if isinstance(paths, str | os.PathLike) else paths, options)
    if "-" in files:
        raise ValueError("give files or folders: workers have no standard input")
    return files


def count_tasks(inputs: list[str | Shard], options: Mapping[str, Any]) -> int:
    """One for each file, as far as can be told here."""
    files = (
        file
        for it in inputs
        for file in (
            files_in(it, options, Walk(options))
            if isinstance(it, str) and os.path.isdir(it)
            else [it]
        )
    )
    return max(len(list(islice(files, MOST_TASKS))), 1)


def plan_tasks(paths: AnyPath | Iterable[AnyPath], settings: Mapping[str, Any]) -> list[LeakTask]:
    options = without(settings, "against", "shards")
    if refused := options.keys() & {"output", "format", "stats", "level"}:
        raise ValueError(f"{min(refused)} does not apply here: the leaks come back to the caller")
    inputs = files_named(paths, options)
    references = files_named(settings.get("against", []), for_references(options))
    shards = int(settings["shards"]) if "shards" in settings else count_tasks(inputs, options)
    if shards < 1:
        raise ValueError(f"--shards '{shards}': expected a whole number from 1")
    return [
        LeakTask(inputs, references, options, os.getcwd(), shard, shards) for shard in range(shards)
    ]
