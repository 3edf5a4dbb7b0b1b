"""The command line: how options and operands are read, refused and explained."""

import gzip
import json
import os
import re
import shutil
import subprocess

import pytest
from support import BINARY, CORPUS, ROOT, command, dedup, has_library, write_jsonl

COMMANDS = [
    *[
        "find",
        "pairs",
        "filter",
        "annotate",
        "trim",
        "leaks",
        "report",
        "tune",
        "compare",
        "explain",
    ],
    *[f"index {word}" for word in ["add", "remove", "info", "check"]],
    "query",
    *[f"stage {word}" for word in ["plan", "sketch", "match", "cluster", "write", "annotate"]],
]
# With --ngram 1 they share 7 words of 10.
SEVEN_TENTHS = "a b c d e f g h i\na b c d e f g j\n"


def figures(*options):
    return dedup(*options, "-o", "/dev/null", "--stats", "-", stdin="text\n").json


def refusal(*arguments):
    run = dedup(*arguments, status=2)
    assert run.stdout == b""
    assert re.fullmatch(r"dedup: [ -~]+\n", run.stderr)
    return run.stderr


@pytest.mark.parametrize(
    ("threshold", "passes"),
    [
        *[(text, True) for text in ["0.7", ".7", "+0.70", "7e-1", "70E-2", "0.07e+1", "1e-3"]],
        ("0.7" + "0" * 60, True),
        ("0.699999999999999999", True),
        ("0.700000000000000001", False),
        ("1", False),
        ("1.0", False),
    ],
)
def test_a_threshold_is_read_exactly(threshold, passes):
    run = dedup("pairs", "--exhaustive", "-n", 1, "-t", threshold, stdin=SEVEN_TENTHS)
    assert bool(run.stdout) == passes


@pytest.mark.parametrize(
    ("option", "values"),
    [
        ("threshold", ["", "0", "-0.5", "1.01", "70", "0,7", "nan", "0x1", "1e", "1e-19", "."]),
        ("threshold", ["0.7 ", "0.7.", "1e99999999999999999999", "9" * 60, "0." + "3" * 19]),
        ("bands", ["0", "-1", "2.5", "16385", "x", "_1", "1__0"]),
        ("seed", [str(2**64), "1e20"]),
        ("memory", ["0", "M", "64X", "64Mi", "-1G", "99999999T"]),
        ("false-rate", ["0", "1", "1e-400"]),
        ("keep", ["max", "max:", "first:x", "best"]),
        ("delimiter", ["", ";;", '"']),
        ("exhaustive", ["yes"]),
        ("output", [""]),
    ],
)
def test_an_impossible_value_is_refused(option, values):
    for value in values:
        assert f"--{option} '{value}': expected" in refusal(f"--{option}={value}", CORPUS)


def test_counts_and_sizes_have_several_spellings():
    for spelling in ["1000", "1e3", "1k", "1_000", "0.001M"]:
        assert figures("--bands", spelling, "--rows", 1)["bands"] == 1000
    for spelling in ["1G", "1g", "1GB", "1GiB", "1024M", "0.5T", str(2**30)]:
        assert figures("--memory", spelling)["documents"] == 1
    assert figures("--seed", 2**64 - 1)["documents"] == 1


@pytest.mark.parametrize(
    "arguments",
    [
        ["pairs", "--threshold", "0.9", "--format", "csv", CORPUS],
        ["--threshold=0.9", "pairs", CORPUS, "--format=csv"],
        ["-qt0.9", "-f=csv", "pairs", "--", CORPUS],
        ["-t", "0.2", "pairs", "-f", "csv", CORPUS, "-t", "0.9", "--exhaustive=false"],
    ],
)
def test_options_go_anywhere_and_the_last_value_wins(arguments):
    expected = dedup("pairs", CORPUS, "-t", 0.9, "-f", "csv").stdout
    assert dedup(*arguments).stdout == expected != dedup("pairs", CORPUS, "-f", "csv").stdout


def test_files_may_be_named_like_commands_and_options(tmp_path):
    for name in ["pairs", "-t", "fitler"]:
        (tmp_path / name).write_text("the same words")
    for names in [["--", "pairs", "-t"], ["fitler", "pairs"], ["find", "pairs", "./-t"]]:
        [cluster] = dedup("-f", "jsonl", *names, cwd=tmp_path).records
        assert [member["id"] for member in cluster["members"]] == names[-2:]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("--treshold 0.5", "--threshold"),
        ("--thresh=0.5", "--threshold"),
        ("--text_field x", "--text-field"),
        ("--BANDS 2", "--bands"),
        ("--quite", "--quiet"),
        ("--fail-on-dups", "--fail-on-duplicates"),
        ("--tokens word", "words"),
        ("--keep longset", "longest"),
        ("--format json", "jsonl"),
        ("fitler x", "filter"),
        ("idnex add x", "index"),
        ("index ad x", "index add"),
        ("stage skecth x 0", "stage sketch"),
    ],
)
def test_a_slip_gets_a_suggestion(typed, meant):
    assert refusal(*typed.split()).endswith(f"did you mean {meant}?\n")


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("--zebra", "unknown option --zebra; see dedup --help"),
        ("-Z", "unknown option -Z"),
        ("-bands 2", "two dashes: --bands"),
        ("--bands", "--bands needs a value"),
        ("--quiet=yes", "--quiet takes no value"),
        ("index", "add, remove, info, check"),
        ("index add", "usage: dedup index add INDEX INPUT..."),
        ("index remove x", "an operand is missing"),
        ("tune x", "too many operands"),
        ("compare a b c", "too many operands"),
        ("stage sketch x first", "whole numbers"),
        ("--top 3", "--top does not apply to find; it is for query"),
        ("pairs --keep longest", "--keep does not apply to pairs"),
        ("tune --fail-on-duplicates", "does not apply to tune"),
        ("stage match x 0 -t 0.5", "give it to stage plan"),
        ("--format html", "find writes text, jsonl, csv or tsv"),
        ("filter --format csv", "only for --removed"),
        ("--exhaustive --bands 20", "leave out --bands"),
        ("--exhaustive --verify none", "leave out --verify"),
        ("filter --stream --keep longest", "leave out --keep"),
        ("filter --stream --verify exact", "cannot check pairs"),
        ("filter --capacity 10", "add --stream"),
        ("--bands 200 --rows 100", "16"),
    ],
)
def test_bad_usage_says_what_to_do(typed, message):
    assert message in refusal(*typed.split())


def test_exit_statuses(tmp_path):
    assert dedup(stdin="").stdout == b""
    assert dedup("--fail-on-duplicates", stdin="cat\ndog\n").stdout == b""
    for name in ["find", "pairs", "filter"]:
        run = dedup(name, "--fail-on-duplicates", stdin="cat\ncat\n", status=3)
        assert run.stdout == dedup(name, stdin="cat\ncat\n").stdout
    missing = tmp_path / "missing"
    assert dedup(missing, status=1).stderr.startswith(f"dedup: {missing}: No such file")


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help_with_examples(name):
    text = dedup(*name.split(), "--help").text
    assert text.startswith(f"Usage: dedup {name} ")
    assert "dedup " in text.partition("Examples:")[2]
    assert max(map(len, text.splitlines())) <= 80
    assert dedup("help", *name.split()).text == text
    assert f"\n  {name} " in dedup("-h").text


def test_the_examples_in_the_help_work(tmp_path):
    records = [{"id": f"post-{number}", "text": "the same"} for number in [7, 9, 1042]]
    shutil.copytree(CORPUS, tmp_path / "corpus")
    for name in ["src/a.c", "old.txt", "new.txt"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("int a;")
    for name in [
        "posts",
        "train",
        "test",
        "today",
        "archive/a",
        *map("shards/{}".format, range(16)),
    ]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        write_jsonl(tmp_path / f"{name}.jsonl", records)
    (tmp_path / "in.jsonl.gz").write_bytes(gzip.compress((tmp_path / "posts.jsonl").read_bytes()))
    environment = {**os.environ, "PATH": f"{BINARY.parent}:{os.environ['PATH']}"}
    for name in COMMANDS:
        examples = dedup(*name.split(), "--help").text.partition("Examples:")[2]
        subprocess.run(["sh", "-ec", examples], cwd=tmp_path, env=environment, check=True)
    assert "<html" in (tmp_path / "report.html").read_text()


def test_the_first_help_has_the_common_options_and_points_to_the_rest():
    first = dedup("--help").text
    assert len(first.splitlines()) <= 90
    assert "--threshold" in first
    assert "--temp-dir" not in first
    assert "dedup COMMAND --help" in first.splitlines()[-1]
    assert "--temp-dir" in dedup("find", "--help").text


def test_help_lists_only_the_options_that_apply():
    assert "--top" in dedup("query", "-h").text
    assert "--top" not in dedup("find", "-h").text
    assert "index check" in dedup("index", "--help").text


def test_the_docs_name_every_option_and_no_other():
    option = re.compile(r"(?<![\w-])--[a-z][a-z-]+")
    helped = {each for name in COMMANDS for each in option.findall(dedup(*name.split(), "-h").text)}
    pages = [(ROOT / "docs" / name).read_text() for name in ("commands.md", "trim.md")]
    assert set(option.findall("".join(pages))) == helped


def test_version_names_the_optional_libraries():
    first, second = dedup("--version").text.splitlines()
    assert re.fullmatch(r"dedup \d+\.\d+\.\d+", first)
    for library in [
        "isal",
        "libdeflate",
        "zstd",
        "libarchive",
        "libxml2",
        "lzma",
        "bzip2",
        "xxhash",
        "pcre2",
        "gmime",
    ]:
        assert (library in second.split()) == has_library(library)


def test_help_that_cannot_be_written_is_an_error():
    with open("/dev/full", "wb") as full:
        assert "No space left" in dedup("--help", stdout=full, status=1).stderr


def test_a_closed_standard_output_is_an_error_and_harms_no_file(tmp_path):
    stats = tmp_path / "stats.json"
    stats.write_text("{}")
    line = ["sh", "-c", '"$@" >&-', "sh", *command(CORPUS, "--stats", stats)]
    done = subprocess.run(line, stderr=subprocess.PIPE, text=True, check=False)
    assert done.returncode == 1
    assert "standard output: cannot write" in done.stderr
    assert json.loads(stats.read_text()) == {}
