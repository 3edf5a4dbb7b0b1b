"""In CI, a test that could not run is a failure."""

import os
import shutil
import subprocess
import sys

import pytest
from support import PATIENCE, ROOT


@pytest.mark.parametrize(
    ("ci", "status", "totals"),
    [("", 0, "1 passed, 0 failed, 3 skipped"), ("true", 1, "1 passed, 3 failed")],
)
def test_missing_data_and_cases_that_did_not_run(tmp_path, ci, status, totals):
    for name in ("conftest.py", "support.py", "pytest.ini"):
        shutil.copy(ROOT / "tests" / name, tmp_path)
    (tmp_path / "test_data.py").write_text("import support\ndef test_it(): support.shared('gone')")
    cases = "cmocka_unit_test(ran), cmocka_unit_test(skipped), cmocka_unit_test(silent)"
    (tmp_path / "a_test.c").write_text(cases)
    program = tmp_path / "tests" / "unit" / "a_test"
    program.parent.mkdir(parents=True)
    program.write_text("#!/bin/sh\necho '[  OK ] ran'\necho '[ SKIPPED ] skipped'\n")
    program.chmod(0o755)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", tmp_path],
        env=os.environ | {"CI": ci, "DEDUP_BUILD": str(tmp_path), "DEDUP_DATA": str(tmp_path)},
        capture_output=True,
        text=True,
        timeout=PATIENCE,
        check=False,
    )
    assert (done.returncode, done.stdout.splitlines()[-1]) == (status, totals)
