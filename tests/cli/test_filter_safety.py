"""Whatever goes wrong, dedup filter harms no input and no earlier output, and leaves no part."""

import os
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest
from corpus_forms import read_files, write_files
from support import PATIENCE, command, dedup

LINES = "".join(f'{{"text":"document {number:x} {number**5}"}}\n' for number in range(5000))
EARLIER = {"out.jsonl": "earlier", "out.jsonl.gz": "earlier", "old/b.jsonl": "earlier", "log": "x"}
OUTPUTS = ["out.jsonl", "out.jsonl.gz", "old", "new/"]


def state(folder):
    return sorted(folder.rglob("*")), read_files(folder)


@pytest.fixture
def place(tmp_path):
    return write_files(tmp_path, {"in/a.jsonl": '{"text":"a"}\n', "in/b.jsonl": LINES, **EARLIER})


@pytest.mark.parametrize("output", OUTPUTS)
def test_a_full_disk(place, output):
    def limit_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    before = state(place)
    arguments = ["filter", "in", "-o", output, "--removed", "log"]
    run = dedup(*arguments, cwd=place, preexec_fn=limit_size, status=1)
    assert output.rstrip("/") in run.stderr
    assert "cannot write" in run.stderr
    assert state(place) == before


def test_a_full_device():
    run = dedup("filter", "-o", "/dev/full", stdin=LINES, status=1)
    assert "No space left" in run.stderr


def start_held(place, output):
    """Starts a run that has read the folder, and waits for the end of its last input."""
    os.mkfifo(place / "gate")
    arguments = ["filter", "in", "gate", "-j", "1", "-o", output, "--removed", "log"]
    process = subprocess.Popen(command(*arguments), cwd=place, stderr=subprocess.PIPE, text=True)
    gate = (place / "gate").open("w")
    (place / "gate").unlink()
    return process, gate


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupt_while_a_file_is_open(place, number):
    before = state(place)
    process, gate = start_held(place, "out.jsonl")
    with gate:
        process.send_signal(number)
        process.communicate(timeout=PATIENCE)
    assert process.returncode != 0
    assert state(place) == before


def start_mirroring(place, output):
    """Starts a run that is held, with its folder written, by a log that nobody reads."""
    (place / "in" / "c.jsonl").write_text(LINES)
    arguments = ["filter", "in", "-o", output, "--removed", "-"]
    before = state(place)
    process = subprocess.Popen(
        command(*arguments), cwd=place, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    )
    assert process.stdout.read(1)
    return process, before


@pytest.mark.parametrize("output", ["old", "new/"])
def test_an_interrupt_once_a_folder_is_written(place, output):
    process, before = start_mirroring(place, output)
    assert state(place) != before
    process.send_signal(signal.SIGINT)
    while "ShdPnd:\t0000000000000002" in Path(f"/proc/{process.pid}/status").read_text():
        time.sleep(0.01)
    process.communicate(timeout=PATIENCE)
    assert process.returncode != 0
    assert state(place) == before


def test_a_file_that_cannot_be_put_in_place_brings_the_earlier_ones_back(place):
    process, _ = start_mirroring(place, "old")
    (place / "old" / "c.jsonl").mkdir()
    process.communicate(timeout=PATIENCE)
    assert process.returncode == 1
    assert read_files(place / "old") == {"b.jsonl": b"earlier"}


@pytest.mark.parametrize(
    "changed",
    [
        LINES.replace("document", "Document", 1),
        LINES + "\n",
        LINES[:-1] + "{",
        LINES.replace("t", "\n"),
    ],
    ids=["one letter", "longer", "damaged", "more records"],
)
def test_an_input_that_changes_between_the_passes(place, changed):
    process, gate = start_held(place, "out.jsonl")
    with gate:
        (place / "in" / "b.jsonl").write_text(changed)
        before = state(place)
    assert "in/b.jsonl: changed while" in process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == 1
    assert state(place) == before


@pytest.mark.parametrize(
    "arguments",
    [
        ["in", "-o", "in"],
        ["in", "-o", "alias/"],
        ["in/a.jsonl", "-o", "in/"],
        ["in", "-o", "in/../in/b.jsonl"],
        ["in", "-o", "new/", "--removed", "alias/a.jsonl"],
        ["in", "--against", "old", "-o", "old"],
    ],
)
def test_an_input_is_never_replaced(place, arguments):
    (place / "alias").symlink_to("in")
    before = state(place)
    assert "input" in dedup("filter", *arguments, cwd=place, status=2).stderr
    assert state(place) == before


def test_a_pipe_has_no_mirror(tmp_path):
    assert "give -o a file" in dedup("filter", "-o", tmp_path, stdin="a\n", status=2).stderr


def test_a_closed_pipe_ends_the_run_quietly(place):
    with subprocess.Popen(
        command("filter", place / "in"), stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        assert process.stdout.read(1) == b"{"
        process.stdout.close()
        assert process.stderr.read() == b""
