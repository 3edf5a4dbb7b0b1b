"""trim: the rule against brute force, each format, and what it refuses."""

import csv
import gzip
import io
import json
import random
from collections import Counter

import pytest
from corpus_forms import as_tar, read_archive, read_files, wet_record, write_files
from support import dedup, need_library, parse_jsonl
from trim_reference import WHITE, quoting_corpus, trim

SHARED = "The ferry left the harbour at noon. It came back before dark."
FIVE = ["--passage-words", 5]


def as_lines(texts, **options):
    return [
        (json.dumps({"id": str(at), "text": text, "n": 1.50}, **options) + "\n").encode()
        for at, text in enumerate(texts)
    ]


def kept(expected):
    return [text for text, _ in expected if text is not None]


def trimmed(texts, *options):
    run = dedup("trim", *options, stdin=b"".join(as_lines(texts)))
    return [record["text"] for record in parse_jsonl(run.stdout)]


@pytest.mark.parametrize(
    ("seed", "length", "common"), [(1, 4, None), (2, 12, 3), (3, 50, 1), (4, 7, 8), (5, 1, None)]
)
def test_the_rule_by_brute_force(seed, length, common, tmp_path):
    texts = quoting_corpus(seed, 200)
    lines = as_lines(texts, ensure_ascii=seed % 2)
    options = ["--passage-words", length, *(["--common-lines", common] if common else [])]
    log, stats = tmp_path / "log", tmp_path / "stats"
    run = dedup("trim", *options, "--removed", log, "--stats", stats, stdin=b"".join(lines))
    expected, rows = trim(texts, length, common), parse_jsonl(log.read_bytes())
    assert len(rows) > 30
    assert [(int(r["id"]), r["start"], r["end"], int(r["kept"]), r["dropped"]) for r in rows] == [
        (at, *cut, text is None) for at, (text, cuts) in enumerate(expected) for cut in cuts
    ]
    written = {int(json.loads(line)["id"]): line for line in run.stdout.splitlines(keepends=True)}
    assert [json.loads(line)["text"] for line in written.values()] == kept(expected)

    for at, text in enumerate(texts):
        rebuilt = json.loads(written[at])["text"].encode() if at in written else b""
        own = [row for row in rows if row["id"] == str(at)]
        for row in own:
            rebuilt = rebuilt[: row["start"]] + row["text"].encode() + rebuilt[row["start"] :]
        assert rebuilt.decode() == text
        assert own or written[at] == lines[at]

    figures = json.loads(stats.read_text())
    assert figures["dropped"] == len(texts) - len(written)
    assert figures["changed"] == len({row["id"] for row in rows}) - figures["dropped"]
    assert (figures["cuts"], figures["cut_bytes"]) == (
        len(rows),
        sum(row["end"] - row["start"] for row in rows),
    )
    counts = Counter(row["text"].strip(WHITE) for row in rows)
    best = sorted(((count, len(text.encode())) for text, count in counts.items()), reverse=True)
    assert [(top["cuts"], top["bytes"]) for top in figures["top_passages"]] == best[:3]


@pytest.mark.parametrize(
    ("later", "left"),
    [
        (f"New start. {SHARED} New end.", "New start. New end."),
        (f"New start. {SHARED}\nNew line.", "New start.\nNew line."),
        (f"First.\n\n{SHARED}\n\nLast.", "First.\n\nLast."),
        (f"They say {SHARED}", "They say The ferry left the harbour at noon."),
        ("Yes!\n> THE FERRY LEFT THE\n> HARBOUR AT NOON\nNo.", "Yes!\nNo."),
        ("So the ferry left the harbour at last.", "So the ferry left the harbour at last."),
    ],
)
def test_cuts_are_whole_lines_or_sentences(later, left):
    assert trimmed([SHARED, later], *FIVE) == [SHARED, left]


def test_a_document_does_not_repeat_itself():
    assert trimmed([f"{SHARED} {SHARED}", f"-- {SHARED}\n***"], *FIVE) == [f"{SHARED} {SHARED}"]


def test_short_lines_go_only_beside_others():
    pages = [f"Home\nAll rights are reserved\nPage {n}\nUsage\n}}\nbody {n}" for n in range(3)]
    assert trimmed(pages, "--common-lines", 3) == pages
    assert trimmed(pages, "--common-lines", 2) == [
        pages[0],
        *(f"Page {n}\nUsage\n}}\nbody {n}" for n in (1, 2)),
    ]


def test_same_bytes_at_any_threads_cap_and_sharding(tmp_path):
    """Under the least cap, one anchor has more distinct runs than a table holds."""
    rng = random.Random(7)
    fresh = lambda count: " ".join(f"w{rng.getrandbits(30):x}" for _ in range(count))  # noqa: E731
    core, quoted = fresh(17), fresh(400) + "."
    texts = [f"{fresh(30)} {core} {fresh(30)}.\nthe same footer line" for _ in range(9000)]
    texts += [f"{fresh(5)}. {text}" for text in texts[::3]] + [f"{fresh(9)}. {quoted}"] * 50
    lines = as_lines(texts)
    shards = {f"{at:05}.jsonl": b"".join(lines[at : at + 900]) for at in range(0, len(lines), 900)}
    write_files(tmp_path / "in", shards)
    rule = ["trim", "--common-lines", 10, "--removed", tmp_path / "log"]
    results = []
    for options in (["-j", 1], ["-j", 5], ["-j", 1, "--memory", "22M"]):
        run = dedup(*rule, tmp_path / "in", *options, "--stats", tmp_path / "stats")
        results.append((run.stdout, (tmp_path / "log").read_bytes()))
    assert json.loads((tmp_path / "stats").read_text())["temp_bytes"] > 0
    assert results[0] == results[1] == results[2]
    assert [record["text"] for record in parse_jsonl(results[0][0])] == [
        texts[0],
        *(text.partition("\n")[0] + "\n" for text in texts[1:9000]),
        *(
            text.partition(" w")[0] + text[text.index(" w") : text.index(".") + 1]
            for text in texts[9000:12000]
        ),
        texts[12000],
    ]
    assert dedup(*rule, stdin=gzip.compress(b"".join(lines), 1)).stdout == results[0][0]
    dedup(*rule, tmp_path / "in", "-o", tmp_path / "out", "-j", 4)
    assert (
        b"".join(data for _, data in sorted(read_files(tmp_path / "out").items())) == results[0][0]
    )


# ---- Formats ----

TEXTS = quoting_corpus(11, 60)
EXPECTED = trim(TEXTS, 5)


def trim_file(path, data, *options):
    path.write_bytes(data)
    return dedup("trim", path, *FIVE, *options).stdout


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "gb18030"])
@pytest.mark.parametrize("delimiter", [",", "\t"])
def test_tables(delimiter, encoding, tmp_path):
    def table(texts):
        out = io.StringIO()
        rows = [(at, text, "x,y") for at, text in enumerate(texts) if text is not None]
        csv.writer(out, delimiter=delimiter).writerows([("id", "text", "more"), *rows])
        return out.getvalue()

    def cells(text):
        return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))

    options = ["--encoding", encoding] if encoding == "gb18030" else []
    written = trim_file(tmp_path / "in.csv", table(TEXTS).encode(encoding), *options)
    assert cells(written.decode(encoding)) == cells(table(text for text, _ in EXPECTED))


def test_cells_with_other_quoting(tmp_path):
    rows = f'id,text\n1,{SHARED}\n2,{SHARED} "Good" she said\n3,"A \\"b\\", c. {SHARED} D"\n'
    assert trim_file(tmp_path / "in.csv", rows.encode()).decode() == (
        f'id,text\n1,{SHARED}\n2,"""Good"" she said"\n3,"A \\"b\\", c. D"\n'
    )


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        (lambda texts: [{"text": text} for text in texts], []),
        (lambda texts: {"v": 1, "data": [{"text": text} for text in texts]}, ["--records", "data"]),
        (lambda texts: [{"a": [{"b": text}], "id": 1} for text in texts], ["--text-field", "a.b"]),
    ],
)
def test_json_keeps_its_layout(shape, options, tmp_path):
    written = trim_file(tmp_path / "in.json", json.dumps(shape(TEXTS), indent=2).encode(), *options)
    assert written.decode() == json.dumps(shape(kept(EXPECTED)), indent=2)


def test_text_files_in_folders_and_archives(tmp_path):
    files = {f"{at:02}.txt": text.encode() for at, text in enumerate(TEXTS)}
    left = {f"{at:02}.txt": t.encode() for at, (t, _) in enumerate(EXPECTED) if t is not None}
    write_files(tmp_path / "in", files)
    dedup("trim", tmp_path / "in", *FIVE, "-o", tmp_path / "out")
    assert read_files(tmp_path / "out") == left
    need_library("libarchive")
    assert read_archive(trim_file(tmp_path / "in.tar", as_tar(files))) == left


def test_lines_keep_their_ends():
    texts = quoting_corpus(12, 80, endings=[". ", "。", " "])
    options = [*FIVE, "--input-format", "lines"]
    run = dedup("trim", *options, stdin="".join(f"{text}\r\n" for text in texts))
    assert run.text == "".join(f"{text}\r\n" for text in kept(trim(texts, 5)))


def test_wet_has_true_lengths_and_no_stale_digest(tmp_path):
    def record(at, text, has_digest):
        made = wet_record("conversion", f"http://a.example/{at}", text.encode())
        digest = b"WARC-Block-Digest: sha1:AAAA\r\n" * has_digest
        return made.replace(b"Content-Length", digest + b"Content-Length", 1)

    data = b"".join(record(at, text, True) for at, text in enumerate(TEXTS))
    assert trim_file(tmp_path / "in.wet", data) == b"".join(
        record(at, text, not cuts) for at, (text, cuts) in enumerate(EXPECTED) if text is not None
    )


@pytest.mark.parametrize("encoding", ["cp932", "iso-2022-jp"])
def test_other_bytes_stay_in_their_encoding(encoding):
    """CP932 spells this sign in two ways, and ISO-2022-JP has shift states."""

    def encoded(text):
        return text.encode(encoding).replace(
            b"\x81\xe0", b"\x87\x90" if encoding == "cp932" else b""
        )

    old, sign = "渡船は正午に港を出た。", "≒"
    options = [*FIVE, "--input-format", "lines", "--encoding", encoding]
    run = dedup("trim", *options, stdin=encoded(f"{old}\n雨{sign}雪。{old}風{sign}。\n"))
    assert run.stdout == encoded(f"{old}\n雨{sign}雪。風{sign}。\n")


def test_damaged_records_stay(tmp_path):
    first, second = as_lines([SHARED, f"New. {SHARED}"])
    written = trim_file(tmp_path / "in.jsonl", first + b"{oops\n" + second, "--on-error", "skip")
    assert written == first + b"{oops\n" + as_lines(["", "New."])[1]


# ---- What people see ----


def test_the_summary_and_the_log(tmp_path):
    lines = b"".join(as_lines([SHARED, f"\x1b[2J One. {SHARED}", f"Two. {SHARED}", SHARED]))
    run = dedup("trim", *FIVE, "--removed", tmp_path / "log.csv", stdin=lines)
    assert "2 documents changed and 1 dropped: 185 B in 3 cuts\n" in run.stderr
    assert f"  3 cuts: {SHARED}\n" in run.stderr
    with (tmp_path / "log.csv").open() as log:
        rows = [
            (row["id"], row["kept"], row["dropped"], row["text"]) for row in csv.DictReader(log)
        ]
    assert rows[1:] == [("2", "0", "false", f" {SHARED}"), ("3", "0", "true", SHARED)]
    log = dedup("trim", *FIVE, "-o", "/dev/null", "--removed", "-", "-f", "text", stdin=lines).text
    assert log.count(SHARED) == 3
    assert "3 (-:4)  is dropped, and repeats  0 (-:1)\n" in log


@pytest.mark.parametrize(
    ("name", "data", "options", "cause"),
    [
        ("a.jsonl", '{"a":"x","b":"y"}', ["--text-field", "a", "--text-field", "b"], "one field"),
        ("a.jsonl", '{"text":["x","y"]}', [], "a.jsonl:1: the text is joined"),
        ("a.jsonl", '{"a":[{"b":"x"},{"b":"y"}]}', ["--text-field", "a.b"], "the text is joined"),
        ("a.jsonl", '{"messages":[{"role":"user","content":"x"}]}', [], "the text is joined"),
        ("a.csv", "x,y\n", ["--no-header"], "the text is joined"),
        ("a.html", "<p>x</p>", [], "a.html: its text is taken out of markup"),
        ("a.json", '{"version": 1}', [], "a.json: it has no text field"),
    ],
)
def test_refusals(name, data, options, cause, tmp_path):
    if name == "a.html":
        need_library("libxml2")
    write_files(tmp_path / "in", {name: data.encode()})
    run = dedup("trim", tmp_path / "in", *options, "-o", tmp_path / "out", status=None)
    assert run.status in (1, 2)
    assert cause in run.stderr
    assert not (tmp_path / "out").exists()
