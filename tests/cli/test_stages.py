"""Staged and memory-capped runs: the same bytes as one process, and nothing stale is trusted."""

import os
import resource
import shutil
import signal
import subprocess
import time

import pytest
from reference import KEEP_RULES, drifting_corpus
from support import ROOT, SANITIZED, command, dedup, write_jsonl


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A working directory with 16 shards in `in`."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    records = drifting_corpus(5, 400)
    for shard in range(16):
        write_jsonl(tmp_path / "in" / f"{shard:02}.jsonl", records[shard::16])
    return tmp_path


def step(*arguments, **options):
    """Runs a step, and returns its figures."""
    return dedup("stage", *arguments, "--stats", "/dev/stdout", **options).json


def run_steps(*options, work="work", inputs="in"):
    """Runs every step before cluster, and returns the shards and parts that were not reused."""
    plan = step("plan", work, inputs, *options)
    return [
        [n for n in range(plan[count]) if not step(name, work, n)["reused"]]
        for name, count in (("sketch", "shards"), ("match", "parts"))
    ]


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*")}


def refusal(*arguments, status=1):
    return dedup("stage", *arguments, status=status).stderr


@pytest.mark.parametrize("shards", [1, 3, 16])
@pytest.mark.parametrize("linkage", ["chain", "direct"])
@pytest.mark.parametrize("keep", KEEP_RULES[:1] if SANITIZED else KEEP_RULES)
def test_stages_give_the_bytes_of_one_process(home, shards, linkage, keep):
    options = ["--keep", keep, "--linkage", linkage]
    whole = dedup("in", "-f", "jsonl", *options)
    dedup("filter", "in", "-o", "whole/", "--removed", "whole.log", *options)
    run_steps("--shards", shards, "--parts", min(shards, 4), *options)
    staged = dedup("stage", "cluster", "work", "-f", "jsonl", "--removed", "staged.log")
    assert staged.stdout == whole.stdout != b""
    assert (home / "staged.log").read_bytes() == (home / "whole.log").read_bytes()
    for shard in range(shards):
        dedup("stage", "write", "work", shard, "-o", "staged/")
    assert contents(home / "staged") == contents(home / "whole")
    assert len(os.listdir("work")) == 2 + shards + min(shards, 4)


@pytest.mark.parametrize(
    "options",
    [
        ["--exhaustive"],
        ["--verify", "none"],
        ["--verify", "estimate", "--hash", "mod-prime", "--seed", "9"],
        ["--tokens", "chars", "-n", "9", "-t", "0.9", "-b", "3", "-r", "9"],
        ["--ignore-text", "in/03.jsonl"],
    ],
    ids=" ".join,
)
def test_the_plan_carries_every_option(home, options):
    run_steps("--shards", 3, "--parts", 7, *options)
    assert dedup("stage", "cluster", "work").stdout == dedup("in", *options).stdout
    whole = dedup("filter", "in", "--removed", "whole.log", *options).stdout
    parts = [dedup("stage", "write", "work", n, "--removed", f"{n}.log").stdout for n in range(3)]
    assert b"".join(parts) == whole
    logs = b"".join((home / f"{n}.log").read_bytes() for n in range(3))
    assert logs == (home / "whole.log").read_bytes()


def test_steps_run_from_another_directory(home):
    step("plan", "work", "in")
    for name in ("sketch", "match"):
        step(name, home / "work", 0, cwd="/")
    assert dedup("stage", "cluster", home / "work", cwd="/").stdout == dedup("in").stdout
    dedup("stage", "write", home / "work", 0, "-o", f"{home}/out/", cwd="/")
    assert len(os.listdir("out")) == 16


def test_more_shards_than_files_and_no_documents(home):
    run_steps("--shards", 19, "--parts", 2)
    assert dedup("stage", "cluster", "work").stdout == dedup("in").stdout
    (home / "empty").mkdir()
    run_steps(work="none", inputs="empty")
    assert step("cluster", "none")["documents"] == 0


def test_a_rerun_skips_what_is_done(home):
    assert run_steps("--shards", 3) == [[0, 1, 2], [0, 1, 2]]
    assert not step("cluster", "work", "-o", "first")["reused"]
    assert run_steps("--shards", 3) == [[], []]
    assert step("cluster", "work", "-o", "second")["reused"]
    assert (home / "first").read_bytes() == (home / "second").read_bytes()


def test_a_changed_input_is_refused_and_then_only_its_shard_is_redone(home):
    run_steps("--shards", 16, "--parts", 2)
    dedup("stage", "cluster", "work")
    path = home / "in" / "05.jsonl"
    before = path.stat()
    path.write_bytes(path.read_bytes().replace(b"w1", b"v1"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    for arguments in (["sketch", "work", 5], ["cluster", "work"], ["write", "work", 5]):
        assert "in/05.jsonl: changed since the plan" in refusal(*arguments)
    step("plan", "work", "in", "--shards", 16, "--parts", 2)
    assert "work/sketch-5: stale" in refusal("match", "work", 0)
    assert "work/outcome: stale" in refusal("write", "work", 0)
    step("sketch", "work", 5)
    assert "work/edges-0: stale" in refusal("cluster", "work")
    assert run_steps("--shards", 16, "--parts", 2) == [[], [0, 1]]
    assert dedup("stage", "cluster", "work").stdout == dedup("in").stdout


def test_other_options_make_everything_stale(home):
    run_steps("--shards", 2)
    dedup("stage", "cluster", "work")
    assert run_steps("--shards", 2, "-t", "0.9") == [[0, 1], [0, 1]]
    assert dedup("stage", "cluster", "work").stdout == dedup("in", "-t", "0.9").stdout


def test_a_step_out_of_turn_names_the_one_to_run(home):
    assert "stage plan" in refusal("sketch", "work", 0)
    step("plan", "work", "in", "--shards", 2)
    assert "run dedup stage sketch work 0" in refusal("match", "work", 0)
    assert "run dedup stage cluster work" in refusal("write", "work", 0)
    assert "shards 0 to 1" in refusal("sketch", "work", 2, status=2)
    assert "parts 0 to 1" in refusal("match", "work", 2, status=2)


def test_a_plan_refuses_what_it_could_not_keep_safe(home):
    assert "need files" in dedup("stage", "plan", "work", "-", stdin="a\n", status=2).stderr
    (home / "notes").mkdir()
    (home / "notes" / "plan").write_text("mine")
    assert "not a plan" in refusal("plan", "notes", "in")
    assert (home / "notes" / "plan").read_text() == "mine"
    (home / "notes" / "plan").rename(home / "notes" / "outcome")
    assert "notes/outcome: not a work file" in refusal("plan", "notes", "in")
    step("plan", "in/work", "in")
    assert "among the inputs" in refusal("plan", "in/work", "in", status=2)


@pytest.mark.parametrize("name", ["plan", "sketch-1", "edges-0", "outcome"])
def test_a_damaged_work_file_is_refused_by_name_or_redone(home, name):
    run_steps("--shards", 2)
    expected = dedup("stage", "cluster", "work").stdout
    kept = dedup("stage", "write", "work", 1).stdout
    shutil.copytree("work", "sound")
    sound = (home / "sound" / name).read_bytes()
    places = range(0, len(sound), len(sound) // 7)
    flipped = [sound[:at] + bytes([sound[at] ^ 4]) + sound[at + 1 :] for at in places]
    for damaged in [*flipped, b"", sound[:-1], sound[: len(sound) // 2048 * 1024]]:
        shutil.copytree("sound", "work", dirs_exist_ok=True)
        if name != "outcome":
            os.remove("work/outcome")
        (home / "work" / name).write_bytes(damaged)
        reader = ["write", "work", 1] if name == "outcome" else ["cluster", "work"]
        run = dedup("stage", *reader, status=None)
        if run.status == 0:
            assert run.stdout == (kept if name == "outcome" else expected)
        else:
            assert f"work/{name}" in run.stderr
        if name == "plan":
            os.remove("work/plan")
        redone = {"sketch-1": [[1], []], "edges-0": [[], [0]]}.get(name, [[], []])
        assert run_steps("--shards", 2) == redone
        assert dedup("stage", "cluster", "work").stdout == expected


def test_a_killed_step_leaves_nothing_and_is_redone(home):
    (home / "in" / "long.txt").write_text(" ".join(map(str, range(300_000))))
    step("plan", "work", "in", "--shards", 1)
    start = time.monotonic()
    step("sketch", "work", 0)
    duration = time.monotonic() - start
    sound = (home / "work" / "sketch-0").read_bytes()
    os.remove("work/sketch-0")
    for tenth in range(10):
        with subprocess.Popen(command("stage", "sketch", "work", 0, "-q")) as process:
            time.sleep(duration * tenth / 10)
            process.send_signal(signal.SIGKILL)
        if os.path.exists("work/sketch-0"):
            assert (home / "work" / "sketch-0").read_bytes() == sound
            os.remove("work/sketch-0")
    assert "stage sketch" in refusal("match", "work", 0)
    assert run_steps("--shards", 1) == [[0], [0]]
    assert dedup("stage", "cluster", "work").stdout == dedup("in").stdout


def test_many_shards_need_few_open_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    records = drifting_corpus(6, 300)
    for shard in range(60):
        write_jsonl(tmp_path / "in" / f"{shard:02}.jsonl", records[shard::60])
    step("plan", "work", "in", "--shards", 60, "--parts", 1)
    for shard in range(60):
        step("sketch", "work", shard)
    few = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (20, 20))}
    step("match", "work", 0, "-j", 7, **few)
    assert dedup("stage", "cluster", "work", "-j", 7, **few).stdout == dedup("in").stdout


def test_a_work_folder_of_format_1_opens(tmp_path):
    """Its inputs are not needed to match, nor to see that a part is done."""
    work = shutil.copytree(ROOT / "tests" / "golden" / "work-1", tmp_path / "work")
    assert step("match", work, 0)["reused"]
    saved = (work / "edges-0").read_bytes()
    (work / "edges-0").unlink()
    assert not step("match", work, 0, "-j", 1)["reused"]
    assert (work / "edges-0").read_bytes() == saved


def test_a_cap_that_cannot_work_names_the_least_that_does():
    message = dedup("-j", 2, "--memory", "5M", stdin="a\n", status=2).stderr
    least = int(message.split("--memory ")[1].split("M")[0])
    dedup("-j", 2, "--memory", f"{least}M", stdin="a\n")
    dedup("-j", 2, "--memory", f"{least - 1}M", stdin="a\n", status=2)


def test_a_cap_that_the_documents_outgrow_says_how_much_they_need():
    lines = "\n".join(map(str, range(200_000)))
    message = dedup("-j", 1, "--memory", "22M", stdin=lines, status=1).stderr
    assert "documents read so far" in message
    least = int(message.split("--memory ")[1].split("M")[0])
    assert "200,000 documents" in dedup("-j", 1, "--memory", f"{least + 2}M", stdin=lines).stderr


def test_past_the_cap_work_goes_to_the_temporary_folder_and_leaves_nothing(tmp_path):
    records = [{"text": f"word{n % 200}"} for n in range(6000)]
    path = write_jsonl(tmp_path / "in.jsonl", records + drifting_corpus(7, 10_000, 200))
    scratch = tmp_path / "scratch"
    capped = ["pairs", path, "-t", "0.95", "-j", 1, "--memory", "22M", "--temp-dir", scratch]
    assert "--temp-dir" in dedup(*capped, status=1).stderr
    scratch.mkdir()
    figures = dedup(*capped, "-o", tmp_path / "capped", "--stats", "/dev/stdout").json
    assert figures["temp_bytes"] > 5_000_000
    assert (tmp_path / "capped").read_bytes() == dedup("pairs", path, "-t", "0.95").stdout
    assert not os.listdir(scratch)
