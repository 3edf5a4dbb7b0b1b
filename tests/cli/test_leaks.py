"""dedup leaks and filter --leaks as a user meets them. test_leak_rule.py has the rule itself."""

import csv
import gzip
import io
import json
import os
import random
import re

import pytest
from corpus_forms import write_files
from support import dedup, parse_jsonl, write_jsonl

QUESTION = "A ferry takes 12 cars on each of 9 trips. How many cars has it taken by dusk?"
SECOND = "Name the three longest rivers of the island, and the towns at their mouths."
COLUMNS = "id,item,coverage,longest_run,start,end,file,line,item_file,item_line"
LEAKS = ["leaks", "in.jsonl", "--against", "tests.jsonl"]
FILTER = ["filter", "--leaks", *LEAKS[1:]]


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    texts = {
        "answered": f"{QUESTION} Multiply them, which gives 108.",
        "clean": "The same text twice, which only other commands remove.",
        "copy": "The same text twice, which only other commands remove.",
        "page": f"Quiz night.\n{QUESTION.replace('dusk', 'dawn')}\nNext:\n\t{SECOND.upper()}",
        "blank": "",
    }
    write_jsonl(tmp_path / "in.jsonl", [{"id": key, "text": text} for key, text in texts.items()])
    write_items(
        tmp_path / "tests.jsonl", [QUESTION, SECOND, "An item that no document at all has."]
    )


def write_items(path, texts):
    write_jsonl(path, [{"id": f"q{n}", "text": text} for n, text in enumerate(texts)])


def words(chance, count):
    return " ".join(f"w{chance.randrange(10**6)}" for _ in range(count))


def pairs_of(*arguments, **options):
    return [(row["id"], row["item"]) for row in dedup(*arguments, "-f", "jsonl", **options).records]


def warnings_of(run):
    return re.findall(r"dedup: warning: (.*)", run.stderr)


def test_rows_have_the_documented_keys():
    assert dedup(*LEAKS, "-f", "jsonl").text.splitlines()[1] == (
        '{"id":"page","item":"q0","coverage":0.944444,"longest_run":17,"start":12,"end":83,'
        '"file":"in.jsonl","line":4,"item_file":"tests.jsonl","item_line":1}'
    )
    assert pairs_of(*LEAKS) == [("answered", "q0"), ("page", "q0"), ("page", "q1")]
    assert pairs_of(*LEAKS, "-t", 1) == [("answered", "q0"), ("page", "q1")]


@pytest.mark.parametrize(("suffix", "gap"), [("csv", ","), ("tsv", "\t")])
def test_tables_have_the_same_rows(suffix, gap, tmp_path):
    dedup(*LEAKS, "-o", f"out.{suffix}.gz")
    table = gzip.decompress((tmp_path / f"out.{suffix}.gz").read_bytes()).decode()
    rows = [
        {key: f"{value:.6f}" if key == "coverage" else str(value) for key, value in row.items()}
        for row in dedup(*LEAKS, "-f", "jsonl").records
    ]
    assert list(csv.DictReader(io.StringIO(table), delimiter=gap)) == rows
    empty = dedup("leaks", "--against", "tests.jsonl", "-f", suffix, stdin="nothing\n")
    assert empty.text == COLUMNS.replace(",", gap) + "\n"


def test_text_quotes_the_passage_on_one_line_and_keeps_it_text(tmp_path):
    long = words(random.Random(0), 200)
    write_items(tmp_path / "tests.jsonl", [QUESTION, long])
    wrapped = QUESTION.replace(" on ", "\r\n  on \x1b")
    write_jsonl(tmp_path / "in.jsonl", [{"id": "a\nb", "text": f"{wrapped} {long}"}])
    assert dedup(*LEAKS).text.splitlines() == [
        "1.000  a\\nb (in.jsonl:1)  has  q0 (tests.jsonl:1)",
        "       bytes 0-80: " + QUESTION[:-1].replace("on ", "on \\u001b"),
        "1.000  a\\nb (in.jsonl:1)  has  q1 (tests.jsonl:2)",
        f"       bytes 82-{82 + len(long)}: {long[:600]}\u2026",
    ]


def test_the_summary_and_statistics_give_each_test_set(tmp_path):
    files = {"more/a.txt": SECOND, "more/b.txt": "short", "more/c.csv": f'text\n"{QUESTION}"\n'}
    write_files(tmp_path, files)
    run = dedup(*LEAKS, "--against", "more", "-o", "/dev/null", "--stats", "-")
    assert re.search(r"5 documents against 6 test items.*\n6 leaks in 2 documents \(40", run.stderr)
    assert run.stderr.splitlines()[-3:] == [
        "tests.jsonl: 2 of 3 items leaked (66.7%)",
        "more: 1 of 2 items leaked (50.0%); 1 not searched for",
        "more/c.csv: 1 of 1 item leaked (100%)",
    ]
    expected = {"documents": 5, "blank": 1, "references": 6, "searched_items": 5, "short_items": 1}
    expected |= {"leaks": 6, "leaked_items": 4, "duplicates": 2, "threshold": 0.8, "temp_bytes": 0}
    assert {key: run.json[key] for key in expected} == expected
    more = {"name": "more", "items": 2, "searched_items": 1, "leaked_items": 1}
    assert run.json["test_sets"][1] == more


def test_a_leak_fails_a_build():
    assert dedup(*LEAKS, "--fail-on-duplicates", status=3).stdout
    assert dedup(*FILTER, "--fail-on-duplicates", status=3).stdout
    dedup("leaks", "--against", "tests.jsonl", "--fail-on-duplicates", stdin="same\nsame\n")


def test_items_have_their_own_fields_and_format(tmp_path):
    write_jsonl(tmp_path / "quiz.jsonl", [{"key": "k", "q": SECOND, "text": QUESTION}])
    (tmp_path / "quiz.txt").write_text(f"{SECOND}\n{QUESTION}\n")
    fields = ["--against-text-field", "q", "--against-id-field", "key", "--only-against"]
    assert pairs_of(*LEAKS[:3], "quiz.jsonl", *fields) == [("page", "k")]
    lines = pairs_of(*LEAKS[:3], "quiz.txt", "--against-format", "lines")
    assert lines == [("answered", "quiz.txt:2"), ("page", "quiz.txt:1"), ("page", "quiz.txt:2")]
    refusal = dedup(*LEAKS, "--against-text-field", "question", status=1).stderr
    assert "tests.jsonl" in refusal
    assert "--against-text-field" in refusal


def test_a_test_set_inside_the_corpus_is_no_document_of_it(tmp_path):
    assert pairs_of("leaks", ".", "--against", "tests.jsonl") == pairs_of(*LEAKS)


# ---- Items that cannot be searched for ----


@pytest.mark.parametrize(
    ("items", "options", "words", "cure"),
    [
        (
            ["how many cars has it taken"],
            [],
            "1 of 2 test items, with under 8 words",
            "--min-words=6",
        ),
        (["how many cars has"], ["--min-words=2"], "with under 5 tokens", "--ngram=4"),
        (["how many cars has it taken"], ["--tokens=chars"], "under 8 words", "--min-words=6"),
    ],
)
def test_a_short_item_is_warned_of_and_the_advice_takes_it_in(
    items, options, words, cure, tmp_path
):
    write_items(tmp_path / "tests.jsonl", [*items, SECOND])
    [warning] = warnings_of(dedup(*LEAKS, *options))
    assert re.search(f"not searched for: .*{words}, such as q0; .*{cure.split('=')[0]}", warning)
    assert ("answered", "q0") not in pairs_of(*LEAKS, *options)
    assert not warnings_of(dedup(*LEAKS, *options, cure))
    assert ("answered", "q0") in pairs_of(*LEAKS, *options, cure)


def test_items_with_no_part_of_their_own_are_warned_of(tmp_path):
    write_items(tmp_path / "tests.jsonl", [SECOND, *[QUESTION] * 50])
    assert len(pairs_of(*LEAKS)) == 101
    write_items(tmp_path / "tests.jsonl", [SECOND, *[QUESTION] * 51])
    run = dedup(*LEAKS, "-o", "/dev/null", "--stats", "-")
    assert "51 of 52 test items, with no part of their own, such as q1" in warnings_of(run)[0]
    assert (run.json["common_items"], run.json["leaks"]) == (51, 1)
    dedup("filter", "tests.jsonl", "-t", 1, "-o", "distinct.jsonl")
    assert len(pairs_of(*LEAKS[:3], "distinct.jsonl")) == 3


def test_a_template_alone_is_no_leak(tmp_path):
    template = "Read the question below with care, think it through step by step, and then answer"
    items = [f"{template} what {n} doubled is. Give one number and no words." for n in range(60)]
    write_items(tmp_path / "tests.jsonl", items)
    texts = [items[7], items[7].replace("7", "777"), template]
    write_jsonl(tmp_path / "in.jsonl", [{"text": f"Lead in. {text}"} for text in texts])
    assert pairs_of(*LEAKS) == [("in.jsonl:1", "q7")]


def test_items_with_no_text_are_warned_of(tmp_path):
    write_items(tmp_path / "tests.jsonl", [QUESTION, " \n", None])
    [warning] = warnings_of(dedup(*LEAKS))
    assert "2 of 3 test items, with no text, such as q1; --against-text-field" in warning
    write_items(tmp_path / "tests.jsonl", ["short", ""])
    assert "no leak can be found" in warnings_of(dedup(*LEAKS))[-1]


@pytest.mark.parametrize(
    ("items", "message"), [([], "the test set is empty"), (["", " "], "no test item has any text")]
)
def test_nothing_to_search_for_is_an_error_and_nothing_is_written(items, message, tmp_path):
    write_items(tmp_path / "empty.jsonl", items)
    for arguments in (LEAKS, FILTER):
        run = dedup(*arguments[:-1], "empty.jsonl", "-o", "out.jsonl", status=1)
        assert f"dedup: --against empty.jsonl: {message}" in run.stderr
    assert not (tmp_path / "out.jsonl").exists()


def test_one_empty_test_set_of_several_is_warned_of(tmp_path):
    (tmp_path / "empty.jsonl").touch()
    [warning] = warnings_of(dedup(*LEAKS, "--against", "empty.jsonl"))
    assert "empty.jsonl" in warning


def test_too_many_items_name_the_memory_that_holds_them(tmp_path):
    """Most shingles are common, which takes the most memory to find out, and several passes."""
    chance = random.Random(1)
    groups = [words(chance, 400) for _ in range(40)]
    items = [f"{group} {words(chance, 6)}" for _ in range(51) for group in groups]
    write_items(tmp_path / "tests.jsonl", items)
    write_jsonl(
        tmp_path / "in.jsonl", [{"id": n, "text": it} for n, it in enumerate(groups + items[:9])]
    )
    options = ["-j", 1, "-t", 0.99, "-f", "jsonl"]
    refusal = dedup(*LEAKS, *options, "--memory", "22M", status=1).stderr
    least = re.search(r"22M .* too little for 2,040 test items; .* --memory (\d+)M", refusal)[1]
    capped = [*LEAKS, *options, "--memory", f"{least}M"]
    assert pairs_of(*capped) == [(str(40 + n), f"q{n}") for n in range(9)]


# ---- Refusals ----


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (LEAKS[:2], "name them with --against"),
        (FILTER[:3], "name them with --against"),
        ([*LEAKS, "--tokens", "auto"], "use words or symbols"),
        ([*LEAKS, "--bands", 4], "--bands does not apply to leaks"),
        ([*LEAKS, "-f", "json"], "leaks writes text, jsonl, csv, tsv or html"),
        ([*LEAKS, "-o", "tests.jsonl"], "tests.jsonl"),
        (["find", "--leaks", *LEAKS[1:]], "it is for filter"),
        *[
            ([*FILTER, *option.split()], f"{option.split()[0]} does not apply to filter --leaks")
            for option in ["--stream", "--keep longest", "--exact", "--ignore-common 3"]
        ],
    ],
)
def test_refusals(arguments, message):
    assert message in dedup(*arguments, status=2).stderr


def test_an_index_is_refused_as_a_test_set():
    dedup("index", "add", "index", "tests.jsonl")
    assert "order of words" in dedup(*LEAKS[:3], "index", status=2).stderr


def test_a_folder_named_leaks_is_still_an_input(tmp_path):
    write_files(tmp_path / "leaks", {"a.txt": QUESTION, "b.txt": QUESTION})
    assert "leaks/b.txt" in dedup("leaks").text
    assert "test item" in dedup("leaks", "--help").text
    assert len(pairs_of("leaks", "leaks", "--against", "tests.jsonl")) == 2


def test_stray_bytes_and_damage_are_reported_as_in_find(tmp_path):
    (tmp_path / "in.jsonl").write_bytes(b'{"text":"caf\xe9 %s"}\n{broken\n' % QUESTION.encode())
    assert "in.jsonl:2" in dedup(*LEAKS, status=1).stderr
    run = dedup(*LEAKS, "--on-error", "skip")
    assert "Windows-1252" in run.stderr
    assert "1 damaged record skipped" in run.stderr
    assert "bytes 5-" in run.text


# ---- filter --leaks ----


def test_filter_removes_the_documents_that_leak_and_no_others(tmp_path):
    lines = (tmp_path / "in.jsonl").read_bytes().splitlines(keepends=True)
    run = dedup(*FILTER, "--removed", "log")
    assert run.stdout == b"".join(lines[at] for at in (1, 2, 4))
    rows = dedup(*LEAKS, "-f", "jsonl").records
    assert parse_jsonl((tmp_path / "log").read_bytes()) == [rows[0], rows[2]]
    assert "tests.jsonl: 2 of 3 items leaked" in run.stderr
    assert "explain" not in run.stderr
    dedup(*FILTER, "--removed", "log.txt", "-f", "text", "-o", "/dev/null")
    assert SECOND.upper()[:-1] in (tmp_path / "log.txt").read_text()


def test_a_pipe_is_read_once_with_no_temporary_file(tmp_path):
    data = (tmp_path / "in.jsonl").read_bytes()
    options, nowhere = ["--against", "tests.jsonl"], {"TMPDIR": "no/such/folder"}
    assert "no/such/folder" in dedup("filter", *options, stdin=data, env=nowhere, status=1).stderr
    kept = dedup("filter", "--leaks", *options, stdin=gzip.compress(data), env=nowhere)
    assert kept.stdout == dedup(*FILTER).stdout
    assert pairs_of("leaks", *options, stdin=data, env=nowhere) == pairs_of(*LEAKS)


# ---- Threads and memory ----


def test_the_bytes_are_the_same_at_any_threads_and_memory(tmp_path):
    """The first shard is slow, so the others find more leaks than the least cap lets them hold."""
    chance = random.Random(2)
    items = [words(chance, 60) for _ in range(40)]
    write_items(tmp_path / "tests.jsonl", items)
    expected = []
    (tmp_path / "shards").mkdir()
    for shard, count in enumerate([1200, 0, *[500] * 5]):
        chosen = [chance.randrange(80) for _ in range(count)]
        padding = "pad " * (2000 if shard == 0 else 100)
        texts = (f"{padding}{items[n] if n < 40 else ''}" for n in chosen)
        records = [{"id": f"{shard}-{at}", "text": text} for at, text in enumerate(texts)]
        write_jsonl(tmp_path / "shards" / f"{shard}.jsonl", records)
        expected += [(f"{shard}-{at}", f"q{n}") for at, n in enumerate(chosen) if n < 40]
    search = ["shards", "--against", "tests.jsonl"]
    assert pairs_of("leaks", *search, "-j", 3) == expected
    outputs = set()
    for resources in (["-j", 1], ["-j", 4, "--memory", "34M"], ["-j", 7]):
        kept = dedup("filter", "--leaks", *search, *resources, "--removed", "log").stdout
        outputs.add(
            (dedup("leaks", *search, *resources).stdout, kept, (tmp_path / "log").read_text())
        )
    assert len(outputs) == 1
    assert len(kept.splitlines()) == 3700 - len(expected)

    dedup("filter", "--leaks", *search, "-o", "clean/")
    assert sorted(os.listdir("clean")) == sorted(os.listdir("shards"))
    assert pairs_of("leaks", "clean", *search[1:]) == []


def test_a_failure_in_one_shard_leaves_only_rows_that_come_before_it(tmp_path):
    good = json.dumps({"text": f"{'pad ' * 200}{QUESTION}"}) + "\n"
    write_files(tmp_path / "shards", {"0.jsonl": good * 2000 + "{broken\n", "1.jsonl": good * 2000})
    run = dedup("leaks", "shards", "--against", "tests.jsonl", "-j", 4, "-f", "csv", status=1)
    assert "0.jsonl:2001" in run.stderr
    assert "1.jsonl" not in run.text
