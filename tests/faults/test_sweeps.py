"""Fails each allocation, open, read, write, close and rename of a command in turn.

Every run must give the right answer or one clear error. It must leak nothing, and each file must
be as it was before or as a good run leaves it. The sanitizers find the leaks of memory.
"""

import collections
import gzip
import itertools
import json
import os
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import pytest
from support import CORPUS, dedup

KINDS = ["allocation", "open", "read", "write", "close", "rename"]
INJECTED = "fault injected\n"
# Stored state, which names its own folder and time. It is judged by what it answers.
STORES = ("index", "work")

PLAN = ["stage plan work in --shards 2 --parts 2"]
SKETCH = ["stage sketch work 0", "stage sketch work 1"]
MATCH = ["stage match work 0", "stage match work 1"]
CLUSTER = ["stage cluster work -o out.jsonl"]
WRITE = ["stage write work 0 -o clean/ --removed log", "stage write work 1 -o clean/"]
STAGES = PLAN + SKETCH + MATCH + CLUSTER + WRITE
QUERY = "query index in -f jsonl"


@dataclass
class Scenario:
    command: str
    before: tuple = ()  # commands that set the scene
    probe: str = ""  # shows what the store holds: it must be the old state or the new
    after: tuple = ()  # after a failure and a rerun, these must give what they would have
    piped: str = ""  # a file for standard input


def stage(command):
    position = STAGES.index(command)
    return Scenario(command, STAGES[:position], after=STAGES[position + 1 :])


SCENARIOS = {
    "find": Scenario("find in -o out.jsonl --stats /dev/null --keep longest"),
    "find on threads": Scenario("find in -j 3 --linkage direct --against in/notes"),
    "pairs": Scenario("pairs in --exhaustive --ignore-text in/notes/b.txt -o out.csv.gz"),
    "filter": Scenario("filter in -o clean/ --removed log"),
    "filter a pipe": Scenario("filter -o out.jsonl --removed log", piped="in/news.jsonl.gz"),
    "filter a stream": Scenario("filter in/news.jsonl.gz --stream --capacity 100 -o out.jsonl"),
    "report": Scenario("report in/news.jsonl.gz -o out.html"),
    "explain": Scenario("explain ferry_update in/news.jsonl.gz"),
    "compare": Scenario("compare in/notes/a.txt in/notes/b.txt"),
    "index create": Scenario("index add index in/news.jsonl.gz", probe=QUERY),
    "index add": Scenario("index add index in", ["index add index in/notes"], QUERY),
    "index remove": Scenario("index remove index ferry", ["index add index in"], QUERY),
    "query": Scenario("query index in/news.jsonl.gz", ["index add index in"]),
    **{
        " ".join(each[0].split()[:2]): stage(each[0])
        for each in [PLAN, SKETCH, MATCH, CLUSTER, WRITE]
    },
}


def lay_out(folder):
    """A small input in three formats, and earlier output."""
    (folder / "in" / "notes").mkdir(parents=True)
    texts = {path.stem: path.read_text() for path in sorted((CORPUS / "news").iterdir())}
    lines = "".join(json.dumps({"id": name, "text": text}) + "\n" for name, text in texts.items())
    (folder / "in" / "news.jsonl.gz").write_bytes(gzip.compress(lines.encode(), mtime=0))
    (folder / "in" / "rows.csv").write_text('id,text\n1,"Déjà vu, again"\n2,déjà vu again\n')
    (folder / "in" / "notes" / "a.txt").write_text(texts["bridge"] + " Expect delays.")
    (folder / "in" / "notes" / "b.txt").write_text(texts["orchard"])
    for name in ["out.jsonl", "out.html", "log"]:
        (folder / name).write_text("earlier output")


def files_in(folder):
    paths = [path.relative_to(folder) for path in folder.rglob("*") if path.is_file()]
    assert not [path for path in paths if path.name.endswith(".part")], "a draft was left"
    return {
        str(path): (folder / path).read_bytes() for path in paths if path.parts[0] not in STORES
    }


def run_in(folder, line, **options):
    return dedup("-q", "-j", 1, *line.split(), cwd=folder, **options)


class Sweep:
    """One kind of fault through one scenario, in a folder of its own."""

    def __init__(self, scenario, folder):
        self.scenario, self.folder = scenario, folder / "scene"
        lay_out(self.folder)
        for line in scenario.before:
            run_in(self.folder, line)
        self.saved = shutil.copytree(self.folder, folder / "saved", ignore=self.inputs_only)
        self.old_files, self.old_answer = files_in(self.folder), self.answer()
        self.good = self.run(status=0)
        self.new_files, self.new_answer = files_in(self.folder), self.answer()
        self.final_files = self.finish()

    def inputs_only(self, folder, names):
        """The inputs stay in place, since the stages tie their work to them."""
        return ["in"] if folder == str(self.folder) else []

    def restore(self):
        for path in self.folder.iterdir():
            if path.name != "in":
                shutil.rmtree(path) if path.is_dir() else path.unlink()
        shutil.copytree(self.saved, self.folder, dirs_exist_ok=True)

    def run(self, **options):
        piped = self.scenario.piped and (self.folder / self.scenario.piped).read_bytes()
        return run_in(self.folder, self.scenario.command, stdin=piped or None, **options)

    def answer(self):
        if not self.scenario.probe:
            return None
        run = run_in(self.folder, self.scenario.probe, status=None, env=UNWATCHED)
        return run.status, run.stdout

    def finish(self):
        for line in self.scenario.after:
            run_in(self.folder, line, env=UNWATCHED)
        return files_in(self.folder)

    def check(self, fault):
        """Whether the fault was reached."""
        self.restore()
        run = self.run(status=None, env={"DEDUP_FAULT": fault})
        message, files = run.stderr.removesuffix(INJECTED), files_in(self.folder)
        if run.status == 0:
            assert (run.stdout, message, files) == (self.good.stdout, "", self.new_files)
            assert self.answer() == self.new_answer
        else:
            assert run.status == 1, message
            assert re.fullmatch(r"dedup: .+\n", message)
            assert re.search("memory|Input/output|No space|Too many open|unavailable", message)
            assert self.good.stdout.startswith(run.stdout)
            for name in {*files, *self.old_files}:
                assert files.get(name) in (self.old_files.get(name), self.new_files.get(name)), name
            assert self.answer() in (self.old_answer, self.new_answer)
            if self.scenario.after:
                self.run(env=UNWATCHED)
        assert not self.scenario.after or self.finish() == self.final_files
        return run.stderr.endswith(INJECTED)

    def count_faults(self, kind):
        for call in itertools.count(1):
            try:
                if not self.check(f"{kind} {call}"):
                    return call - 1
            except AssertionError as error:
                where = f"DEDUP_FAULT='{kind} {call}' dedup {self.scenario.command}"
                raise AssertionError(f"{where}\n{error}") from error
        return None


# The search for leaks takes most of a short run, and is wanted only where a fault was injected.
UNWATCHED = {"LSAN_OPTIONS": "detect_leaks=0"}


@pytest.fixture(scope="module")
def totals():
    counts = collections.Counter()
    yield counts
    print(f"\n{counts.total()} faults injected: {dict(counts)}")


@pytest.mark.parametrize("name", SCENARIOS)
def test_sweep(name, tmp_path, totals):
    def sweep(kind):
        return Sweep(SCENARIOS[name], tmp_path / kind).count_faults(kind)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        counts = dict(zip(KINDS, pool.map(sweep, KINDS), strict=True))
    print(f"\n{name}: {counts}", end=" ")
    totals.update(counts)
    assert counts["allocation"] > 0
    assert counts["write"] > 0
