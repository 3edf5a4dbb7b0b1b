"""Colour, the progress line, signals and closed pipes."""

import contextlib
import os
import pty
import select
import signal
import subprocess
import time

import pytest
from support import CORPUS, PATIENCE, command, dedup

# More than a pipe holds, so that writing it returns only once the command is reading.
FILLER = (b"some words " * 1000 + b"\n") * 100


class Screen:
    """The command with its standard error, at least, on a terminal."""

    def __init__(self, *arguments, env=None, **streams):
        self.near, far = pty.openpty()
        self.shown = b""
        self.process = subprocess.Popen(
            command(*arguments),
            env={**os.environ, "TERM": "xterm", "NO_COLOR": "", **(env or {})},
            **{"stdin": far, "stdout": far, "stderr": far, **streams},
        )
        os.close(far)

    def look(self):
        if select.select([self.near], [], [], 0.05)[0]:
            self.shown += os.read(self.near, 65536)

    def finish(self):
        deadline = time.monotonic() + PATIENCE
        with contextlib.suppress(OSError):  # raised once the far end is closed
            while time.monotonic() < deadline:
                self.look()
        os.close(self.near)
        self.process.wait(PATIENCE)
        return self.shown.decode()


def start_reading(*arguments, **options):
    process = subprocess.Popen(
        command(*arguments), stdin=subprocess.PIPE, stderr=subprocess.PIPE, **options
    )
    process.stdin.write(FILLER)
    process.stdin.flush()
    return process


def test_colour_appears_only_where_it_is_welcome():
    assert "\x1b[1mcluster 1" in Screen(CORPUS).finish()
    assert "\x1b[1m" not in Screen(CORPUS, env={"NO_COLOR": "1"}).finish()
    assert "\x1b" not in Screen(CORPUS, env={"TERM": "dumb"}).finish()
    assert "\x1b" not in Screen("-q", "-f", "jsonl", CORPUS).finish()
    piped = dedup(CORPUS)
    assert "\x1b" not in piped.text + piped.stderr


def test_a_terminal_is_shown_the_texts(tmp_path):
    start = "Ferry service to the outer islands"
    assert start in Screen(CORPUS).finish()
    assert start not in Screen(CORPUS, "-f", "csv").finish()
    Screen(CORPUS, "-o", tmp_path / "out.txt").finish()
    assert start not in (tmp_path / "out.txt").read_text() + dedup(CORPUS).text


def test_quiet_leaves_only_results_and_errors():
    assert "warning" in dedup(CORPUS).stderr
    assert dedup("-q", CORPUS).stderr == ""
    assert "missing" in dedup("-q", CORPUS / "missing", status=1).stderr


def test_it_does_not_wait_for_typed_input():
    screen = Screen()
    assert "no input" in screen.finish()
    assert screen.process.returncode == 2


def test_the_progress_line_is_erased_before_the_results():
    screen = Screen("pairs", "--memory", "1G", stdin=subprocess.PIPE, env={"NO_COLOR": "1"})
    screen.process.stdin.write(b"cat\ncat\n")
    for number in range(2000):
        screen.process.stdin.write(b"%d" % number + FILLER.replace(b"\n", b" ") + b"\n")
        screen.look()
        if b"reading" in screen.shown:
            break
    screen.process.stdin.close()
    progress, _, rest = screen.finish().rpartition("\r\x1b[K")
    assert progress.startswith("\rreading")
    assert "\n" not in progress
    assert rest.startswith("1.000  ")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_ends_the_run_and_leaves_no_file(tmp_path, number):
    with start_reading("-o", tmp_path / "out") as process:
        process.send_signal(number)
        assert process.wait(PATIENCE) == -number
        assert process.stderr.read() == b""
    assert os.listdir(tmp_path) == []


def test_an_ignored_signal_stays_ignored(tmp_path):
    with start_reading(
        "-o", tmp_path / "out", preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN)
    ) as process:
        process.send_signal(signal.SIGHUP)
        process.communicate(timeout=PATIENCE)
    assert process.returncode == 0
    assert "100 documents" in (tmp_path / "out").read_text()


def test_a_signal_ends_a_run_whose_reader_has_stalled():
    with start_reading("pairs", "-f", "jsonl", stdout=subprocess.PIPE) as process:
        process.stdin.close()
        process.stdout.read(1)
        process.terminate()
        assert process.wait(PATIENCE) == -signal.SIGTERM


def test_a_closed_pipe_ends_the_run_quietly():
    near, far = os.pipe()
    os.close(near)
    run = dedup("pairs", CORPUS, stdout=far, status=-signal.SIGPIPE)
    os.close(far)
    assert run.stderr == ""
