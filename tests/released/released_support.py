"""The released commit, as `make check-released` extracts and builds it."""

import os
import signal
import subprocess
from pathlib import Path

from support import PATIENCE, Run

RELEASED = Path(os.environ["DEDUP_RELEASED"])


def run(program, *arguments, statuses=(0,), cwd=None, **variables):
    done = subprocess.run(
        [program, *map(str, arguments)],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        cwd=cwd,
        env=os.environ | variables,
        timeout=PATIENCE,
        check=False,
    )
    result = Run(done.returncode, done.stdout, done.stderr.decode(errors="replace"))
    assert result.status in statuses, f"exit status {result.status}: {result.stderr}"
    return result


def released(*arguments, statuses=(0,)):
    """Runs the released command, which by default must succeed."""
    return run(RELEASED / "build" / "dedup", *arguments, statuses=statuses)


def kill_released(call, *arguments):
    """Kills the released command at its Nth change to the disk. False if it finished first."""
    program = RELEASED / "build" / "tests" / "programs" / "killed"
    return run(program, *arguments, statuses=(0, -signal.SIGKILL), KILL_AT=str(call)).status != 0


def restrict(value, model):
    """A JSON value without the keys that `model` lacks, since a later release may add keys."""
    if isinstance(value, dict) and isinstance(model, dict):
        return {key: restrict(value[key], model[key]) for key in value if key in model}
    if isinstance(value, list) and isinstance(model, list):
        return [*map(restrict, value, model), *value[len(model) :]]
    return value
