"""What the tests share: the real command, and the outside data."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("DEDUP_BUILD", ROOT / "build")).resolve()
BINARY = Path(os.environ.get("DEDUP", BUILD / "dedup")).resolve()
CORPUS = ROOT / "corpus"
SHARED = Path(os.environ.get("DEDUP_DATA", ROOT.parent / "shared" / "data"))

# Seconds after which a program is taken to hang.
PATIENCE = 120

FLAGS = (BUILD / "flags").read_text().split() if (BUILD / "flags").exists() else []
SANITIZED = any(flag.startswith("-fsanitize=") for flag in FLAGS)

# A sanitizer's report must not pass for the exit status of bad input.
os.environ.setdefault("ASAN_OPTIONS", "exitcode=99:allocator_may_return_null=1")
os.environ.setdefault("UBSAN_OPTIONS", "exitcode=99:print_stacktrace=1")


@dataclass
class Run:
    """A finished command."""

    status: int
    stdout: bytes
    stderr: str

    @property
    def text(self):
        return self.stdout.decode()

    @property
    def json(self):
        return json.loads(self.text)

    @property
    def records(self):
        return parse_jsonl(self.stdout)


def command(*arguments):
    """The argument list of the command, for a test that starts it by itself."""
    return [str(BINARY), *(each if isinstance(each, bytes) else str(each) for each in arguments)]


def dedup(*arguments, stdin=None, status=0, env=None, **options):
    """Runs the command and checks its exit status, unless `status` is None.

    `stdin` is text or bytes to pipe in, `env` adds to the environment, and the other options go to
    subprocess.run.
    """
    if stdin is None:
        options["stdin"] = subprocess.DEVNULL
    else:
        options["input"] = stdin.encode() if isinstance(stdin, str) else stdin
    options.setdefault("stdout", subprocess.PIPE)
    options.setdefault("timeout", PATIENCE)
    done = subprocess.run(
        command(*arguments),
        stderr=subprocess.PIPE,
        env={**os.environ, **(env or {})},
        check=False,
        **options,
    )
    run = Run(done.returncode, done.stdout, done.stderr.decode(errors="replace"))
    assert run.status != 99, run.stderr
    assert status is None or run.status == status, f"exit status {run.status}: {run.stderr}"
    return run


def parse_jsonl(data):
    """The records in UTF-8 bytes."""
    return [json.loads(line.decode()) for line in data.splitlines()]


def write_jsonl(path, records):
    """Writes the records, and returns the path."""
    path.write_text("".join(json.dumps(record) + "\n" for record in records))
    return path


def skip_outside_ci(reason):
    """Skips a test for want of data or a tool. CI must have both, so there the test fails."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


def shared(name):
    """A file or folder of the outside data. Skips the test if it is absent, except in CI."""
    path = SHARED / name
    if not path.exists():
        skip_outside_ci(f"the outside data is absent: {path}; DEDUP_DATA names its folder")
    return path


def has_library(name):
    """Whether the build has that optional library, named as in WITHOUT."""
    return f"-DHAVE_{name.upper()}" in FLAGS


def need_library(name):
    """Skips the test if the build lacks that optional library."""
    if not has_library(name):
        pytest.skip(f"built without {name}")
