"""Replays the saved inputs of every fuzz target: its seeds, and those that once found a fault."""

import subprocess

import pytest
from support import BUILD, PATIENCE, ROOT

FUZZ = ROOT / "tests" / "fuzz"
NAMES = sorted(path.name.removesuffix("_fuzz.c") for path in FUZZ.glob("*_fuzz.c"))


@pytest.mark.parametrize("name", NAMES)
def test_saved_inputs_pass(name):
    inputs = sorted((FUZZ / "inputs" / name).iterdir())
    assert inputs
    done = subprocess.run(
        [BUILD / "tests" / "fuzz" / f"{name}_replay", *inputs],
        capture_output=True,
        timeout=PATIENCE,
        check=False,
    )
    assert done.returncode == 0, done.stderr.decode(errors="replace")[-4000:]
