"""find, filter, annotate and leaks on a Dask cluster, with the same results as in one process.

Each step of `dedup stage`, or shard of leaks, is one task; scheduling, retries and progress are
Dask's. The caller and the workers must have this package, and must see the inputs, the outputs and
`work` at the same paths. A rerun over the same `work` skips what is done, and refuses what is
stale.
"""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar, overload

from ._edits import Edit
from ._errors import warn
from ._filter import ShardOutputs
from ._job import Job, Outcome
from ._leak_tasks import LeakTask, plan_tasks
from ._leaks import Leak, ShardLeaks, join
from ._options import AnyPath, OptionsButOutput, applying_to, given, without
from ._paths import Shard
from ._results import Annotated, Cluster, Filtered, Results, clusters_of
from ._sources import Inputs, feed_of, from_paths
from ._storage import is_url, path_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

try:
    import distributed
except ImportError as error:
    raise ImportError(
        "dedup.dask needs Dask: install distributed, or this package's dask extra",
        name="distributed",
    ) from error

__all__ = ["annotate", "filter", "find", "leaks"]

# Dask pauses a worker at 0.8 of its limit, and the interpreter needs some of that.
MEMORY_SHARE = 0.6
RESULT_OPTIONS = ("output", "format", "removed", "stats")
# These go only to the steps that write results.
WRITING_OPTIONS = (*RESULT_OPTIONS, "level", "annotate")


class DriverOptions(OptionsButOutput, total=False):
    """The library's options, and those of the driver."""

    client: distributed.Client | str | None
    work: AnyPath | None
    retries: int | None
    progress: bool | None


Task = TypeVar("Task")
Result = TypeVar("Result")


def share_of_worker(is_alone: bool = False) -> dict[str, Any]:
    """A task's threads and memory. One that runs alone takes the whole of its worker."""
    worker = distributed.get_worker()
    tasks = 1 if is_alone else worker.state.nthreads
    memory = int((worker.memory_manager.memory_limit or 0) * MEMORY_SHARE / tasks)
    return given({"threads": worker.state.nthreads // tasks, "memory": memory or None})


class Connection:
    """The cluster of one call. It takes its own keywords out of the options."""

    def __init__(self, options: dict[str, Any]) -> None:
        self.client = options.pop("client", None)
        self.retries = options.pop("retries", 0)
        self.shows_progress = options.pop("progress", False)

    def open(self, stack: ExitStack) -> None:
        """The stack stops only what was started here."""
        if self.client is None:
            self.client = stack.enter_context(local_cluster())
        if not isinstance(self.client, distributed.Client):
            client = distributed.Client(self.client, set_as_default=False)
            self.client = stack.enter_context(client)

    def run(
        self, name: str, run: Callable[[Task], tuple[Result, list[str]]], tasks: Sequence[Task]
    ) -> list[Result]:
        """Returns the tasks' results, and gives each of their warnings once."""
        futures = self.client.map(run, tasks, key=f"dedup-{name}", pure=False, retries=self.retries)
        try:
            if self.shows_progress:
                scheduler = self.client.scheduler.address
                distributed.progress(futures, scheduler=scheduler, notebook=False)
            results = self.client.gather(futures)
        finally:
            self.client.cancel(futures)
        for message in dict.fromkeys(message for _, messages in results for message in messages):
            warn(message)
        return [result for result, _ in results]


@dataclass
class Step:
    """One task, as it travels to a worker."""

    command: str
    work: str
    options: dict[str, Any]  # the run's, of which the plan holds most
    results: dict[str, Any]  # those that say where this step's results go
    number: int = 0
    is_gathered: bool = False
    shard: Shard | None = None  # Parquet, to sketch
    outputs: ShardOutputs | None = None  # Parquet, to write

    def run(self) -> tuple[Outcome, list[str]]:
        warnings: list[str] = []
        resources = share_of_worker(is_alone=self.command == "stage cluster")
        options = resources | applying_to(self.command, self.options) | self.results
        inputs = Inputs([feed_of(self.shard, self.options)] if self.shard else [])
        needs_matches = self.is_gathered or self.outputs
        job = Job(options, inputs, Inputs(), warnings.append)
        outcome = job.run(
            self.command, "matches" if needs_matches else None, self.work, self.number
        )
        if self.outputs:
            warnings += self.outputs.write(self.outputs.edits([outcome]), options)
            outcome.matches = outcome.strings = b""
        return outcome, warnings


def absolute(path: AnyPath) -> str:
    """Workers have working directories of their own."""
    text = path_of(path)
    return text if is_url(text) else os.path.join(os.getcwd(), text)


class Driver:
    def __init__(self, paths: AnyPath | Iterable[AnyPath], settings: DriverOptions) -> None:
        options = given(settings)
        self.connection = Connection(options)
        self.work = options.pop("work", None)
        if self.connection.client is not None and self.work is None:
            raise ValueError("with a client, give work: a folder that every worker can reach")
        if "against" in options:
            raise ValueError("against does not apply to a run in stages")
        inputs = from_paths([paths] if isinstance(paths, str | os.PathLike) else paths, options)
        if 0 < len(inputs.shards) < len(inputs.items):
            raise ValueError("Parquet and other files cannot share a run on Dask")
        self.job = Job(options, inputs, Inputs())

    @contextmanager
    def started(self) -> Iterator[None]:
        """Plans the run, then connects; stops only what it started."""
        options = self.job.options
        with ExitStack() as stack:
            if self.work is None:
                temporary = tempfile.TemporaryDirectory(
                    prefix="dedup-", dir=options.get("temp_dir")
                )
                self.work = stack.enter_context(temporary)
            self.plan()
            self.connection.open(stack)
            yield

    def plan(self) -> None:
        options = self.job.options
        self.job.guard(map(options.get, RESULT_OPTIONS))
        self.work = os.path.abspath(self.work)
        for key in ("output", "removed", "stats", "temp_dir"):
            if key in options:
                if options[key] == "-":
                    raise ValueError(f"{key} must be a path: workers have no standard output")
                options[key] = absolute(options[key])
        job = Job(without(options, *WRITING_OPTIONS), self.job.inputs, Inputs())
        stats = job.run("stage plan", subject=self.work).stats
        self.shards, self.parts = int(stats["shards"]), int(stats["parts"])

    def step(self, name: str, results: Sequence[str] = (), **details: Any) -> Step:
        chosen = given({key: self.job.options.get(key) for key in results})
        common = without(self.job.options, *WRITING_OPTIONS)
        return Step(f"stage {name}", self.work, common, chosen, **details)

    def run(self, steps: Sequence[Step]) -> list[Outcome]:
        outcomes = self.connection.run(steps[0].command.split()[1], Step.run, steps)
        return [replace(outcome, id_source=self.job.inputs.id_source) for outcome in outcomes]

    def cluster(self, results: Sequence[str], is_gathered: bool) -> Outcome:
        shards: Sequence[Shard | None] = self.job.inputs.shards or [None] * self.shards
        self.run([self.step("sketch", number=at, shard=it) for at, it in enumerate(shards)])
        self.run([self.step("match", number=part) for part in range(self.parts)])
        return self.run([self.step("cluster", results, is_gathered=is_gathered)])[0]


def local_cluster(**shape: int) -> distributed.LocalCluster:
    # Even with no dashboard the scheduler serves HTTP, by default on a port that may be taken.
    return distributed.LocalCluster(
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        **shape,
    )


@overload
def find(
    paths: AnyPath | Iterable[AnyPath], *, output: None = None, **options: Unpack[DriverOptions]
) -> Results[Cluster]: ...
@overload
def find(
    paths: AnyPath | Iterable[AnyPath], *, output: AnyPath, **options: Unpack[DriverOptions]
) -> dict[str, Any]: ...
def find(
    paths: AnyPath | Iterable[AnyPath],
    *,
    output: AnyPath | None = None,
    **options: Unpack[DriverOptions],
) -> Results[Cluster] | dict[str, Any]:
    """As dedup.find, for files and folders.

    With `output`, the clusters go to that file and only the run's statistics come back.

    `client` is a Dask client or a scheduler's address; without one, a cluster is started on
    127.0.0.1 for this call. `work` is the folder that the steps share, by default a temporary one.
    `retries` is how often Dask repeats a step that raises; it always repeats those of a worker that
    dies. `progress` shows Dask's bars. `threads` and `memory` apply to each step, and default to
    its share of its worker.
    """
    driver = Driver(paths, options)
    if key := next((it for it in ("removed", "annotate") if it in driver.job.options), None):
        raise ValueError(f"{key} applies to filter, not to find")
    driver.job.options |= given({"output": output})
    with driver.started():
        outcome = driver.cluster(WRITING_OPTIONS, is_gathered=output is None)
    return clusters_of(outcome) if output is None else outcome.stats


@overload
def filter(
    paths: AnyPath | Iterable[AnyPath], *, output: None = None, **options: Unpack[DriverOptions]
) -> Filtered: ...
@overload
def filter(
    paths: AnyPath | Iterable[AnyPath], *, output: AnyPath, **options: Unpack[DriverOptions]
) -> dict[str, Any]: ...
def filter(
    paths: AnyPath | Iterable[AnyPath],
    *,
    output: AnyPath | None = None,
    **options: Unpack[DriverOptions],
) -> Filtered | dict[str, Any]:
    """As dedup.filter, with the arguments of find here.

    With `output`, that folder mirrors the inputs and only the run's statistics come back. `level`
    then applies to that folder alone.
    """
    outcomes, stats = rewrite(Driver(paths, options), "filter", output)
    return Filtered(outcomes, stats) if output is None else stats


@overload
def annotate(
    paths: AnyPath | Iterable[AnyPath], *, output: None = None, **options: Unpack[DriverOptions]
) -> Annotated: ...
@overload
def annotate(
    paths: AnyPath | Iterable[AnyPath], *, output: AnyPath, **options: Unpack[DriverOptions]
) -> dict[str, Any]: ...
def annotate(
    paths: AnyPath | Iterable[AnyPath],
    *,
    output: AnyPath | None = None,
    **options: Unpack[DriverOptions],
) -> Annotated | dict[str, Any]:
    """As dedup.annotate, with the arguments of filter here."""
    driver = Driver(paths, options)
    if "annotate" in driver.job.options:
        raise ValueError("annotate applies to filter, not to annotate")
    outcomes, stats = rewrite(driver, "annotate", output)
    return Annotated(outcomes, stats) if output is None else stats


@dataclass
class MarkTask:
    """Writes one Parquet file with the fields of annotate."""

    outputs: ShardOutputs
    edits: dict[str, Edit]
    limits: dict[str, Any]  # the user's threads and memory

    def run(self) -> tuple[None, list[str]]:
        return None, self.outputs.write(self.edits, share_of_worker() | self.limits)


def rewrite(
    driver: Driver, command: str, output: AnyPath | None
) -> tuple[list[Outcome], dict[str, Any]]:
    """Runs filter or annotate. Returns each shard's outcome, and the statistics of the whole."""
    options = driver.job.options
    if "format" in options:
        raise ValueError("leave format out: here that of removed goes by its extension")
    if output is not None:
        options["output"] = os.path.join(absolute(output), "")
    outputs = ShardOutputs.take(driver.job, command)
    each_file = (
        [replace(outputs, files=dict([it])) for it in outputs.files.items()] if outputs else []
    )
    # A cluster's size depends on every shard, so marks are made here from all the removals.
    is_marked_here = bool(outputs and outputs.is_marked)
    is_gathered = output is None or is_marked_here
    name = "annotate" if command == "annotate" and not is_gathered else "write"
    logs = ["removed", "stats"] + ["level"] * (output is None)
    results = [] if is_gathered else ["output", "level", "annotate"]
    with driver.started():
        stats = driver.cluster(logs, is_gathered=False).stats
        steps = [
            driver.step(name, results, number=shard, is_gathered=is_gathered)
            for shard in range(driver.shards)
        ]
        for step, part in zip(steps, () if is_marked_here else each_file, strict=False):
            step.outputs = part
        outcomes = driver.run(steps)
        if outputs and is_marked_here:
            edits = outputs.edits(outcomes)
            limits = given({key: options.get(key) for key in ("threads", "memory")})
            tasks = [
                MarkTask(part, {it.path: edits[it.path] for it in part.shards()}, limits)
                for part in each_file
            ]
            driver.connection.run("annotate", MarkTask.run, tasks)
    if outputs:
        outputs.finish()
    return outcomes, stats


def search_shard(task: LeakTask) -> tuple[ShardLeaks, list[str]]:
    return task.run(share_of_worker())


def leaks(paths: AnyPath | Iterable[AnyPath], **options: Unpack[DriverOptions]) -> Results[Leak]:
    """As dedup.leaks, for files and folders, which `against` names too.

    Each file is a task, unless there are over 256 or `shards` gives another number. The other
    keywords are those of find here, but the tasks share nothing, so `work` is not used.
    """
    settings = without(given(options), "work")
    connection = Connection(settings)
    tasks = plan_tasks(paths, settings)
    with ExitStack() as stack:
        connection.open(stack)
        found = join(connection.run("leaks", search_shard, tasks))
    if len(tasks) > 1 and not found.stats["documents"]:
        warn("no document was read")
    return found
