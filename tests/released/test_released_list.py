"""The list of expected failures excuses what it names, and nothing else."""

import sys
from pathlib import Path

import pytest
from released_support import run

SUITE = """
import pytest
def test_passes(): pass
@pytest.mark.parametrize("n", [1, 2])
def test_fails(n): assert not n
"""
REASON = "\n    reworded message: why\n"
FAILS = "cli/test_a.py::test_fails"


@pytest.mark.parametrize(
    ("listed", "status", "words"),
    [
        ("# none\n", 1, "2 failed"),
        (FAILS + REASON, 0, "2 xfailed"),
        (f"{FAILS}[1]{REASON}", 1, "1 failed"),
        (f"{FAILS}{REASON}cli/test_a.py::test_passes{REASON}", 1, "XPASS(strict)"),
        (f"{FAILS}{REASON}cli/test_b.py::test_gone{REASON}", 4, "no released test"),
        (f"{FAILS}\n    too slow: why\n", 4, "list:1: expected"),
        (FAILS, 4, "list:1: expected"),
    ],
)
def test_a_list(tmp_path, listed, status, words):
    (tmp_path / "cli").mkdir()
    (tmp_path / "cli" / "test_a.py").write_text(SUITE)
    (tmp_path / "pytest.ini").touch()
    (tmp_path / "list").write_text(listed)
    done = run(
        sys.executable,
        *("-m", "pytest", "-p", "expected_failures", tmp_path / "cli"),
        statuses=[status],
        PYTHONPATH=str(Path(__file__).parent),
        DEDUP_EXPECTED_FAILURES=str(tmp_path / "list"),
    )
    assert words in done.text + done.stderr
