"""JSON records: the scanner, the choice of fields, and damage."""

import json
import random

import pytest
from corpus_forms import documents, run_reader, texts_of, write_files
from support import dedup, shared


def leaves(value):
    if isinstance(value, list):
        return [leaf for item in value for leaf in leaves(item)]
    return [] if value is None else [{True: "true", False: "false"}.get(value, value)]


def lines_of(text):
    return [line for line in text.split("\n") if line]


def in_record(path):
    return b'{\n"text":' + path.read_bytes() + b"}"


def test_every_valid_value_of_the_json_test_suite_parses(tmp_path):
    cases = sorted(shared("jsontestsuite").glob("y_*.json"))
    write_files(tmp_path, {f"{case.stem}.jsonl": in_record(case) for case in cases})
    found = {each.file: each.text for each in documents(tmp_path)}
    assert len(found) == len(cases) > 90
    for case in cases:
        value = json.loads(
            case.read_bytes(),
            parse_int=str,
            parse_float=str,
            object_pairs_hook=lambda pairs: [value for _, value in pairs],
        )
        text = found[str(tmp_path / f"{case.stem}.jsonl")]
        assert lines_of(text) == lines_of("\n".join(leaves(value))), case.name


def test_no_doubtful_value_of_the_json_test_suite_crashes():
    cases = sorted(shared("jsontestsuite").glob("i_*.json"))
    assert len(cases) > 20
    for case in cases:
        done = run_reader("-", stdin=in_record(case))
        assert done.returncode == 0 or done.stderr.startswith(b"standard input:1: "), case.name


@pytest.mark.parametrize("ensure_ascii", [True, False])
def test_random_strings_read_as_python_reads_them(ensure_ascii):
    chooser = random.Random(3)
    alphabets = [
        'ab "\\/\n\t\0\x1f\x7f',
        "abcdefghijklmnopqrstuvwxyz" * 3 + "\n",
        "яé 中\uffff😀a\\",
    ]
    texts = [
        "".join(chooser.choices(alphabet, k=length))
        for alphabet in alphabets
        for length in [*range(200), 5000]
    ]
    lines = (json.dumps({"text": text}, ensure_ascii=ensure_ascii) for text in texts)
    assert texts_of("-", stdin="\n".join(lines)) == texts


@pytest.mark.parametrize(
    ("record", "text"),
    [
        (r'{"text":"a\ud800 b\udc00\ud83d\ude00"}', "a\ufffd b\ufffd😀"),
        ('{"score":NaN,"low":-Infinity,"text":"a"}', "a"),
        ('{"text":NaN}', ""),
        ('{"text":null,"body":"b"}', ""),
        ('{"text":12.5}', "12.5"),
        ('{"text":"raw\ttab and \0 zero"}', "raw\ttab and \0 zero"),
        ('{"body":"b","content":"c"}', "c"),
        ('{" TEXT ":"a"}', "a"),
        ('{"Raw Content":"a"}', "a"),
        ('{"text":"exact","Text":"loose"}', "exact"),
        ('{"text":"first","text":"last"}', "last"),
        (r'{"t\u0065xt":"a"}', "a"),
        ('{"meta":{"text":"inner"},"body":"outer"}', "outer"),
    ],
)
def test_records_as_writers_produce_them(tmp_path, record, text):
    assert texts_of(write_files(tmp_path, {"a.jsonl": record})) == [text]


@pytest.mark.parametrize(
    ("fields", "text"),
    [
        (["page.body.main"], "m"),
        (["a.b"], "dotted"),
        (["title", "page.body.main"], "t\nm"),
        (["messages.content"], "hi\nhello"),
        (["messages.1.content"], "hello"),
        (["messages"], "user\nhi\nbot\nhello"),
        (["TÍTULO"], "é"),
    ],
)
def test_text_fields(fields, text):
    record = {
        "title": "t",
        "título": "é",
        "a.b": "dotted",
        "page": {"body": {"main": "m"}},
        "messages": [{"role": "user", "content": "hi"}, {"role": "bot", "content": "hello"}],
    }
    assert texts_of(*(f"text={each}" for each in fields), "-", stdin=json.dumps(record)) == [text]


def test_ids_lines_and_ranks():
    lines = [
        '{"id":12345678901234567890123,"text":"a","m":{"q":0.5}}',
        "",
        '{"id":null,"text":"b"}',
    ]
    found = documents("rank=m.q", "-", stdin="\n".join(lines))
    assert [(each.id, each.line, each.rank) for each in found] == [
        ("12345678901234567890123", 1, "0.5"),
        ("-:3", 3, None),
    ]


def test_items_that_share_a_line_get_different_ids():
    found = documents("-", stdin='[{"text":"a"},{"text":"b"},\n\n  {"text":"c"}]')
    assert [each.id for each in found] == ["-:1", "-:1#2", "-:3"]


def test_a_second_byte_that_looks_like_a_backslash():
    array = '[{"text":"表"},{"text":"能"}]'.encode("cp932")
    assert texts_of("encoding=shift_jis", "-", stdin=array) == ["表", "能"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"text":"cut', "not closed"),
        ('{"text":"a",', "ends too soon"),
        ("{'text':'a'}", "double quotes"),
        (r'{"text":"C:\users"}', "byte 12 of the record: a backslash"),
        ('{"text":"a" "b":1}', "comma"),
        ('{"text":None}', "value is expected"),
        ('{"text":"a"}{"text":"b"}', "more follows"),
        ("[1, 2]", "not a JSON object"),
        ('{"url":"u","\\u001b[0m":1}', 'there are "url", "?[0m"; choose with --text-field'),
    ],
)
def test_damage_is_named_or_skipped(tmp_path, line, cause):
    path = tmp_path / "a.jsonl"
    path.write_text(f'{{"text":"one"}}\n\n{line}\n{{"text":"two"}}\n')
    message = dedup(path, status=1).stderr
    assert f"{path}:3: " in message
    assert cause in message
    assert "--on-error skip" in message
    stats = dedup(path, "--on-error", "skip", "--format", "jsonl", "--stats", "-").json
    assert (stats["documents"], stats["skipped"]) == (2, 1)


def test_an_array_cut_anywhere_is_reported(tmp_path):
    array = '[{"text":"a"}, {"text":"b"} ]'
    for size in range(1, len(array)):
        (tmp_path / "a.json").write_text(array[:size])
        assert run_reader(tmp_path / "a.json").returncode == 1, size


def test_files_without_a_text_field_are_plain_documents_only_in_a_folder(tmp_path):
    files = {"a.json": '{\n  "name": "x"\n}\n', "b.json": "// note\n[1]", "c.csv": "x,y\n1,2\n"}
    write_files(tmp_path, {**files, "d.json": '{"text":"record"}'})
    assert texts_of(tmp_path) == [*files.values(), "record"]
    assert '"name"' in dedup(tmp_path / "a.json", status=1).stderr
    assert '"x", "y"' in dedup(tmp_path / "c.csv", status=1).stderr


def test_a_shard_whose_first_record_lacks_its_text_is_not_taken_for_plain(tmp_path):
    write_files(tmp_path, {"a.json": '{"id":1}\n{"id":2,"text":"a"}\n', "b.json": "[]"})
    assert "a.json:1: no field" in dedup(tmp_path, status=1).stderr
    assert texts_of("skip=1", tmp_path) == ["a"]


def test_an_object_broken_over_lines_by_hand(tmp_path):
    assert texts_of(write_files(tmp_path, {"a.json": '{ "id": 1,\n  "text": "a" }'})) == ["a"]


def test_a_mistyped_second_field_is_pointed_out():
    run = dedup("--text-field", "title", "--text-field", "bdy", stdin='{"title":"a","body":"b"}')
    assert 'no record has the field "bdy"' in run.stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            '```json\n[\n{"text":"a"}\n]\n```\n',
            "a.json:1: the record is not a JSON object: this is the fence",
        ),
        ('// note\n{"text":"a"}\n', "this is a comment"),
        ('{\n"id": 1,\n/* note */ "text": "a"}', "on its line 3: this is a comment"),
        ('{"data": [\n{"text": "a"},\n]}', "on its line 3: a comma comes before"),
        ('[{"text":"a",}]', "byte 13 of the record: a comma comes before"),
    ],
)
def test_what_people_add_to_json_is_named(tmp_path, text, cause):
    message = dedup(write_files(tmp_path, {"a.json": text}) / "a.json", status=1).stderr
    assert cause in message
    assert "--input-format" not in message
