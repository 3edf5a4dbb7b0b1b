"""--converter, and the child processes that it and --extract start."""

import json
import os
import signal
import subprocess
import time
from functools import partial
from pathlib import Path

import pytest
from corpus_forms import as_tar, read_archive, read_files, write_files
from reading_support import BREAD, FERRY, counts, quiet_counts, run_stages
from support import PATIENCE, command, dedup, need_library

NAMES = ["a b.x", 'it\'s "so".x', "$(touch made).x", "-n.x", "`a`;*.x", "@list.x", "a:b.x", "é\n.x"]
LOGGING = 'for word; do printf "%s\\0" "$word"; done >"$(mktemp calls/XXXXXX)"; cat "$word"'
# Its helper would outlive it. The file tells of both.
HANGING = 'sleep 600 & echo $$ $! >"$0.part" && mv "$0.part" "$0.ids"; wait'


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "calls").mkdir()
    return tmp_path


def script(body, name="convert"):
    Path(name).write_text(f"#!/bin/sh\n{body}\n")
    Path(name).chmod(0o755)
    return f"*.x=./{name}"


def calls():
    return sorted(path.read_text().split("\0")[:-1] for path in Path("calls").iterdir())


def test_names_reach_the_converter_unchanged(here):
    write_files(here, dict.fromkeys(NAMES, FERRY))
    converter = script(LOGGING) + """ 'one word' "a \\"b\\" $HOME" c\\ d '' '|'"""
    assert quiet_counts(*(f"./{it}" for it in NAMES), "--converter", converter)[0] == len(NAMES)
    first = ["one word", 'a "b" $HOME', "c d", "", "|"]
    assert calls() == sorted([*first, f"./{name}"] for name in NAMES)
    assert not Path("made").exists()


def test_a_path_cannot_be_taken_for_an_option(here):
    write_files(here, dict.fromkeys(NAMES, FERRY))
    dedup("--converter", script(LOGGING) + " {} first {}", "--", *NAMES)
    paths = [f"./{it}" if it in ("-n.x", "@list.x", "a:b.x") else it for it in NAMES]
    assert calls() == sorted([path, "first", path] for path in paths)


def test_a_member_is_converted_under_its_own_name(here):
    need_library("libarchive")
    write_files(here, {"a.tar": as_tar({f"sub/{it}": FERRY.encode() for it in NAMES}), "tmp/a": ""})
    found = quiet_counts(
        "a.tar", "--converter", script(LOGGING + '; : >"$1.log"'), "--temp-dir", "tmp"
    )
    assert found == (len(NAMES), len(NAMES) - 1)
    assert sorted(os.path.basename(path) for (path,) in calls()) == sorted(NAMES)
    assert os.listdir("tmp") == ["a"]


def test_the_first_converter_that_matches_wins_and_filter_copies_the_file(here):
    files = {"a.x": FERRY[::-1].encode(), "b.txt": FERRY.encode(), "c.pdf": BREAD.encode()}
    write_files(here / "in", files | {"d.txt": BREAD})
    converters = ["--converter=*.x=rev", "--converter=a.*=false", "--converter=*.pdf=cat"]
    dedup("filter", "in", *converters, "--extract", "-o", "out/")
    assert read_files(here / "out") == {name: files[name] for name in ("a.x", "c.pdf")}


COMMANDS = [
    "find in --show --keep longest",
    "find in --ignore-common 1",
    "find in --measure containment",
    "find in --exhaustive --memory 32M -j 1",
    "pairs in/a.x in/b.x --against in/c.x --ignore-text in/d.x --ignore-common 5",
    "filter in -o out/ --removed log",
    "filter in -o out/ --on-error skip --ignore-common 5",
    "filter in -o out.tar --on-error skip",
    "filter in -o out/ --stream --capacity 100",
    "filter in/a.x in/b.x --against in/c.x --against in/d.x --leaks -o out/",
    "leaks in/a.x in/b.x --against in/c.x --against in/d.x -o out.html",
    "report in",
    "explain in/b.x in",
    "index add index in --ignore-common 5",
]


@pytest.mark.parametrize("line", COMMANDS)
def test_each_file_is_extracted_once_in_a_run(here, line):
    if ".tar" in line:
        need_library("libarchive")
    names = ["a.x", "b.x", "c.x", "d.x"]
    write_files(here / "in", dict(zip(names, [FERRY, FERRY, f"{FERRY} again", BREAD], strict=True)))
    failing = '; [ "$word" != in/d.x ]' * ("skip" in line)
    dedup(*line.split(), "--converter", script(LOGGING + failing))
    assert calls() == [[f"in/{name}"] for name in names]


def test_compare_and_query(here):
    write_files(here, {"a.x": FERRY[::-1], "b.txt": FERRY})
    assert (
        dedup("compare", "a.x", "b.txt", "--converter=*.x=rev", "-f", "json").json["jaccard"] == 1
    )
    dedup("index", "add", "index", "b.txt")
    run = dedup("query", "index", "a.x", "--converter=*.x=rev", "-f", "jsonl")
    assert "b.txt" in json.dumps(run.records)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("echo text; echo one >&2; echo no luck >&2; exit 3", "failed with status 3: no luck"),
        ("kill -9 $$", "was ended by signal 9"),
        ("exec yes", "over the limit of 256 MiB"),
        ("head -c 100 /dev/zero", "printed binary data"),
        ("exec sleep 600 >&- 2>&-", "not done within 1 s"),
    ],
)
def test_a_failure_is_a_damaged_record(here, body, cause):
    write_files(here / "in", {"a.x": FERRY, "b.txt": FERRY})
    job = ["in", "--converter", script(body), "-j", 1, "--memory", "32M"]
    job += ["--extract-timeout", 1] * ("sleep" in body)
    message = dedup(*job, status=1).stderr
    assert message.startswith("dedup: in/a.x: ") and cause in message
    dedup("filter", *job, "--on-error", "skip", "-o", "out/")
    assert read_files(here / "out") == read_files(here / "in")


def test_the_stage_that_writes_does_not_depend_on_another_attempt(here):
    need_library("libarchive")
    files = {f"{n}.x": it.encode() for n, it in enumerate(["a", FERRY, BREAD, FERRY, "b"])}
    write_files(here / "in", {"a.tar": as_tar(files)})
    converter = script('case $1 in */0.x) exit 1; esac; cat "$1"')
    run_stages("in", "--converter", converter, "--on-error", "skip", output="first/")
    script("exit 1")
    dedup("stage", "write", "work", 0, "-o", "out/")
    del files["3.x"]
    assert dict(read_archive(Path("out/a.tar").read_bytes())) == files


def test_a_converter_that_matches_nothing_gets_a_warning(here):
    write_files(here / "in", {"a.X": FERRY, "b.txt": FERRY})
    assert "'*.x=...' matches no file" in dedup("in", "--converter=*.x=cat").stderr
    assert quiet_counts("in", "--converter=*.X=cat") == (2, 1)


def test_a_parent_that_ignores_its_children(here):
    write_files(here / "in", {"a.x": FERRY, "b.txt": FERRY})
    ignoring = partial(signal.signal, signal.SIGCHLD, signal.SIG_IGN)
    assert quiet_counts("in", "--converter=*.x=cat", preexec_fn=ignoring) == (2, 1)


def test_a_longer_timeout_cures(here):
    write_files(here / "in", {"a.x": FERRY, "b.txt": FERRY})
    job = ["in", "--converter", script('sleep 1.2; cat "$1"'), "--extract-timeout"]
    assert "--extract-timeout allows more" in dedup(*job, 1, status=1).stderr
    assert quiet_counts(*job, 100) == (2, 1)


def wait_for(condition):
    end = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.01)


def has_ended(number):
    try:
        return Path(f"/proc/{number}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except (FileNotFoundError, ProcessLookupError):
        return True


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL, None])
def test_children_end_with_the_run(here, ending):
    write_files(here, {"a.x": FERRY})
    line = command("a.x", "--converter", script(HANGING), "--extract-timeout", 600 if ending else 1)
    with subprocess.Popen(line, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        wait_for(Path("convert.ids").exists)
        if ending:
            process.send_signal(ending)
        assert process.wait(PATIENCE) == (-ending if ending else 1)
    child, helper = map(int, Path("convert.ids").read_text().split())
    wait_for(lambda: has_ended(child))
    if ending == signal.SIGKILL:  # only the child itself can be tied to its parent's life
        os.kill(helper, signal.SIGKILL)
    wait_for(lambda: has_ended(helper))


def test_a_helper_that_is_left_behind_holds_nothing_up(here):
    write_files(here / "in", {"a.x": FERRY, "b.txt": FERRY})
    assert counts("in", "--converter", script('sleep 600 & echo $! >id; cat "$1"'))[:2] == (2, 1)
    wait_for(lambda: has_ended(int(Path("id").read_text())))


def test_a_converter_cannot_read_the_corpus_from_standard_input(here):
    write_files(here, {"a.x": ""})
    job = ["a.x", "-", "--converter", script(f"cat; echo {BREAD}"), "--input-format", "lines"]
    assert counts(*job, stdin=f"{FERRY}\n{BREAD}\n")[:2] == (3, 1)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("antiword", "give a glob and a command"),
        ("=cat", "give a glob and a command"),
        ("*.x= ", "give a glob and a command"),
        ("*.x=cat 'a", "a quote is not closed"),
        ("*.x=cat {} | sort", "no shell runs the command"),
        ("*.x=dd if={}", "an argument of its own"),
        ("*.x={}", "an argument of its own"),
        ("*.y=no-such-program", "there is no program no-such-program"),
        ("*.x=./a.jsonl", "there is no program ./a.jsonl"),
    ],
)
def test_a_bad_converter_is_refused_before_any_work(here, value, cause):
    write_files(here, {"a.jsonl": "damaged"})
    assert cause in dedup("a.jsonl", "--converter", value, status=2).stderr


def test_a_program_that_cannot_start_is_not_the_files_fault(here):
    write_files(here, {"a.x": FERRY, "convert": "cat $1\n"})
    Path("convert").chmod(0o755)
    run = dedup("a.x", "--converter=*.x=./convert", "--on-error", "skip", status=1)
    assert "cannot start ./convert: Exec format error" in run.stderr
