"""Fails each allocation, open, read, write, close and rename of a command in turn.

Every run must give the right answer or one clear error. It must leak nothing, and each file must
be as it was before or as a good run leaves it. The sanitizers find the leaks of memory.

Unless SWEEP_ALL is set, a call stack is failed only at its first and its last call, and a stack of
an allocation only in the first scenario of each command that has it.
"""

import collections
import gzip
import json
import os
import re
import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import pytest
from corpus_forms import as_tar, as_wet, as_zip, compress, write_files
from document_forms import WRITERS, as_mail, mbox_of
from support import CORPUS, dedup

KINDS = ["allocation", "open", "read", "write", "close", "rename"]
INPUTS = ["in", "mixed", "large", "shards", "many", "linked", "documents"]
INJECTED = "fault injected\n"
# The search for leaks takes much of a short run, and is wanted only where a fault is injected.
UNWATCHED = {"LSAN_OPTIONS": "detect_leaks=0"}

QUERY = "query index in -f jsonl"
TEXT_RULES = r"--fold-accents --ignore-pattern @\S+ --ignore-pattern http\S+"
STAGES = [
    "stage plan work in --shards 2 --parts 1",
    "stage sketch work 0",
    "stage sketch work 1",
    "stage match work 0",
    "stage cluster work -o out.jsonl",
    "stage write work 1 -o clean/ --removed log",
]


@dataclass
class Scenario:
    command: str
    before: Sequence[str] = ()  # commands that set the scene
    probe: str = ""  # an index is judged by what this answers, and not by its files
    piped: str = ""  # a file for standard input
    rerun: bool = False  # after a failure, running it again must make up for it


SCENARIOS = {
    "find": Scenario("find in in/notes/a.txt -o out.jsonl --stats /dev/null --keep longest"),
    "find on threads": Scenario("find in -j 3 --linkage direct --against in/notes"),
    "pairs": Scenario("pairs in --exhaustive --ignore-text in/notes/b.txt -o out.csv.gz"),
    "spill": Scenario("pairs large --input-format lines --memory 22M -b 2 -r 2"),
    "second reading": Scenario("find twice --input-format lines --memory 22M -b 2 -r 1 -j 1"),
    "chats": Scenario("find chats.jsonl --group-by messages[role=system].content --group-by tags"),
    "exact": Scenario("find in --exact -o out.txt --against in/notes --min-words 4 --show"),
    "containment": Scenario(
        "filter in --measure containment --keep longest -o clean/ --removed log"
    ),
    "containment of phrases": Scenario("explain bare crowd.jsonl --measure containment -t 0.9"),
    "containment on disk": Scenario(
        "pairs large --against in/notes --against-format lines --input-format lines "
        "--measure containment --memory 22M"
    ),
    "common shingles": Scenario("filter --ignore-common 2 -o out.jsonl", piped="in/news.jsonl.gz"),
    "counts on disk": Scenario(
        "find large --input-format lines --memory 22M --ignore-common 1 -b 2 -r 2"
    ),
    "filter": Scenario("filter in -o clean/ --removed log"),
    "filter over a folder": Scenario("filter in -o clean/", ["filter in --threshold 1 -o clean/"]),
    "pages": Scenario("pairs pages -n 1"),
    "documents": Scenario(
        "filter documents --extract --converter *.x=cat --ignore-common 9 --on-error skip -o clean/"
    ),
    "filter wet": Scenario("filter mixed/e.wet -o out.wet.gz"),
    "filter archives": Scenario("filter mixed -o clean/"),
    "collections": Scenario("filter linked --follow-links --no-header --records a -o clean/"),
    "collections unasked": Scenario("find linked/w.json linked/c.json --id-field a.key"),
    "filter blocks": Scenario("filter shards -j 3 -o clean/ --removed log.xz --level 1"),
    "filter to one file": Scenario("filter shards -j 3 -o out.tar.gz --level 2"),
    "rows on threads": Scenario("pairs many --input-format lines -j 3 -o out.csv.bz2 --level 1"),
    "filter a pipe": Scenario("filter -o out.jsonl --removed log", piped="in/news.jsonl.gz"),
    "filter a stream": Scenario("filter in/news.jsonl.gz --stream --capacity 100 -o out.jsonl"),
    "annotate": Scenario("annotate in/news.jsonl.gz in/rows.csv mixed/f.csv -o marked/"),
    "trim": Scenario(
        "trim in/notes in/rows.csv in/news.jsonl.gz mixed/e.wet --passage-words 3 --common-lines 1 "
        "-o trimmed/ --removed log"
    ),
    "trim a pipe": Scenario("trim --passage-words 5 -o out.jsonl", piped="in/news.jsonl.gz"),
    "trim on disk": Scenario("trim twice --input-format lines --memory 24M -o out.txt"),
    "report": Scenario("report in/news.jsonl.gz -o out.html"),
    "shared text": Scenario("report menus.jsonl --min-threshold 0.95 --sample 1 --group-by site"),
    "shared text in a diff": Scenario("explain 1 menus.jsonl --ignore-common 50"),
    "leaks": Scenario(f"leaks in quiz --against items -o out.html --tokens symbols {TEXT_RULES}"),
    "leaks on threads": Scenario("leaks quiz --against items -j 3 -o out.csv.gz --stats /dev/null"),
    "filter leaks": Scenario("filter quiz --against items --leaks -o clean/ --removed log"),
    "explain": Scenario("explain ferry_update in/news.jsonl.gz"),
    "compare": Scenario("compare in/notes/a.txt in/notes/b.txt"),
    "patterns": Scenario(f"compare posts/a.txt posts/b.txt {TEXT_RULES} --ignore-text in/notes"),
    "stored options": Scenario(
        "find posts --against old --against index",
        [
            f"index add old in/notes --tokens words {TEXT_RULES}",
            f"index add index in/rows.csv {TEXT_RULES}",
        ],
    ),
    "index create": Scenario(f"index add index in/news.jsonl.gz {TEXT_RULES}", probe=QUERY),
    "index add": Scenario("index add index in", ["index add index in/notes"], QUERY),
    "index remove": Scenario("index remove index ferry", ["index add index in"], QUERY),
    "query in a crowd": Scenario(
        "query index crowd.jsonl --top 2", ["index add index crowd.jsonl"]
    ),
    "direct in a crowd": Scenario("find crowd.jsonl --linkage direct -b 4 -r 1 -t 0.75"),
    "explain in a crowd": Scenario("explain bare crowd.jsonl -b 4 -r 1 -t 0.75"),
    "query": Scenario("query index in/news.jsonl.gz", ["index add index in"]),
    **{
        " ".join(line.split()[:2]): Scenario(line, STAGES[:position], rerun=True)
        for position, line in enumerate(STAGES)
    },
    "stage annotate": Scenario(
        "stage annotate work 0 -o marked/",
        ["stage plan work in/rows.csv --shards 1 --parts 1", STAGES[1], *STAGES[3:5]],
    ),
}


def lay_out(folder):
    """Small inputs in many formats, and earlier output."""
    (folder / "in" / "notes").mkdir(parents=True)
    texts = {path.stem: path.read_text() for path in sorted((CORPUS / "news").iterdir())}
    lines = "".join(json.dumps({"id": name, "text": text}) + "\n" for name, text in texts.items())
    (folder / "in" / "news.jsonl.gz").write_bytes(gzip.compress(lines.encode(), mtime=0))
    (folder / "in" / "rows.csv").write_text('id,text\n1,"Déjà vu, again"\n2,déjà vu again\n')
    (folder / "in" / "notes" / "a.txt").write_text(texts["bridge"] + " Expect delays.")
    (folder / "in" / "notes" / "b.txt").write_text(texts["orchard"])
    call = {"function": {"name": "f", "arguments": {"a": [1]}}}
    turns = [{"role": "system", "content": "a"}, {"role": "user", "tool_calls": [call]}]
    (folder / "chats.jsonl").write_text(f"{json.dumps({'messages': turns, 'tags': ['a']})}\n" * 25)
    menus = (
        {"id": n, "site": n // 26, "text": f"a b c d e f {n // 2} x y z w" + " end" * (n % 2)}
        for n in range(52)
    )
    (folder / "menus.jsonl").write_text("\n".join(map(json.dumps, menus)))
    posts = {
        "a.txt": b"@zo\xeb D\xe9j\xe0 vu, again",
        "b.txt": "Deja vu again :) http://a 😀".encode(),
    }
    write_files(folder / "posts", posts)
    # A template that links all of one bucket, and a kept document at the far end of it.
    bare = "a b c d e f g h i j k l"
    crowd = {"far": f"{bare} x299 y299 z w v u t", "near": f"{bare} x299 y299 z w"}
    crowd |= {str(n): f"{bare} x{n} y{n}" for n in range(300)} | {"bare": bare}
    crowd_lines = (json.dumps({"id": name, "text": text}) for name, text in crowd.items())
    (folder / "crowd.jsonl").write_text("\n".join(crowd_lines))
    inner = as_zip({"a.html": b"<meta charset=koi8-r><p>\xc4\xc1", "é.txt": b"one"})
    mixed = {
        "d.txz": compress("xz", as_tar({"in.zip": inner, "c.json": b'[{"text":"one"}]'})),
        "e.wet": as_wet(["one"]),
        "f.csv": "id,text\n1,one".encode("utf-16"),
    }
    write_files(folder / "mixed", mixed)
    tangle = "<table>" + "<b>a&amp;<i><p style='&lt;'>b</b><td>c</td>" * 40 + "<div>" * 70 + "<svg>"
    pages = {
        "a.html": f"{tangle}日本".encode(),
        "b.html": f"<meta charset=iso-2022-jp>{tangle}日本".encode("iso2022_jp"),
        "c.html": b"<meta charset=latin1>caf\xe9",
        "d.html": b"<meta charset=cp850>caf\x82",
    }
    write_files(folder / "pages", pages)
    # Under the least cap, the sets of the long lines and the edges of the short ones go to disk.
    long = " ".join(f"{number:x}" for number in range(40_000))
    write_files(folder / "large", {"lines": (f"{long}\n" * 2 + "same\n" * 160).encode()})
    # After 8 MiB of sets, the rest are made again: a small group, and one too large for memory.
    first = [" ".join(f"{number:x}{line:x}" for number in range(66_000)) for line in range(16)]
    rest = [f"{long} {end}" for end in "abcd"] + ["a b c d e f g h", "a b c d e f g h i"]
    write_files(folder / "twice", {"lines": "\n".join(first + rest).encode()})
    # Each shard makes several compressed blocks, and the pairs of `many` several runs of rows.
    rows = [{"text": f"row {number % 5}", "padding": "." * 250_000} for number in range(6)]
    for shard, suffix in enumerate(["gz", "zst"]):
        own = "".join(json.dumps(row | {"text": row["text"] + suffix}) + "\n" for row in rows)
        write_files(folder / "shards", {f"{shard}.jsonl.{suffix}": compress(suffix, own.encode())})
    write_files(folder / "many", {"lines": "same\n" * 70})
    # Items on one template, and shards that are long enough to be read side by side.
    items = [json.dumps({"text": f"{bare} x{n} y{n} z"}) + "\n" for n in range(52)]
    write_files(
        folder / "items", {"a.jsonl": "".join(items), "b.txt": texts["bridge"], "c": "short"}
    )
    padding = json.dumps({"text": "padding " * 9000}) + "\n"
    quiz = {f"{n}.jsonl": items[n] + padding * (n == 1) * 20 + padding for n in range(4)}
    write_files(folder / "quiz", quiz)
    unusual = {
        "w.json": json.dumps({"v": {"n": [1]}, "a": [{"text": "one", "a": {"b": 1}}] * 2}),
        "c.json": json.dumps({"text": {"0": "a b", "1": "c"}}),
        "sub/t.csv": '1,"say \\"one\\""\n2,two\n',
        "z.zip": as_zip({"a.txt": b"one"}),
    }
    write_files(folder / "linked", unusual)
    documents = {f"a.{kind}": write("one two three") for kind, write in WRITERS.items()}
    documents |= {"b.mbox": b"".join(mbox_of([as_mail("é")] * 2)), "c.tar": as_tar({"a.x": b"one"})}
    write_files(folder / "documents", documents | {"damaged.docx": b"PK"})
    for name, target in {"again": "sub", "b.txt": "../in/notes/b.txt", "x": "w.json"}.items():
        (folder / "linked" / name).symlink_to(target)
    for name in ["out.jsonl", "out.html", "log"]:
        (folder / name).write_text("earlier output")


def files_in(folder):
    paths = [path.relative_to(folder) for path in folder.rglob("*") if path.is_file()]
    assert not [path for path in paths if path.name.endswith(".part")], "a draft was left"
    return {str(path): (folder / path).read_bytes() for path in paths if path.parts[0] != "index"}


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

    def inputs_only(self, folder, names):
        """The inputs stay in place, since the stages tie their work to them."""
        return INPUTS if folder == str(self.folder) else []

    def restore(self):
        for path in self.folder.iterdir():
            if path.name not in INPUTS:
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
            if self.scenario.rerun:
                self.run(env=UNWATCHED)
                assert files_in(self.folder) == self.new_files
        return run.stderr.endswith(INJECTED)

    def stacks(self):
        """For each kind, the call stack of each call in turn."""
        self.restore()
        listed = self.run(env={"DEDUP_FAULT": "list"} | UNWATCHED).stderr.splitlines()
        calls = [line.split() for line in listed]
        return {kind: [stack for own, stack in calls if own == kind] for kind in KINDS}

    def count_faults(self, faults):
        reached = collections.Counter()
        for kind, call in faults:
            try:
                reached[kind] += self.check(f"{kind} {call}")
            except AssertionError as error:
                where = f"DEDUP_FAULT='{kind} {call}' dedup {self.scenario.command}"
                raise AssertionError(f"{where}\n{error}") from error
        return reached


def choose_calls(stacks, swept):
    """The numbers of the calls to fail. `swept` has the stacks to pass over, and gets these."""
    calls = list(enumerate(stacks, 1))
    if os.environ.get("SWEEP_ALL"):
        return [call for call, _ in calls]
    lasts = {stack: call for call, stack in calls if stack not in swept}
    firsts = {stack: call for call, stack in reversed(calls) if stack not in swept}
    swept.update(stacks)
    return sorted({*firsts.values(), *lasts.values()})


@pytest.fixture(scope="module")
def swept():
    """By command, the stacks of the allocations that have been failed."""
    return collections.defaultdict(set)


@pytest.fixture(scope="module")
def totals():
    counts = collections.Counter()
    yield counts
    print(f"\n{counts.total()} faults injected: {dict(counts)}")


@pytest.mark.parametrize("name", SCENARIOS)
def test_sweep(name, tmp_path, totals, swept):
    scenario = SCENARIOS[name]
    command = re.match(r"(index |stage )?\S+", scenario.command)[0]
    share = min(os.cpu_count(), 4)
    sweeps = [Sweep(scenario, tmp_path / str(number)) for number in range(share)]
    calls = sweeps[0].stacks()
    assert calls["allocation"]
    faults = [
        (kind, call)
        for kind, stacks in calls.items()
        for call in choose_calls(stacks, swept[command] if kind == "allocation" else set())
    ]
    with ThreadPoolExecutor(share) as pool:
        parts = pool.map(Sweep.count_faults, sweeps, [faults[at::share] for at in range(share)])
        counts = sum(parts, collections.Counter())
    print(f"\n{name}: {dict(counts)}", end=" ")
    totals.update(counts)
    assert counts["allocation"] > 0 or all(kind != "allocation" for kind, _ in faults)
    assert counts["write"] > 0
