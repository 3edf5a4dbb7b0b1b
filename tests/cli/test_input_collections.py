"""JSON files that are one value and hold many documents: wrappers, arrays of texts, and tables."""

import json
import random
from pathlib import Path

import pytest
from corpus_forms import as_tar, compress, read_archive, run_reader, texts_of, trickle, write_files
from reading_support import (
    BREAD,
    FERRY,
    ROWS,
    TEXTS,
    advised,
    counts,
    quiet_counts,
    run_stages,
    warnings_of,
)
from support import command, dedup

KEPT = [ROWS[0], ROWS[2]]

# Each makes a file's value from its records.
WRAPPERS = {
    "first": lambda rows: {"data": rows, "version": 1},
    "last": lambda rows: {"version": 1, "tags": ["a b", "]"], "data": rows},
    "nested": lambda rows: {"head": {"docs": 3}, "response": {"found": 3, "docs": rows}, "x": {}},
    "escaped key": lambda rows: {'a"[': "}", "数据 集": rows},
    "not a chat": lambda rows: {"name": "a channel", "messages": rows},
    "pandas' table": lambda rows: {"schema": {"fields": [{"name": "text"}]}, "data": rows},
    "texts": lambda rows: [row["text"] for row in rows],
}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def save(name, value, **options):
    write_files(Path(), {name: json.dumps(value, **options)})
    return name


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
def test_a_named_file_with_one_array_needs_no_option(wrap, indent):
    data = Path(save("a.json", wrap(ROWS), indent=indent)).read_bytes()
    kept = json.dumps(wrap(KEPT), indent=indent).encode()
    assert quiet_counts("a.json") == quiet_counts(stdin=data) == (3, 1)
    assert dedup("filter", "a.json").stdout == dedup("filter", stdin=data).stdout == kept
    assert trickle(command("filter", "--stream", "--capacity", 100), data) == kept


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32-be"])
def test_the_wrapping_keeps_its_encoding_and_compression(here, encoding):
    def encoded(rows):
        text = json.dumps({"é": 1, "data": rows}, indent=1, ensure_ascii=False)
        return text.replace("\n", "\r\n").encode(encoding)

    write_files(here, {"a.json.gz": compress("gz", encoded(ROWS))})
    assert dedup("filter", "a.json.gz").stdout == encoded(KEPT)


def test_a_wrapper_in_a_double_byte_encoding(here):
    value = {"表": "能", "data": [{"text": "表"}, {"text": "能"}]}
    write_files(here, {"a.json": json.dumps(value, ensure_ascii=False).encode("cp932")})
    assert texts_of("encoding=shift_jis", "a.json") == ["表", "能"]


def random_value(chooser, depth):
    kind = chooser.randrange(5 if depth else 2)
    if kind < 2:
        return chooser.choice([1.5, None, True, "data", '"data":[', "\\", "}]", "é, "])
    if kind == 2:
        return [random_value(chooser, depth - 1) for _ in range(chooser.randrange(3))]
    return {key: random_value(chooser, depth - 1) for key in chooser.sample(["a", "data", "]"], 2)}


def test_random_wrappings_lose_only_the_duplicates(here):
    """The path goes through an array, and what lies beside it has the same keys."""
    chooser = random.Random(16)
    seen, files, expected = set(), {}, {}
    for number in range(40):
        groups = [[f"t{chooser.randrange(90)}" for _ in range(size)] for size in (3, 0, 1, 2)]
        noise = [random_value(chooser, 3) for _ in range(6)]
        noise[4] = [noise[4], *["padding"] * chooser.choice([0, 5000])]

        def wrap(groups, noise=noise):
            items = [{"a": each, "data": group} for each, group in zip(noise, groups, strict=False)]
            return {"data": noise[4], "top": [1, *items], "a": {"top": noise[5]}}

        kept = [
            [text for text in group if not (text in seen or seen.add(text))] for group in groups
        ]
        files[f"{number:02}.json"] = json.dumps(wrap(groups), indent=chooser.choice([None, 1]))
        expected[f"{number:02}.json"] = wrap(kept)
    dedup("filter", write_files(here / "in", files), "--records", "top.data", "-o", "out/")
    assert {name: json.loads((here / "out" / name).read_text()) for name in files} == expected


def test_records_are_known_by_their_lines():
    save("a.json", {"data": [{"text": text} for text in TEXTS]}, indent=1)
    pair = dedup("pairs", "a.json", "-f", "jsonl").json
    assert (pair["a"], pair["b"]) == ("a.json:3", "a.json:6")


def test_each_line_may_be_a_wrapper(here):
    def pages(*groups):
        return "".join(json.dumps({"next": 1, "data": group}) + "\n" for group in groups)

    write_files(here, {"a.jsonl": pages(ROWS[:1], ROWS[1:2], ROWS[2:])})
    assert "no field is named" in dedup("a.jsonl", status=1).stderr
    assert dedup("filter", "a.jsonl", "--records", "data").text == pages(ROWS[:1], [], ROWS[2:])


@pytest.mark.parametrize(
    "value",
    [
        {"train": ROWS, "test": ROWS[:1]},
        {"my texts": TEXTS},
        {"it's": TEXTS, "count": 3},
        {"a": {"b.c": ROWS}, "d": [{"body": "x"}]},
    ],
)
def test_a_doubtful_file_is_refused_with_the_option_that_reads_it(value):
    message = dedup(save("a.json", value), status=1).stderr
    assert "--text-field" not in message
    assert quiet_counts("a.json", *advised("--records", message)) == (3, 1)
    documents, _, message = counts("a.json", "--on-error", "skip")
    assert documents == 0
    assert "--records" in message


def test_records_with_other_fields_are_found_in_two_steps():
    save("a.json", {"data": [{"question": text} for text in TEXTS]})
    option = advised("--records", dedup("a.json", status=1).stderr)
    assert 'there are "question"' in dedup("a.json", *option, status=1).stderr
    assert quiet_counts("a.json", "--text-field", "question") == (3, 1)


@pytest.mark.parametrize(
    ("wrap", "option"),
    [
        (WRAPPERS["last"], "--records"),
        (WRAPPERS["pandas' table"], "--records"),
        (WRAPPERS["texts"], "--input-format"),
    ],
)
def test_files_in_a_folder_stay_one_document_with_a_warning(wrap, option):
    save("d/a.json", wrap(ROWS))
    save("d/b.json", wrap(ROWS[1:]))
    documents, _, messages = counts("d")
    [warning] = warnings_of(messages)
    assert documents == 2
    assert quiet_counts("d", *advised(option, warning)) == (5, 3)


def test_a_record_with_a_text_stays_one_document():
    save("a.json", {"comments": ROWS, "text": "a post"})
    save("b.json", {"data": ROWS})
    assert texts_of("a.json") == ["a post"]
    assert quiet_counts("a.json", *advised("--records", counts("a.json")[2])) == (3, 1)
    assert texts_of("text=data.text", "b.json") == ["\n".join(TEXTS)]


def test_ordinary_files_get_no_such_warning():
    save("d/package.json", {"name": "x", "keywords": ["a", "b"], "files": [{"n": 1}, {"n": 2}]})
    save("d/points.json", [[1, 2], [3, 4]])
    save("d/names.json", ["a", "b"])
    save("d/post.json", {"text": FERRY, "tags": ["one tag", "another tag"], "by": {"0": "x"}})
    assert quiet_counts("d") == (4, 0)


def test_a_path_that_leads_nowhere_is_pointed_out(here):
    save("d/a.json", {"data": ROWS})
    for path in ("d", "d/a.json"):
        message = dedup(path, "--records", "dta", status=1).stderr
        assert advised("them with --records", message)[-1] == "data"
    write_files(here, {"d/b.jsonl": json.dumps(ROWS[2])})
    documents, duplicates, message = counts("d", "--records", "data")
    assert (documents, duplicates) == (4, 2)
    assert "d/b.jsonl has no array at --records data" in message


def test_a_wrapper_cut_anywhere_is_reported(here):
    data = '{"a":[1],"data":[{"text":"a"}, "b" ],"z":{}}'
    for size in range(1, len(data)):
        write_files(here, {"a.json": data[:size]})
        assert "a.json:1: " in dedup("a.json", "--records", "data", status=1).stderr


def test_a_damaged_item_is_skipped_and_passed_through():
    data = '{"data": [{"text": "a"}, {"text": a}, {"text": "a"}]}'
    run = dedup("filter", "--records", "data", "--on-error", "skip", stdin=data)
    assert run.text == '{"data": [{"text": "a"}, {"text": a}]}'


def test_wrapped_files_do_not_share_a_stream(here):
    files = [save("a.json", {"v": 1, "data": ROWS}), save("b.json", {"v": 2, "data": ROWS})]
    refusal = dedup("filter", *files, status=2)
    assert (refusal.text, "different wrapping" in refusal.stderr) == ("", True)
    dedup("filter", *files, "-o", "out/")
    assert json.loads((here / "out/b.json").read_text()) == {"v": 2, "data": []}
    assert quiet_counts("out", "--records", "data") == (2, 0)


def test_members_of_an_archive():
    archive = as_tar({"a.json": json.dumps({"data": ROWS}).encode()})
    written = dedup("filter", "--records", "data", stdin=archive).stdout
    assert json.loads(read_archive(written)["a.json"]) == {"data": KEPT}


@pytest.mark.parametrize("options", [[], ["--records", "data"]])
def test_stages_and_references(here, options):
    files = [save("a.json", {"data": ROWS[:1]}), save("b.json", {"data": ROWS[1:], "v": 2})]
    assert run_stages(*files, *options, shards=2, output="out/").json["duplicates"] == 1
    assert json.loads((here / "out/b.json").read_text()) == {"data": ROWS[2:], "v": 2}
    run = dedup("filter", "b.json", "--against", "a.json", *options)
    assert run.json == {"data": ROWS[2:], "v": 2}


def test_a_file_larger_than_the_memory_is_a_stream_and_is_read_twice():
    """Past a few megabytes, the sets of the candidates come from a second reading."""
    chooser = random.Random(5)
    words = [f"w{number}" for number in range(5000)]
    texts = [" ".join(chooser.choices(words, k=150)) for _ in range(9000)]
    save("a.json", {"images": texts, "data": [{"text": text} for text in texts + texts[::100]]})
    small = ["--memory", "30M", "-j", 1]
    option = advised("--records", dedup("a.json", *small, status=1).stderr)
    run = dedup("filter", "a.json", *option, *small)
    assert run.json == {"images": texts, "data": [{"text": text} for text in texts]}
    save("b.json", {"data": [{"text": text} for text in texts + texts[::100]]})
    assert quiet_counts("b.json", *option, *small) == quiet_counts("b.json") == (9090, 90)


def test_an_array_of_texts_cut_anywhere_is_reported(here):
    data = '["a", null ]'
    for size in range(1, len(data)):
        assert run_reader(write_files(here, {"a.json": data[:size]}) / "a.json").returncode == 1


def test_null_among_texts_is_blank():
    assert texts_of(save("a.json", [None, "é\n", None])) == ["", "é\n", ""]


@pytest.mark.parametrize("name", ["a.json", "a.jsonl"])
def test_lines_that_are_arrays_are_never_taken_apart(here, name):
    lines = "".join(json.dumps([text, "x"]) + "\n" for text in TEXTS)
    message = dedup(write_files(here, {name: lines}) / name, status=1).stderr
    assert quiet_counts(name, *advised("--input-format", message)) == (3, 1)
    assert quiet_counts(stdin=lines) == (3, 1)


BY_NUMBER = dict(enumerate(TEXTS))
TABLES = {
    "columns": {"id": {0: 1, 1: 2, 2: 3}, "text": BY_NUMBER},
    "columns with labels": {"n": {"a": 1, "b": 2}, "text": {"a": FERRY, "b": BREAD}},
    "columns without a text": {"comment": BY_NUMBER},
    "list": {"text": TEXTS, "id": [1, 2, 3]},
    "index": dict(enumerate(ROWS)),
    "index with labels": {"a": ROWS[0], "b": ROWS[1]},
    "index of a Series": BY_NUMBER,
    "split": {"columns": ["text"], "index": [0, 1, 2], "data": [[text] for text in TEXTS]},
    "split of a Series": {"name": None, "index": [0, 1, 2], "data": TEXTS},
    "values": list(enumerate(TEXTS)),
}


@pytest.mark.parametrize("layout", TABLES)
def test_each_layout_of_pandas_is_named(layout):
    """The tests of the Python package follow the advice."""
    path = save("d/a.json", TABLES[layout])
    status = 0 if "text" in TABLES[layout] else 1
    data = Path(path).read_bytes()
    runs = [dedup(path, status=status), dedup("d"), dedup(path, "--on-error", "skip")]
    for run in [*runs, dedup(stdin=data, status=None)]:
        assert f'layout "{layout.split()[0]}"' in run.stderr
        assert 'orient="records"' in run.stderr
    assert counts("d")[0] == 1


@pytest.mark.parametrize("encoding", ["cp932", "gbk", "big5"])
@pytest.mark.parametrize("place", ["{}a", "{}"])
def test_a_double_byte_encoding_is_named_as_the_cause(here, encoding, place):
    letter = next(
        each
        for each in map(chr, range(0x4E00, 0x9FA0))
        if each.encode(encoding, "replace")[1:] == b"\\"
    )
    rows = [{"text": place.format(letter), "id": number} for number in range(2)]
    lines = "\n".join(json.dumps(row, ensure_ascii=False) for row in rows)
    files = {"a.jsonl": lines, "d/b.json": json.dumps(rows, ensure_ascii=False), "d/c.json": lines}
    write_files(here, {name: text.encode(encoding) for name, text in files.items()})
    for name in files:
        message = dedup(name, status=1).stderr
        assert "not UTF-8" in message
        assert "--encoding" in message
        assert "backslash" not in message
        assert quiet_counts(name, "--encoding", encoding) == (2, 1)
    assert "not valid JSON" in dedup("d", "--include", "b.json").stderr
    assert "not valid JSON" in dedup("d", "--include", "c.json").stderr
