"""Runs each cmocka case as a test, and closes the run with one line of totals."""

import functools
import re
import signal
import subprocess

import pytest
from support import BUILD, PATIENCE, ROOT, skip_outside_ci

CASE = re.compile(r"cmocka_unit_test\w*\(\s*(\w+)")
VERDICT = re.compile(r"^\[ +(OK|FAILED|SKIPPED) +\] (\w+)$", re.MULTILINE)


@functools.cache
def run_program(name):
    return subprocess.run(
        [BUILD / "tests" / "unit" / name],
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        timeout=5 * PATIENCE,  # it holds many cases
        check=False,
    )


class UnitCase(pytest.Item):
    def runtest(self):
        run = run_program(self.path.stem)
        verdicts = {name: verdict for verdict, name in VERDICT.findall(run.stdout)}
        # A leak, say, fails the program after every case has passed.
        unexplained = run.returncode != 0 and "FAILED" not in verdicts.values()
        verdict = "FAILED" if unexplained else verdicts.get(self.name)
        if verdict is None and run.returncode == 0:
            skip_outside_ci("the program ended with no verdict on this case")
        if verdict == "SKIPPED":
            skip_outside_ci("this machine lacks what the case needs")
        if verdict != "OK":
            pytest.fail(f"exit status {run.returncode}\n{run.stdout}", pytrace=False)

    def reportinfo(self):
        return self.path, 0, self.name


class UnitProgram(pytest.File):
    def collect(self):
        names = dict.fromkeys(CASE.findall(self.path.read_text()))
        assert names, f"{self.path} has no cmocka_unit_test"
        return [UnitCase.from_parent(self, name=name) for name in names]


def pytest_configure():
    """A background job or nohup ignores these signals, and so would every command under test."""
    for number, handler in [
        (signal.SIGINT, signal.default_int_handler),
        (signal.SIGHUP, lambda *_: None),
    ]:
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, handler)


def pytest_collect_file(file_path, parent):
    if file_path.name.endswith("_test.c"):
        return UnitProgram.from_parent(parent, path=file_path)
    return None


def pytest_unconfigure(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter is None:
        return
    passed, failed, errors, skipped = (
        len(reporter.stats.get(outcome, [])) for outcome in ("passed", "failed", "error", "skipped")
    )
    line = f"{passed} passed, {failed + errors} failed"
    reporter.write_line(f"{line}, {skipped} skipped" if skipped else line)
