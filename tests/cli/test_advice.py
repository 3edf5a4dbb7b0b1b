"""Each piece of advice in a message is followed here, and must cure what the message is about.

Advice on reading one kind of file is followed beside the tests of that kind.
"""

import json
import os
import re
import shlex
import subprocess
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pytest
from corpus_forms import as_jsonl, as_tar, as_wet, as_zip, compress, write_files, zstd
from reading_support import BREAD, FERRY, TEXTS, advised, counts, quiet_counts, warnings_of
from support import dedup, need_library, write_jsonl

LIST = "".join(f"{text}\n" for text in TEXTS)
TEMPLATE = " ".join(f"t{number}" for number in range(60))


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"a.jsonl": as_jsonl(TEXTS), "d/a.txt": FERRY, "d/b.txt": FERRY, "r.txt": BREAD}
    return write_files(tmp_path, files)


def run(line, **options):
    return dedup(*shlex.split(line), **options)


@dataclass
class Case:
    """A command line, what it must say, and the lines that do as it says.

    In a cure, {} is the first line, and {0} and so on are the groups of the advice's pattern.
    """

    line: str
    advice: str
    cures: Sequence[str]
    before: Sequence[str | dict | Callable] = ()  # command lines, files, or what writes them
    library: str = ""


def templated(count=30):
    rows = [{"text": f"{TEMPLATE} a{n} b{n} c{n} d{n} e{n}", "deck": n} for n in range(count)]
    write_jsonl(Path("t.jsonl"), rows)
    Path("template.txt").write_text(TEMPLATE)


def copies():
    write_jsonl(Path("c.jsonl"), [{"text": FERRY, "deck": number} for number in range(30)])


def chain():
    words = [f"w{number}" for number in range(200)]
    write_jsonl(Path("c.jsonl"), [{"text": " ".join(words[n : n + 100])} for n in range(0, 50, 10)])


INDEX = "index add i a.jsonl"
PLAN = "stage plan w a.jsonl"
SKETCH, MATCH, CLUSTER = "stage sketch w 0", "stage match w 0", "stage cluster w"
CHAT = json.dumps({"messages": [{"role": "user", "content": FERRY}]})
TINY = "-t 0.00001"
RAISED = r"raise it to (--\S+ \S+)$"

USAGE = [
    Case("a.jsonl --treshold 0.5", r"did you mean (\S+)\?", ["a.jsonl {0} 0.5"]),
    Case("a.jsonl --tokens char", r"did you mean (\S+)\?", ["a.jsonl --tokens {0}"]),
    Case("filer a.jsonl", r"did you mean (\S+)\?", ["{0} a.jsonl"]),
    Case("index ad i a.jsonl", r"did you mean (.+)\?", ["{0} i a.jsonl"]),
    Case("a.jsonl -exhaustive", r"two dashes: (\S+)", ["a.jsonl {0}"]),
    Case("d -z", "put -- before", ["d -- -z"], [{"-z": FERRY}]),
    Case("a.jsonl --exhaustive -b 9", "leave out --bands", ["a.jsonl --exhaustive"]),
    Case("a.jsonl --exhaustive --verify none", "leave out --verify", ["a.jsonl --exhaustive"]),
    Case("filter a.jsonl --capacity 9", "add (--stream)", ["{} {0}"]),
    *(
        Case(
            f"filter a.jsonl --stream {option}",
            "leave out (one|that|--)",
            [f"filter a.jsonl {option}", "filter a.jsonl --stream --capacity 9"],
        )
        for option in ["--exhaustive", "--ignore-common 2", "--keep longest", "--linkage direct"]
    ),
    Case("filter a.jsonl --stream --verify exact", "leave out", ["filter a.jsonl --verify exact"]),
    Case("a.jsonl --exact -n 3", "leave it out", ["a.jsonl --exact"], library="xxhash"),
    Case("filter a.jsonl -f csv", "add --removed FILE", ["{} --removed log"]),
    Case("a.jsonl --show -f csv", "give (--format text)", ["a.jsonl --show {0}"]),
    Case("filter a.jsonl --show", "give (.*)", ["{} {0}"]),
    Case("a.jsonl --level 1", r"ends in (\.gz)", ["{} -o out{0}"]),
    Case("a.jsonl --level 99 -o o.gz", r"from (\d+) to (\d+)", ["a.jsonl --level {1} -o o.gz"]),
    Case("a.jsonl --only-against", "add --against", ["{} --against r.txt"]),
    Case("a.jsonl --against-format lines", "add --against", ["{} --against r.txt"]),
    Case("a.jsonl --against a.jsonl", "other documents", ["a.jsonl --against d"]),
    Case("a.jsonl --keep max:di", "check its spelling", ["a.jsonl --keep max:id"]),
    Case("a.jsonl --group-by di", "check its spelling", ["a.jsonl --group-by id"]),
    Case("a.jsonl -b 200 -r 200", "lower one", ["a.jsonl -b 20 -r 200", "a.jsonl -b 200 -r 20"]),
    Case("a.jsonl -r 50", "fewer rows, or give --bands", ["a.jsonl -r 5", "{} -b 5"]),
    Case("tune --epsilon 0.001", r"(--epsilon \S+) would", ["tune {0}"]),
    Case("compare a.jsonl r.txt", "(--input-format text)", ["{} {0}"]),
    Case("compare r.txt", "name two files", ["{} d/a.txt"]),
    Case("explain a.txt d", r"did you mean ([^\s?]+)", ["explain {0} d"]),
    Case("explain x a.jsonl", "FILE:LINE", ["explain a.jsonl:2 a.jsonl"]),
    Case(
        "explain d0 a.jsonl b.jsonl",
        r"as (\S+),",
        ["explain {0} a.jsonl b.jsonl"],
        [{"b.jsonl": as_jsonl(TEXTS)}],
    ),
]

THRESHOLDS = [
    *(
        Case(
            f"{command} {TINY}",
            r"raise it to (--\S+ \S+), or use (--exhaustive)",
            [f"{command} {{0}}", "{} {1}"],
        )
        for command in ["find a.jsonl", "explain d0 a.jsonl", PLAN]
    ),
    Case("report a.jsonl --min-threshold 0.00001", r"to (--\S+ \S+),", ["report a.jsonl {0}"]),
    Case(f"query i a.jsonl {TINY}", RAISED, ["query i a.jsonl {0}"], [INDEX]),
    *(
        Case(f"{command} {TINY}", RAISED, [f"{command} {{0}}"])
        for command in [INDEX, "compare d", "find d --verify estimate"]
    ),
    Case(f"tune {TINY}", "find needs (--exhaustive)", [f"find a.jsonl {TINY} {{0}}"]),
]

MEMORY = [
    Case("a.jsonl --memory 1M", r"works is (--memory \S+)", ["a.jsonl {0}"]),
    Case("a.jsonl --memory 30M -j 8", r"works is (--memory \S+)", ["a.jsonl -j 8 {0}"]),
    Case(
        "filter a.jsonl --stream --capacity 500000 --memory 30M -j 1",
        r"needs (--memory \S+),.*--false-rate, or lower",
        ["{} {0}", "{} --false-rate 0.1", "{} --capacity 1000"],
    ),
    Case("filter a.jsonl --stream --capacity 1", "a larger --capacity", ["{} --capacity 9"]),
    Case(
        "big.txt r.txt --memory 22M -j 1",
        "raise --memory, or name the right format",
        ["{} --memory 100M", "{} --input-format lines --min-words 99"],
        [lambda: Path("big.txt").write_text(f"{'a' * 1000}\n" * 6000)],
    ),
    Case(
        "a.jsonl -o o.xz --level 9 --memory 30M -j 1",
        r"add (\d+)M to --memory, or lower",
        ["{} --level 0"],
        library="lzma",
    ),
    Case("filter - -o o --temp-dir absent", "--temp-dir", ["filter a.jsonl -o o --temp-dir ."]),
]

OUTPUTS = [
    Case("a.jsonl -o a.jsonl", "write to another file", ["a.jsonl -o b.jsonl"]),
    Case("a.jsonl -o o --stats o", "a file of its own", ["a.jsonl -o o --stats s"]),
    Case("a.jsonl -o o.parquet", r"add (\.gz)", ["a.jsonl -o o.jsonl{0}"]),
    Case("filter d -o d/", "outside the inputs", ["filter d -o e/"]),
    Case("filter -o o/", "give -o a file", ["filter -o o.jsonl"]),
    Case(
        "filter d",
        "-o FOLDER/ or .* -o FILE.tar",
        ["{} -o o/", "{} -o o.tar"],
        library="libarchive",
    ),
    Case(
        "filter m",
        "as --include does for a folder",
        ["{} --include *.jsonl", "filter m/a.jsonl"],
        [{"m/a.jsonl": as_jsonl(TEXTS), "m/b.csv": "id,text\n1,a\n"}],
    ),
    Case("filter d -o o/", "an empty folder", ["filter d -o p/"], [{"o/b.txt": "notes"}]),
    Case(
        "filter 1.tar 2.tar -o o.tar",
        "-o FOLDER/ keeps",
        ["filter 1.tar 2.tar -o o/"],
        [lambda: write_files(Path(), {f"{n}.tar": as_tar({"a": b"%d" % n}) for n in (1, 2)})],
    ),
    Case(
        "filter d -o o/",
        "(--follow-links) reads and writes",
        ["filter d -o p/ {0}"],
        [lambda: os.symlink("../r.txt", "d/c.txt")],
    ),
]

LOSSES = [
    Case("c.jsonl", "(--linkage direct) keeps", ["{} {0}"], [chain]),
    Case("c.jsonl", "name it with --group-by", ["{} --group-by deck"], [copies]),
    Case(
        "t.jsonl",
        "--ignore-common N, .* higher --threshold",
        ["{} --ignore-common 9", "{} -t 0.9"],
        [templated],
    ),
    Case("t.jsonl", "(--ignore-common 50)", ["{} {0}"], [lambda: templated(60)]),
    Case(
        "t.jsonl --ignore-common 40",
        "give a number below",
        ["t.jsonl --ignore-common 9"],
        [templated],
    ),
    Case(
        "t.jsonl a.jsonl --ignore-common 30",
        "--ignore-text or a lower",
        ["{} --ignore-text template.txt"],
        [templated],
    ),
    Case(
        "t.jsonl -t 0.9 -b 9 -r 2 --verify none", "(--verify exact) keeps", ["{} {0}"], [templated]
    ),
    Case(
        "n.txt --input-format lines",
        r"(--min-words \d+) keeps",
        ["{} {0}"],
        [{"n.txt": "NA\n" * 30}],
    ),
]

READING = [
    Case("l.txt", "add (--input-format lines)", ["{} {0}"], [{"l.txt": LIST}]),
    Case(
        "l.txt", "add (--input-format jsonl)", ["{} {0}"], [{"l.txt": json.dumps(TEXTS, indent=1)}]
    ),
    Case("l.txt --no-header", "add (--input-format csv)", ["{} {0}"], [{"l.txt": LIST}]),
    Case("h", "read only if it is named", ["h/.a"], [{"h/.a/b.jsonl": as_jsonl(TEXTS)}]),
    Case("d --include *.md", "under the given --include", ["d --include *.txt"]),
    Case(
        "t.csv",
        "name the delimiter with --delimiter",
        ["{} --delimiter ^"],
        [{"t.csv": "id^text\n1^a\n2^a"}],
    ),
    Case("t.csv", "give (--no-header)", ["{} {0}"], [{"t.csv": LIST}]),
    Case("b.jsonl", r"\((--on-error skip)", ["{} {0}"], [{"b.jsonl": as_jsonl(TEXTS) + "{"}]),
    Case("b.jsonl", "give (--input-format lines)", ["{} {0}"], [{"b.jsonl": LIST}]),
    Case(
        "b.jsonl --on-error skip",
        "leave out --on-error skip",
        ["b.jsonl --text-field q"],
        [{"b.jsonl": '{"q":1}\n{"q":1}'}],
    ),
    Case(
        "s",
        "(--input-format jsonl) or --input-format text, with --include",
        ["{} {0} --include part-*"],
        [{"s/part-0": as_jsonl(TEXTS), "s/README": FERRY}],
    ),
    Case(
        "s",
        "(--input-format jsonl) compares only the turns, with --include",
        ["{} {0} --include *.json"],
        [{"s/1.json": CHAT, "s/2.json": CHAT, "s/README": FERRY}],
    ),
    Case(
        "s --text-field text",
        "--exclude leaves it out",
        ["{} --exclude info.json"],
        [{"s/a.jsonl": as_jsonl(TEXTS), "s/info.json": '{"size":1}'}],
    ),
    Case(
        "a.jsonl --text-field text --against s",
        "name the other files one by one",
        ["a.jsonl --text-field text --against s/b.jsonl"],
        [{"s/b.jsonl": as_jsonl(["other"]), "s/info.json": '{"size":1}'}],
    ),
    Case(
        "k.jsonl",
        "--encoding names another",
        ["{} --encoding cp1251"],
        [{"k.jsonl": as_jsonl(["да"] * 2).encode("cp1251")}],
    ),
    Case(
        "k.jsonl --encoding euc-kr",
        "name its encoding",
        ["k.jsonl --encoding cp1252"],
        [{"k.jsonl": as_jsonl(["é"] * 2).encode("cp1252")}],
    ),
]

INDEXES = [
    Case(f"{INDEX} --verify none", "use (--verify estimate)", [f"{INDEX} {{0}}"]),
    Case("index add d a.jsonl", "a new or empty folder", [INDEX]),
    Case(
        f"{INDEX} -n 3",
        "leave that option out, or build another",
        [INDEX, "index add j a.jsonl -n 3"],
        [INDEX],
    ),
    Case(f"{INDEX} -t 0.9", "give it to each query", [INDEX, "query i a.jsonl -t 0.9"], [INDEX]),
    Case(f"{INDEX} --ignore-text r.txt", "leave that option out", [INDEX], [INDEX]),
    Case(
        "filter d --against i --stream",
        "leave out --stream",
        ["filter d --against i -o o/"],
        [INDEX],
    ),
    Case(
        "d --against i --exhaustive",
        "leave that out",
        ["d --against i"],
        [f"{INDEX} --verify estimate"],
    ),
    Case("d --against i -o i/dedup-index", "another file", ["d --against i -o o"], [INDEX]),
    Case(
        "query i d -t 0.3",
        "build it with that threshold",
        ["index add j a.jsonl -t 0.3 && query j d -t 0.3"],
        [INDEX],
    ),
    Case(
        "d --against i --against j",
        "must be built alike",
        ["index add k r.txt && d --against i --against k"],
        [INDEX, "index add j r.txt -n 3"],
    ),
    Case(
        "index add i b.jsonl",
        "--id-field names a field of unique ids",
        ["{} --id-field text"],
        [{"b.jsonl": '{"id":1,"text":"a"}\n{"id":1,"text":"b"}'}],
    ),
    Case("query i d", "`dedup (index add)` makes one", ["{0} i a.jsonl && {}"]),
]

STAGES = [
    Case(SKETCH, "dedup stage plan makes it", [f"{PLAN} && {{}}"]),
    Case(f"{SKETCH} -t 0.5", "give it to stage plan", [f"{PLAN} -t 0.5 && {SKETCH}"], [PLAN]),
    Case(MATCH, "run dedup (.*)", ["{0} && {}"], [PLAN]),
    Case(CLUSTER, "run dedup (.*)", ["{0} && {}"], [PLAN, SKETCH]),
    Case("stage write w 0", "run dedup (.*)", ["{0} && {}"], [PLAN, SKETCH, MATCH]),
    Case(
        SKETCH,
        "run stage plan and the steps again",
        [f"{PLAN} && {{}}"],
        [PLAN, {"a.jsonl": as_jsonl(TEXTS * 2)}],
    ),
    Case("stage plan w -", "save the pipe", [PLAN]),
    Case(PLAN, "use another work folder", ["stage plan x a.jsonl"], [{"w/plan": "mine"}]),
    Case("stage plan d/w d", "move it", ["stage plan w d/a.txt d/b.txt"], ["stage plan d/w d"]),
]

LEAKS = [
    Case("leaks a.jsonl", "name them with --against", ["{} --against r.txt"]),
    Case("leaks d --against i", "give the files", ["leaks d --against a.jsonl"], [INDEX]),
    Case(
        "leaks d --against r.txt --tokens auto",
        "use (words) or (symbols)",
        ["{} --tokens {0}", "{} --tokens {1}"],
    ),
    Case(
        "leaks d --against q.jsonl",
        "a lower --min-words",
        ["{} --min-words 6"],
        [{"q.jsonl": as_jsonl([BREAD, "The ferry leaves the north pier"])}],
    ),
]

ITEMS = "leaks d --against q.jsonl"
LEAKS += [
    Case(
        f"{ITEMS} --min-words 1",
        "a lower --ngram",
        ["{} -n 2"],
        [{"q.jsonl": as_jsonl([BREAD, "north pier"])}],
    ),
    Case(
        ITEMS,
        r"copies with dedup (filter -t 1)",
        ["{0} q.jsonl -o u.jsonl -q && leaks d --against u.jsonl"],
        [{"q.jsonl": as_jsonl([BREAD, *[FERRY] * 60])}],
    ),
    Case(
        ITEMS,
        "--against-text-field names",
        ["{} --against-text-field q"],
        [{"q.jsonl": json.dumps({"text": None, "q": BREAD})}],
    ),
]

WITHIN = "a.jsonl --measure containment"
CONTAINMENT = [
    *(
        Case(f"{WITHIN} {option}", "leave out", [WITHIN])
        for option in ["--verify none", "-b 9", "--linkage chain", "--exact"]
    ),
    Case(f"filter {WITHIN} --stream", "leave out that or --stream", [f"filter {WITHIN}"]),
    Case(
        f"{WITHIN} --tokens auto",
        "use (symbols) or (words)",
        ["{} --tokens {0}", "{} --tokens {1}"],
    ),
    Case(
        "c.jsonl --measure containment",
        r"(--min-words \d+) keeps",
        ["{} {0}"],
        [{"c.jsonl": as_jsonl([FERRY, "leaves the north pier at"])}],
    ),
    Case(
        "r.txt --against i --measure containment",
        "build it with (--tokens symbols)",
        ["index add j a.jsonl {0} && r.txt --against j --measure containment"],
        [INDEX],
    ),
    Case(
        "r.txt --against i --measure containment",
        "give --against the documents themselves",
        ["r.txt --against a.jsonl --measure containment"],
        [f"{INDEX} --exact"],
        library="xxhash",
    ),
]

CASES = [
    *USAGE,
    *THRESHOLDS,
    *MEMORY,
    *OUTPUTS,
    *LOSSES,
    *READING,
    *INDEXES,
    *STAGES,
    *LEAKS,
    *CONTAINMENT,
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.line)
def test_advice_cures(here, case):
    if case.library:
        need_library(case.library)
    for step in case.before:
        if isinstance(step, dict):
            write_files(here, step)
        else:
            run(step) if isinstance(step, str) else step()
    piped = as_jsonl(TEXTS)
    first = run(case.line, stdin=piped, status=None)
    found = re.search(case.advice, first.stderr + first.stdout.decode(errors="replace"), re.M)
    assert found, first.stderr
    for cure in case.cures:
        for line in cure.replace("{}", case.line).format(*found.groups()).split(" && "):
            messages = run(line, stdin=piped).stderr
            assert not re.search(case.advice, messages)
            # An index's bands do not suit so low a threshold, which is another matter.
            assert [each for each in warnings_of(messages) if TINY not in case.line] == []


def test_a_missing_folder_is_made():
    assert "mkdir -p" in dedup("a.jsonl", "-o", "new/o", status=1).stderr
    os.makedirs("new")
    dedup("a.jsonl", "-o", "new/o")


def test_a_level_gets_the_memory_that_it_asks_for():
    need_library("lzma")
    line = "a.jsonl -o o.xz --level 9 -j 1 --memory"
    more = re.search(r"add (\d+)M to --memory", run(f"{line} 30M", status=None).stderr).group(1)
    run(f"{line} {30 + int(more)}M")


def test_files_that_would_share_a_name_in_a_mirror(here):
    write_files(here, {"x/d/a.txt": BREAD})
    paths = ["../d/a.txt", "d/a.txt"]
    refusal = dedup("filter", *paths, "-o", "../o/", cwd="x", status=2)
    assert "give both as absolute paths" in refusal.stderr
    dedup("filter", *(os.path.abspath(here / "x" / path) for path in paths), "-o", "o/")
    assert sorted(path.read_text() for path in (here / "o").rglob("*.txt")) == [BREAD, FERRY]


def test_a_large_zstd_window_goes_through_the_command(here):
    need_library("zstd")
    write_files(here, {"a.jsonl.zst": zstd(as_jsonl(TEXTS).encode(), "--long=30")})
    message = dedup("a.jsonl.zst", "--memory", "100M", status=1).stderr
    unpack = re.search("pipe it in through (.*)", message).group(1).split()
    piped = subprocess.run([*unpack, "a.jsonl.zst"], capture_output=True, check=True).stdout
    assert quiet_counts("--memory", "100M", stdin=piped) == (3, 1)


def test_compressed_and_plain_files_are_given_apart(here):
    packed = compress("gz", as_jsonl(TEXTS).encode())
    assert "as separate inputs" in dedup(stdin=packed + as_jsonl(TEXTS).encode(), status=1).stderr
    write_files(here, {"b.jsonl.gz": packed})
    assert quiet_counts("b.jsonl.gz", "a.jsonl") == (6, 4)


def test_archives_that_are_nested_too_deep_are_unpacked(here):
    data = as_jsonl(TEXTS).encode()
    for name in ["a.jsonl", *["a.zip"] * 4]:
        data = as_zip({name: data})
    write_files(here, {"outer.zip": data})
    assert "unpack the outer ones" in dedup("outer.zip", status=1).stderr
    zipfile.ZipFile("outer.zip").extractall("x")
    assert quiet_counts("x") == (3, 1)


def test_an_encoding_that_does_not_extend_ascii_is_converted():
    data = LIST.encode("cp037")
    message = dedup("--encoding", "IBM037", stdin=data, status=2).stderr
    convert = [*re.search("iconv -t UTF-8", message).group().split(), "-f", "IBM037"]
    converted = subprocess.run(convert, input=data, capture_output=True, check=True).stdout
    assert quiet_counts(stdin=converted) == (3, 1)


def test_naming_an_encoding_does_not_spoil_other_files_in_silence(here):
    text = "Паром уходит от северного причала в семь часов"
    write_files(here, {"m/a.txt": text.encode("cp1251"), "m/b.txt": text})
    assert "--encoding names another" in dedup("m").stderr
    assert "m/b.txt: it seems to be UTF-8" in dedup("m", "--encoding", "cp1251").stderr
    write_files(here, {"m/a.txt": text})
    assert quiet_counts("m") == (2, 1)


def test_no_encoding_is_advised_where_it_would_not_apply():
    data = as_wet(["cafe", "cafe"]).replace(b"cafe", b"caf\xe9")
    [warning] = warnings_of(dedup(stdin=data).stderr)
    assert "must be UTF-8" in warning
    assert "--encoding" not in warning


@pytest.mark.parametrize(
    ("data", "option"),
    [("Title\nid,text\n1,a\n2,a\n", "csv"), ('# b\n{"text":"a"}\n{"text":"a"}', "jsonl")],
)
def test_piped_records_under_a_title(data, option):
    message = dedup(stdin=data).stderr
    assert advised("--input-format", message)[1] == option
    data = data.partition("\n")[2] if "delete the lines" in message else data
    assert quiet_counts("--input-format", option, stdin=data) == (2, 1)


def mail(number, text):
    return f"From a@x Mon Jan  6 10:00:00 2020\nFrom: a@x\nSubject: {number}\n\n{text * 9}\n\n"


def citation(number, text):
    return f"TY  - JOUR\nAU  - Roe, J.\nTI  - Part {number}\nAB  - {text * 9}\nPY  - 2020\nER  - \n"


NOT_LISTS = {
    "mbox": mail,
    "ris": citation,
    "spaced.ris": lambda number, text: citation(number, text) + "\n",
    "bib": lambda number, text: f"@article{{a{number},\nyear = 2020,\ntitle = {{{text}}}\n}}\n",
    "enw": lambda number, text: f"%0 Journal Article\n%A Roe, J.\n%T {text}\n%D {number}\n",
    "vcf": lambda number, text: f"BEGIN:VCARD\nNOTE:{text}\nUID:{number}\nEND:VCARD\n",
    "fasta": lambda number, text: f">{number} {text}\nACGTACGT\nTTGACCAA\n",
    "log": lambda number, text: f"Name: n{number}\nYear: 2020\nNote: {text}\n",
    "srt": lambda number, text: f"{number}\n00:00:01,000 --> 00:00:02,000\n{text}\n\n",
    "yaml": lambda number, text: f"- id: {number}\n  year: 2020\n  text: {text}\n",
    "xml": lambda number, text: f"<item>\n  <id>{number}</id>\n  <text>{text}</text>\n</item>\n",
}
LISTS = {
    "plain": LIST,
    "windows": "\ufeff" + LIST.replace("\n", "\r\n") + "\r\n",
    "double spaced": LIST.replace("\n", "\n\n"),
    "a stray blank line": LIST * 20 + "\n" + LIST * 20,
    "links": "".join(f"https://example.org/{number}\n" for number in range(9)),
    "speakers": "Ann: one\nBob: two\n" * 9,
    "from": "From here to there\nFrom now on\n",
}


@pytest.mark.parametrize("name", NOT_LISTS)
def test_lines_are_not_advised_for_records_of_several(here, name):
    records = [NOT_LISTS[name](number, text) for number, text in enumerate(TEXTS)]
    write_files(here, {f"x.{name}": "".join(records)})
    [warning] = warnings_of(dedup(f"x.{name}").stderr)
    assert "is one document" in warning
    assert "--input-format" not in warning
    assert ("--extract" if name == "mbox" else "as a file in a folder") in warning
    write_files(here / "split", {f"{number}.txt": each for number, each in enumerate(records)})
    assert quiet_counts("split", "-n", 1, "-t", 0.75)[0] == 3


@pytest.mark.parametrize("name", LISTS)
def test_lines_are_advised_for_a_list(here, name):
    write_files(here, {"l.txt": LISTS[name]})
    assert advised("--input-format", dedup("l.txt").stderr) == ["--input-format", "lines"]
    assert "seems to be" not in dedup(stdin=LISTS[name]).stderr


def test_a_mailbox_is_read_as_advised(here):
    need_library("gmime")
    data = "".join(mail(number, text) for number, text in enumerate(TEXTS))
    assert "seems to be a mailbox, but is read as plain lines" in dedup(stdin=data).stderr
    write_files(here, {"inbox": data})
    assert "add --extract" in dedup("inbox").stderr
    assert quiet_counts("inbox", "--extract", "-t", 0.5) == (3, 1)
    assert quiet_counts("--extract", "-t", 0.5, stdin=data) == (3, 1)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"e/a.jsonl": ""}, "e/a.jsonl is empty"),
        ({"e/a.csv": "id,text\n", "e/b.json": "[]"}, "each file has no record"),
        ({"e/a.png": b"\x89PNG\r\n", "e/.b": "b"}, "1 binary or foreign file, 1 hidden name"),
        ({"e/a.jsonl": "x\ny\n"}, "2 damaged records"),
        ({"e/.a": "a"}, "no file to read in e; a hidden"),
    ],
)
@pytest.mark.parametrize(
    "command",
    ["find", "filter -o o/ --stream --capacity 9", "index add i", "leaks --against r.txt"],
)
def test_a_run_with_no_document_says_why(here, command, files, cause):
    write_files(here, files)
    [warning] = warnings_of(run(f"{command} e --on-error skip").stderr)
    assert cause in warning


def test_a_run_with_one_document_says_so(here):
    write_files(here, {"one.jsonl": as_jsonl([FERRY]), "e/a.txt": FERRY, "e/b.png": b"\x89PNG"})
    for line in ["find", "pairs", "filter", "filter --stream --capacity 9", "report"]:
        assert "one.jsonl holds only one document" in run(f"{line} one.jsonl").stderr
    assert "skipped: 1 binary" in warnings_of(counts("e")[2])[0]
    for line in ["stage plan w one.jsonl", SKETCH, MATCH, "index add i one.jsonl", "query i r.txt"]:
        assert warnings_of(run(line).stderr) == []
    assert "holds only one document" in run(CLUSTER).stderr
    assert quiet_counts("one.jsonl", "--against", "d") == (1, 1)
