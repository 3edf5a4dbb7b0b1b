"""annotate and filter --annotate: the clusters of find, in records that are otherwise the same."""

import csv
import io
import json

import pytest
from corpus_forms import as_wet, compress, decompress, read_files, write_files
from reference import drifting_corpus, edges, kept_for
from support import dedup, parse_jsonl, write_jsonl

FIELDS = ["dedup_cluster", "dedup_size", "dedup_keep"]
RECORDS = drifting_corpus(5, 150)


def annotated(records, keep="first", references=0):
    """By brute force. The references come first in `records`."""
    removed = kept_for(records, edges(records, 0.7, references), keep, references=references)
    kept = [removed.get(at, at) for at in range(len(records))]
    return [
        record
        | {
            "dedup_cluster": own - references if own >= references else -1 - own,
            "dedup_size": kept.count(own),
            "dedup_keep": own == at,
        }
        for at, (record, own) in enumerate(zip(records, kept, strict=True))
    ][references:]


EXPECTED = annotated(RECORDS)


def annotate(path, data, *options):
    """Checks too that annotating the result changes nothing."""
    path.write_bytes(data)
    once = dedup("annotate", path, "--exhaustive", *options).stdout
    path.write_bytes(once)
    assert dedup("annotate", path, "--exhaustive", *options).stdout == once
    return once


@pytest.mark.parametrize("separators", [(",", ":"), (", ", ": ")])
def test_json_lines(separators, tmp_path):
    def lines(records):
        return "".join(json.dumps(it, separators=separators) + "\r\n" for it in records).encode()

    assert 10 < sum(record["dedup_keep"] for record in EXPECTED) < 140
    assert annotate(tmp_path / "in.jsonl", lines(RECORDS)) == lines(EXPECTED)
    run = dedup("filter", "--annotate", "--exhaustive", stdin=lines(RECORDS))
    assert run.stdout == lines(record for record in EXPECTED if record["dedup_keep"])


def test_the_clusters_are_those_of_find_and_the_kept_those_of_filter(tmp_path):
    path, options = write_jsonl(tmp_path / "in.jsonl", RECORDS), ["--keep", "longest", "-b4", "-r4"]
    records = parse_jsonl(dedup("annotate", path, *options).stdout)
    clusters = {}
    for record in records:
        clusters.setdefault(records[record["dedup_cluster"]]["id"], set()).add(record["id"])
    found = parse_jsonl(dedup("find", path, "-f", "jsonl", *options).stdout)
    assert {kept: ids for kept, ids in clusters.items() if len(ids) > 1} == {
        cluster["members"][0]["id"]: {member["id"] for member in cluster["members"]}
        for cluster in found
    }
    assert [record["id"] for record in records if record["dedup_keep"]] == [
        record["id"] for record in parse_jsonl(dedup("filter", path, *options).stdout)
    ]


def test_a_reference_gives_a_negative_cluster(tmp_path):
    against = write_jsonl(tmp_path / "old.jsonl", RECORDS[:40])
    path = write_jsonl(tmp_path / "in.jsonl", RECORDS[40:])
    records = parse_jsonl(dedup("annotate", path, "--against", against, "--exhaustive").stdout)
    assert records == annotated(RECORDS, references=40)
    assert min(record["dedup_cluster"] for record in records) < 0


@pytest.mark.parametrize("wrap", [lambda items: items, lambda items: {"data": items, "v": [1]}])
def test_json_keeps_its_layout(wrap, tmp_path):
    data = json.dumps(wrap(RECORDS), indent=3).encode("utf-16")
    assert annotate(tmp_path / "in.json", data) == json.dumps(wrap(EXPECTED), indent=3).encode(
        "utf-16"
    )


def test_fields_that_are_there_get_new_values_in_place(tmp_path):
    line = b'{ "dedup_size" : [1, "}"], "text":"caf\xe9", "n":1.0e0, "m":{"dedup_keep":0} }\n'
    assert annotate(tmp_path / "in.jsonl", line + b"\n{oops\n", "--on-error", "skip") == (
        b'{ "dedup_size" : 1, "text":"caf\xe9", "n":1.0e0, "m":{"dedup_keep":0},'
        b' "dedup_cluster":0, "dedup_keep":true }\n\n{oops\n'
    )


@pytest.mark.parametrize(("name", "delimiter"), [("a.csv", ","), ("a.csv", ";"), ("a.tsv", "\t")])
def test_tables(name, delimiter, tmp_path):
    def table(records):
        out = io.StringIO()
        columns = ["note", *records[0]]
        writer = csv.DictWriter(out, columns, restval='a, "b";\n\tç', delimiter=delimiter)
        writer.writeheader()
        writer.writerows(records)
        return out.getvalue().replace("True", "true").replace("False", "false").encode("cp1252")

    assert annotate(tmp_path / name, table(RECORDS), "--encoding", "cp1252") == table(EXPECTED)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("Title\n\nid,text\n1,a", "Title\n\nid,text,{},{},{}\n1,a,0,1,true"),
        ("text,b\na\n\n,\na,c,\n", "text,b,{},{},{}\na,,0,2,true\n\n,,,,\na,c,0,2,false,\n"),
        ("id,text\n1,a\nid,text\n", "id,text,{0},{1},{2}\n1,a,0,1,true\nid,text,{0},{1},{2}\n"),
        ('text\na, "b"\n"c"\n', 'text,{},{},{}\n"a, ""b""",0,1,true\n"c",1,1,true\n'),
        ("```\nid,text\n1,a\n```\n", "```\nid,text,{},{},{}\n1,a,0,1,true\n```\n"),
        ('dedup_size,text\n"9",a\n', "dedup_size,text,{0},{2}\n1,a,0,true\n"),
    ],
)
def test_odd_tables(before, after, tmp_path):
    assert annotate(tmp_path / "in.csv", before.encode()).decode() == after.format(*FIELDS)


def test_stages_write_the_same_shards(tmp_path):
    lines = [json.dumps(record).encode() + b"\n" for record in RECORDS]
    shards = {f"{at}.jsonl.gz": compress("gz", b"".join(lines[at::3])) for at in range(3)}
    write_files(tmp_path / "in", shards)
    steps = ["stage plan work in --shards 3 --parts 1 --keep longest"]
    steps += [*(f"stage sketch work {at}" for at in range(3)), "stage match work 0"]
    steps += ["stage cluster work", *(f"stage annotate work {at} -o all/" for at in range(3))]
    steps += [f"stage write work {at} --annotate -o kept/" for at in range(3)]
    steps += ["annotate in --keep longest -o all-alone/ -j 3 --memory 40M"]
    steps += ["filter in --keep longest --annotate -o kept-alone/"]
    for step in steps:
        dedup(*step.split(), cwd=tmp_path)
    for name in ("all", "kept"):
        assert read_files(tmp_path / name) == read_files(tmp_path / f"{name}-alone")
    written = [decompress("gz", data) for data in read_files(tmp_path / "all").values()]
    assert [data.count(b"dedup_keep") for data in written] == [50, 50, 50]


@pytest.mark.parametrize(
    ("name", "data", "options"),
    [("a.txt", b"x", []), ("a", b"x\n", ["--input-format", "lines"]), ("a.wet", as_wet(["x"]), [])],
)
def test_formats_with_no_fields_are_refused(name, data, options, tmp_path):
    (tmp_path / name).write_bytes(data)
    for command in (["annotate"], ["filter", "--annotate"]):
        run = dedup(*command, name, *options, "-o", "out", cwd=tmp_path, status=2)
        assert run.stderr.startswith(f"dedup: {name}: ")
        assert "no fields to annotate; list the clusters with dedup find" in run.stderr
        assert not (tmp_path / "out").exists()


def test_a_stream_is_refused():
    assert "--annotate" in dedup("filter", "--annotate", "--stream", stdin="", status=2).stderr
