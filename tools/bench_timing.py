"""Times commands in alternating runs, and prints what they took beside what they found."""

import hashlib
import json
import os
import resource
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

MEGABYTE = 1_000_000


@dataclass(frozen=True)
class Command:
    arguments: Sequence[str | Path]
    environment: Mapping[str, str] = field(default_factory=dict)
    piped: Path | None = None  # reaches standard input through a pipe
    has_stats: bool = True  # takes --stats FILE, as dedup does
    has_workers: bool = False  # processes of its own, whose memory counts too
    writes: Path | None = None  # a file or folder that is deleted, untimed, before each run


@dataclass(frozen=True)
class Timing:
    seconds: float
    cpu_seconds: float
    peak_bytes: int  # never below this script's own size
    stats: Mapping[str, Any]
    digest: str  # of standard output


def digest_of(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


def resident_bytes(process: int, is_worker: bool = False) -> int:
    """With the processes under it. Libraries, which they share, count once."""
    try:
        _, resident, shared = map(int, Path(f"/proc/{process}/statm").read_text().split()[:3])
        lists = [path.read_text() for path in Path(f"/proc/{process}/task").glob("*/children")]
    except OSError:
        return 0  # it has just ended
    own = (resident - shared if is_worker else resident) * resource.getpagesize()
    return own + sum(resident_bytes(int(child), True) for child in " ".join(lists).split())


def watch_memory(process: subprocess.Popen[bytes]) -> int:
    """The kernel keeps only the peak of the largest process, so that of them all is sampled."""
    peak = 0
    while process.returncode is None:
        peak = max(peak, resident_bytes(process.pid))
        time.sleep(0.1)
    return peak


def delete(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    path.unlink(missing_ok=True)


def run_once(command: Command) -> Timing:
    if command.writes:
        delete(command.writes)
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        output, errors, stats = (Path(scratch, name) for name in ("output", "errors", "stats"))
        arguments = [str(argument) for argument in command.arguments]
        if command.has_stats:
            arguments += ["--stats", str(stats)]
        source = None
        start = time.perf_counter()
        if command.piped:
            feeder = subprocess.Popen(["cat", command.piped], stdout=subprocess.PIPE)
            source = stack.enter_context(feeder).stdout
        process = subprocess.Popen(
            arguments,
            stdin=source or subprocess.DEVNULL,
            stdout=stack.enter_context(output.open("wb")),
            stderr=stack.enter_context(errors.open("wb")),
            env={**os.environ, **command.environment},
        )
        stack.callback(process.wait)
        watcher = ThreadPoolExecutor(1)
        sampled = watcher.submit(watch_memory, process) if command.has_workers else None
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        watcher.shutdown()
        if process.returncode != 0:
            message = errors.read_text(errors="replace")
            sys.exit(f"{shlex.join(arguments)}: exit status {process.returncode}\n{message}")
        return Timing(
            seconds=seconds,
            cpu_seconds=usage.ru_utime + usage.ru_stime,
            peak_bytes=max(usage.ru_maxrss * 1024, sampled.result() if sampled else 0),
            stats=json.loads(stats.read_text()) if command.has_stats else {},
            digest=digest_of(output),
        )


def median_of(runs: Sequence[Timing]) -> Timing:
    """The run of median time, with the highest peak of them all."""
    middle = statistics.median_high(run.seconds for run in runs)
    chosen = next(run for run in runs if run.seconds == middle)
    return replace(chosen, peak_bytes=max(run.peak_bytes for run in runs))


def describe(label: str, timing: Timing) -> str:
    found = ", ".join(
        f"{timing.stats[key]:,} {key}"
        for key in ("documents", "clusters", "duplicates")
        if key in timing.stats
    )
    line = (
        f"  {label:<34}{timing.seconds:8.3f} s{timing.cpu_seconds:8.2f} s CPU"
        f"{timing.peak_bytes / MEGABYTE:7.0f} MB  {found}"
    )
    return line.rstrip()


def describe_stages(timing: Timing) -> str:
    stages = timing.stats.get("stage_seconds", {})
    return "    " + ", ".join(f"{stage} {seconds:.3f} s" for stage, seconds in stages.items())


def alternate(commands: Mapping[str, Command], rounds: int) -> dict[str, Timing]:
    """Runs the commands in turn, so that a drift in the machine's speed touches all alike."""
    runs: dict[str, list[Timing]] = {label: [] for label in commands}
    for _ in range(rounds):
        for label, command in commands.items():
            runs[label].append(run_once(command))
    medians = {label: median_of(timings) for label, timings in runs.items()}
    for label, timing in medians.items():
        print(describe(label, timing), flush=True)
    return medians


def under_perf(command: Command, samples: Path) -> Command:
    options = ["--quiet", "--no-buildid", "--no-buildid-cache", "--event", "cpu-clock"]
    recorder = ["perf", "record", *options, "--output", str(samples), "--"]
    return replace(command, arguments=[*recorder, *command.arguments])


def why_perf_fails() -> str | None:
    if not shutil.which("perf"):
        return "perf is not installed (Debian's package is linux-perf)"
    with tempfile.TemporaryDirectory() as scratch:
        trial = under_perf(Command(["true"]), Path(scratch, "samples"))
        if subprocess.run(trial.arguments, capture_output=True, check=False).returncode != 0:
            return "perf may not record here: see /proc/sys/kernel/perf_event_paranoid"
    return None


def parallel_bound(label: str, command: Command, rounds: int) -> float:
    """All CPU samples over the busiest thread's: about the most that any number of cores gains."""
    bounds = []
    with tempfile.TemporaryDirectory() as scratch:
        samples = Path(scratch, "samples")
        for _ in range(rounds):
            timing = run_once(under_perf(command, samples))
            listing = ["perf", "script", "--input", str(samples), "--fields", "tid"]
            threads = Counter(subprocess.check_output(listing).split())
            bounds.append(threads.total() / max(threads.values()))
    print(describe(label, timing))
    each = ", ".join(f"{bound:.1f}" for bound in bounds)
    print(f"    {threads.total():,} samples in {len(threads)} threads; bound {each}", flush=True)
    return statistics.median(bounds)


@dataclass(frozen=True)
class Target:
    measure: str
    result: str
    wanted: str
    is_met: bool


def at_most(measure: str, value: float, limit: float, unit: str = "x") -> Target:
    return Target(measure, f"{value:.2f} {unit}", f"at most {limit:g} {unit}", value <= limit)


def at_least(measure: str, value: float, limit: float, unit: str = "x") -> Target:
    return Target(measure, f"{value:.2f} {unit}", f"at least {limit:.3g} {unit}", value >= limit)


def same_bytes(measure: str, timings: Iterable[Timing]) -> Target:
    is_met = len({timing.digest for timing in timings}) == 1
    return Target(measure, "the same" if is_met else "different", "the same bytes", is_met)


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """As Markdown, ready for the docs. The first row is the heading."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    print()
    for row in (rows[0], ["-" * width for width in widths], *rows[1:]):
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        print(f"| {' | '.join(cells)} |")


def print_targets(targets: Iterable[Target]) -> None:
    rows = [(t.measure, t.result, t.wanted, "yes" if t.is_met else "NO") for t in targets]
    if rows:
        print_table([("Measure", "Result", "Target", "Met"), *rows])


def processor_fact(key: str) -> str:
    for line in Path("/proc/cpuinfo").read_text().splitlines():
        name, _, value = line.partition(":")
        if name.strip() == key:
            return value.strip()
    return ""


def describe_machine() -> str:
    cores = len(os.sched_getaffinity(0))
    return f"{processor_fact('model name') or os.uname().machine}, {cores} cores"
