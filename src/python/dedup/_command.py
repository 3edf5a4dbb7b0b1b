"""The dedup command. The C program does all but Parquet and Arrow, so this mostly starts it."""

import getopt
import os
import re
import signal
import stat
import sys
import warnings
from dataclasses import dataclass, field
from typing import Any, NoReturn

from ._errors import InputError
from ._filter import run_rewrite
from ._job import WRITE_ROWS, Job, Outcome, adopt_groups
from ._options import ARE_TRIMMED, TABLE, for_references
from ._paths import holds_shards, is_parquet
from ._progress import StatusLine
from ._sources import from_paths

PROGRAM = os.path.join(os.path.dirname(__file__), "_program")
EXIT_FAILURE, EXIT_USAGE, EXIT_DUPLICATES = 1, 2, 3

REWRITES = ("filter", "annotate", "trim")
# Each of these alone was an input before it was a command.
YIELD_TO_INPUTS = ("leaks", "annotate", "trim")
MAY_FAIL_ON_DUPLICATES = ("find", "pairs", "filter", "leaks", "query")
# Commands that read documents, and whether an index, folder or id comes before their inputs.
TAKES_SUBJECT = {
    **dict.fromkeys(("find", "pairs", *REWRITES, "leaks", "report", "compare"), False),
    **dict.fromkeys(("explain", "query", "index add", "stage plan"), True),
}
OTHER_COMMANDS = ("tune", "index", "stage", "help")
OWN_SWITCHES = {"-q": "quiet", "--quiet": "quiet", "--fail-on-duplicates": "fail-on-duplicates"}


@dataclass
class Request:
    command: str = "find"
    subject: str = ""
    paths: list[str] = field(default_factory=list)
    against: list[str] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)
    switches: set[str] = field(default_factory=set)

    def needs_python(self) -> bool:
        results = ["removed", *["output"] * (self.command in WRITE_ROWS)]
        return (
            any(is_parquet(self.options.get(key, "")) for key in results)
            or holds_shards(self.paths, self.options)
            or holds_shards(self.against, for_references(self.options))
        )


def parse_options(arguments: list[str], request: Request) -> list[str]:
    """Returns the arguments that are not options."""
    letters, names, keys = "q", [flag[2:] for flag in OWN_SWITCHES if flag[1] == "-"], {}
    for key, option in TABLE.items():
        names.append(option.name + "=" * option.takes_value)
        letters += option.letter and option.letter + ":" * option.takes_value
        keys[f"--{option.name}"] = keys[f"-{option.letter}"] = key
    flags, words = getopt.gnu_getopt(arguments, letters, names)
    for flag, value in flags:
        value = value if flag.startswith("--") else value.removeprefix("=")
        if flag in OWN_SWITCHES:
            request.switches.add(OWN_SWITCHES[flag])
        elif TABLE[key := keys[flag]].is_repeatable:
            request.options.setdefault(key, []).append(value)
        else:
            request.options[key] = value if TABLE[key].takes_value else True
    return words


def parse(arguments: list[str]) -> Request | None:
    """None for help, mistakes and commands that read no documents, which are the program's."""
    request = Request()
    try:
        words = parse_options(arguments, request)
    except getopt.GetoptError:
        return None
    named = [name for name in (" ".join(words[:2]), *words[:1]) if name in TAKES_SUBJECT]
    is_input = len(words) == 1 and words[0] in YIELD_TO_INPUTS and os.path.lexists(words[0])
    if named and not is_input:
        request.command = named[0]
        words = words[len(request.command.split()) :]
    elif words and words[0] in OTHER_COMMANDS:
        return None
    if "fail-on-duplicates" in request.switches and request.command not in MAY_FAIL_ON_DUPLICATES:
        return None
    if TAKES_SUBJECT[request.command]:
        if not words:
            return None
        request.subject = words.pop(0)
    request.paths = words or ["-"]
    request.against = request.options.pop("against", [])
    return request


def start_program(arguments: list[str]) -> NoReturn:
    # Python ignores these, and a program would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    os.execv(PROGRAM, ["dedup", *arguments])


def status_line(request: Request) -> StatusLine | None:
    if "quiet" in request.switches or not os.isatty(2) or os.environ.get("TERM") == "dumb":
        return None
    # Whatever reads a pipe may well print to this terminal.
    is_seen = os.isatty(1) or stat.S_ISFIFO(os.fstat(1).st_mode)
    return StatusLine(shares_screen=request.options.get("output") == "-" and is_seen)


def run(request: Request) -> Outcome:
    options = request.options
    if request.command == "stage plan":
        raise ValueError("stages read Parquet only through the Python module dedup.dask")
    if request.paths == ["-"] and sys.stdin.isatty():
        raise ValueError("no input: name files or folders, or pipe documents in")
    if request.command != "index add":
        options.setdefault("output", "-")
    uses_index = request.command in ("query", "index add")
    adopt_groups(options, [request.subject] if uses_index else request.against)
    references = from_paths(request.against, for_references(options))
    inputs = from_paths(request.paths, options | {ARE_TRIMMED: request.command == "trim"})
    job = Job(options, inputs, references, watcher=status_line(request))
    if request.command not in REWRITES:
        return job.run(request.command, subject=request.subject)
    if job.inputs.shards and options["output"] == "-" and sys.stdout.isatty():
        raise ValueError("Parquet is not for a terminal: name a file or a folder with --output")
    return run_rewrite(job, request.command)


def say(message: object, *_: object) -> None:
    """File names come from outside, so their control codes are not passed on."""
    text = re.sub("[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", str(message))
    is_warning = isinstance(message, Warning)
    print(f"dedup: {'warning: ' * is_warning}{text}", file=sys.stderr)


def run_and_tell(request: Request) -> int:
    is_quiet = "quiet" in request.switches
    warnings.showwarning = say  # type: ignore[assignment]
    warnings.simplefilter("ignore" if is_quiet else "default", UserWarning)
    try:
        outcome = run(request)
    except BrokenPipeError:
        die_by(signal.SIGPIPE)
    except OSError as error:
        say(f"{error.filename}: {error.strerror}" if error.filename else error.strerror or error)
        return EXIT_FAILURE
    except (InputError, ImportError, MemoryError, TypeError) as error:
        say(str(error) or "out of memory")
        return EXIT_FAILURE
    except ValueError as error:
        say(error)
        return EXIT_USAGE
    if not is_quiet and request.command != "compare":
        sys.stderr.write(outcome.summary)
    has_found = any(outcome.stats.get(key) for key in ("duplicates", "pairs", "matches"))
    return EXIT_DUPLICATES if has_found and "fail-on-duplicates" in request.switches else 0


def die_by(number: int) -> NoReturn:
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    sys.exit(128 + number)


def main() -> NoReturn:
    arguments = sys.argv[1:]
    stop_signal = signal.SIGINT

    def interrupt(number: int, _: object) -> None:
        nonlocal stop_signal
        stop_signal = signal.Signals(number)
        raise KeyboardInterrupt

    try:
        request = parse(arguments)
        if not request or not request.needs_python():
            start_program(arguments)
        # pyarrow would import these for nothing, which takes longer than a small run.
        for name in ("numpy", "pandas"):
            sys.modules.setdefault(name, None)  # type: ignore[arg-type]
        # Arrow's own allocators keep the large pages that they free, which doubles the peak.
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
        # An exception, unlike the default, lets unfinished files be removed.
        for number in (signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, interrupt)
        sys.exit(run_and_tell(request))
    except KeyboardInterrupt:
        die_by(stop_signal)
