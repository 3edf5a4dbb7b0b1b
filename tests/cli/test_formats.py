"""Results in each format, the figures and the summary. Ids stay text in all of them."""

import csv
import io
import os
import re
import unicodedata

import pytest
from support import CORPUS, dedup, parse_jsonl, write_jsonl

# With --ngram 1, a and c share 4 words of 5.
RECORDS = [
    {"id": "a", "text": "one two three four"},
    {"id": "b", "text": "something else"},
    {"id": "c", "text": "one two three four five"},
]
AWKWARD_IDS = [
    *[" padded ", "a,b", "a;b", 'say "hi"', "back\\slash", "\\t", "é\U0001f600", "</script>"],
    *["tab\there", "line\nbreak", "\rreturn", "nul\0", "\x1b[31m", "\x7f\x9b", "\u202e\u2028"],
    *["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", '"=1"', "'quoted"],
]


@pytest.fixture
def run(tmp_path):
    write_jsonl(tmp_path / "in.jsonl", RECORDS)
    return lambda *arguments: dedup(*arguments, "-n", 1, "in.jsonl", cwd=tmp_path)


@pytest.fixture
def awkward(tmp_path):
    records = [{"id": each, "text": "the same"} for each in AWKWARD_IDS]
    return write_jsonl(tmp_path / "awkward.jsonl", records)


def test_clusters(run):
    assert run().text == (
        "cluster 1: 2 documents\n  kept   a (in.jsonl:1)\n  0.800  c (in.jsonl:3)\n"
    )
    assert run("-f", "jsonl").text == (
        '{"cluster":1,"size":2,"members":[{"id":"a","jaccard":1.000000,"file":"in.jsonl","line":1},'
        '{"id":"c","jaccard":0.800000,"file":"in.jsonl","line":3}]}\n'
    )
    assert run("-f", "csv").text == (
        "cluster,size,id,jaccard,estimated,kept,file,line,reference\n"
        "1,2,a,1.000000,false,true,in.jsonl,1,false\n"
        "1,2,c,0.800000,false,false,in.jsonl,3,false\n"
    )
    assert run("-f", "tsv").text == run("-f", "csv").text.replace(",", "\t")


def test_pairs(run):
    assert run("pairs").text == "0.800  a (in.jsonl:1)  c (in.jsonl:3)\n"
    assert run("pairs", "-f", "jsonl").text == (
        '{"a":"a","b":"c","jaccard":0.800000,'
        '"a_file":"in.jsonl","a_line":1,"b_file":"in.jsonl","b_line":3}\n'
    )
    assert run("pairs", "-f", "csv").text == (
        "a,b,jaccard,estimated,a_file,a_line,a_reference,b_file,b_line,b_reference\n"
        "a,c,0.800000,false,in.jsonl,1,false,in.jsonl,3,false\n"
    )


def test_removals(run):
    log = ["filter", "-o", "/dev/null", "--removed", "-"]
    assert run(*log).text == (
        '{"id":"c","kept":"a","jaccard":0.800000,'
        '"file":"in.jsonl","line":3,"kept_file":"in.jsonl","kept_line":1}\n'
    )
    assert run(*log, "-f", "csv").text == (
        "id,kept,jaccard,estimated,file,line,kept_file,kept_line,kept_reference\n"
        "c,a,0.800000,false,in.jsonl,3,in.jsonl,1,false\n"
    )


def test_references_are_marked(run, tmp_path):
    (tmp_path / "old.txt").write_text("something else")
    assert "kept   old.txt [reference]\n" in run("--against", "old.txt").text
    members = [each["members"] for each in run("--against", "old.txt", "-f", "jsonl").records]
    assert {"id": "old.txt", "jaccard": 1, "reference": True} in [each[0] for each in members]


def test_no_results_leave_only_a_header():
    assert dedup("-f", "jsonl", stdin="alone").stdout == b""
    assert dedup("pairs", "-f", "csv", stdin="alone").text.count("\n") == 1


@pytest.mark.parametrize("name", ["find", "pairs"])
def test_scores_that_are_not_exact_say_so(name):
    def outputs(verify):
        text, lines, table = (
            dedup(name, "--verify", verify, "-f", form, stdin="cat\ncat\n")
            for form in ["text", "jsonl", "csv"]
        )
        [record] = lines.records
        row = list(csv.DictReader(io.StringIO(table.text)))[-1]
        return text, record["members"][1] if name == "find" else record, row

    text, record, row = outputs("estimate")
    assert "1.000 estimated" in text.text
    assert "scores are estimates" in text.stderr
    assert (record["estimated"], row["estimated"]) == (True, "true")
    text, record, row = outputs("none")
    assert "unchecked" in text.text
    assert "pairs are unchecked" in text.stderr
    assert (record["jaccard"], row["jaccard"]) == (None, "")


def test_text_shows_one_only_for_equal_sets():
    words = " ".join(f"w{i}" for i in range(5000))
    assert dedup("pairs", stdin=f"{words}\n{words} more\n").text.startswith("0.999  ")


def test_json_returns_every_id(awkward):
    [cluster] = dedup("-f", "jsonl", awkward).records
    assert [member["id"] for member in cluster["members"]] == AWKWARD_IDS


def test_text_has_no_control_codes(awkward):
    lines = dedup(awkward).text.split("\n")
    assert len(lines) == len(AWKWARD_IDS) + 2
    assert not [c for c in "".join(lines) if unicodedata.category(c) in {"Cc", "Cf", "Zl"}]


def check_table_ids(fields):
    assert not [field for field in fields if field.lstrip().startswith(("=", "+", "-", "@"))]
    assert [field.removeprefix("'") for field in fields] == AWKWARD_IDS


def test_csv_returns_every_id_and_no_formula(awkward):
    text = dedup("-f", "csv", awkward).text.replace("\0", "NUL")  # Python 3.10 refuses it
    rows = csv.DictReader(io.StringIO(text, newline=""))
    check_table_ids([row["id"].replace("NUL", "\0") for row in rows])


def test_tsv_returns_every_id_and_no_formula(awkward):
    escapes = {"t": "\t", "n": "\n", "r": "\r", "\\": "\\"}
    rows = [line.split("\t") for line in dedup("-f", "tsv", awkward).text.split("\n")[1:-1]]
    assert {len(row) for row in rows} == {9}
    assert not [row for row in rows if row[2].startswith('"')]
    check_table_ids([re.sub(r"\\(.)", lambda found: escapes[found[1]], row[2]) for row in rows])


def test_a_file_name_that_is_not_utf8_gives_valid_output(tmp_path):
    for name in [b"caf\xe9", b"\xed\xa0\x80\x9d"]:
        (tmp_path / os.fsdecode(name)).write_text("the same")
    assert dedup("pairs", "-f", "jsonl", tmp_path).records[0]["a"].endswith(r"/caf\xE9")
    for form in ["text", "csv", "tsv"]:
        assert re.search(r"caf\\+xE9", dedup("-f", form, tmp_path).text)


def test_messages_have_no_control_codes():
    assert dedup("no\x1b[2J\nfile", status=1).stderr.startswith("dedup: no\\u001b[2J\\nfile: ")
    assert "\x1b" not in dedup("--\x1b[2J", status=2).stderr


@pytest.mark.parametrize(
    ("name", "form"), [("a.CSV", "csv"), ("a.tsv", "tsv"), ("a.jsonl", "jsonl"), ("a.out", "text")]
)
def test_the_extension_picks_the_format_unless_one_is_given(run, tmp_path, name, form):
    run("-o", name)
    assert (tmp_path / name).read_bytes() == run("-f", form).stdout
    run("-o", name, "-f", "text")
    assert (tmp_path / name).read_bytes() == run().stdout


def test_stats_agree_with_the_results_and_the_summary(tmp_path):
    run = dedup("-b", 20, "-r", 5, "-f", "jsonl", "--stats", tmp_path / "stats", CORPUS)
    [stats] = parse_jsonl((tmp_path / "stats").read_bytes())
    files = [path for path in CORPUS.rglob("*") if path.is_file()]
    duplicates = sum(cluster["size"] - 1 for cluster in run.records)
    assert stats["documents"] == len(files)
    assert stats["bytes"] == sum(path.stat().st_size for path in files)
    assert (stats["blank"], stats["skipped"]) == (1, 0)
    assert (stats["clusters"], stats["duplicates"]) == (len(run.records), duplicates)
    assert stats["miss_chance"] == pytest.approx((1 - 0.7**5) ** 20)
    assert f"{len(files)} documents, {stats['bytes'] / 1000:.1f} kB, " in run.stderr
    assert f"{duplicates} duplicates ({duplicates / len(files):.1%}, " in run.stderr
    assert "20 bands x 5 rows: chance of missing a pair at the threshold 2.5%" in run.stderr


def test_the_summary_counts_pairs():
    assert "\n3 pairs, 2 duplicates" in dedup("pairs", stdin="cat\n" * 3).stderr


def test_the_summary_says_when_a_pipe_was_read_as_lines():
    assert "2 lines of piped plain text" in dedup(stdin="cat\ndog\n").stderr
    assert "piped" not in dedup("--input-format", "lines", stdin="cat\ndog\n").stderr


def test_the_cluster_step_writes_its_list_and_its_log_each_in_its_own_format(run, tmp_path):
    run("stage", "plan", "work", "--shards", 1, "--parts", 1)
    for step in ["sketch work 0", "match work 0"]:
        dedup("stage", *step.split(), cwd=tmp_path)
    for log in ["log.tsv", "log"]:
        listed = dedup("stage", "cluster", "work", "-f", "csv", "--removed", log, cwd=tmp_path)
        assert listed.text == run("-f", "csv").text
        run("filter", "--removed", f"expected-{log}")
        assert (tmp_path / log).read_text() == (tmp_path / f"expected-{log}").read_text()
    assert (tmp_path / "log.tsv").read_text().startswith("id\tkept\t")
