"""CSV and TSV as spreadsheets and programs save them."""

import csv
import io
import json
import random

import pytest
from corpus_forms import documents, texts_of
from support import dedup, shared


def test_every_csv_spectrum_file_gives_its_rows():
    cases = sorted(shared("csv-spectrum").glob("*.csv"))
    assert len(cases) > 10
    for case in cases:
        rows = json.loads(case.with_suffix(".json").read_text())
        for column in rows[0]:
            assert texts_of(f"text={column}", case) == [row[column] for row in rows], case.name


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_random_cells_read_as_python_wrote_them(delimiter, quoting):
    chooser = random.Random(4)
    texts = ["x" + "".join(chooser.choices('ab é,;|\t"\n\r', k=size % 50)) for size in range(300)]
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, quoting=quoting)
    writer.writerows([["note", "text", "more"], *([text[::-1], text, text] for text in texts)])
    assert texts_of("batch=100", "-", stdin=out.getvalue()) == texts


@pytest.mark.parametrize(
    ("name", "table", "expected"),
    [
        ("a.csv", "Export of May\n\nid,text\n1,a\n", [("1", 4, "a")]),
        ("a.csv", 'The 5" list,,\n,,\nid,text,x\n1,a,\n,,\n', [("1", 4, "a")]),
        ("a.csv", "sep=;\nID; Text \n7;a, b\n", [("7", 3, "a, b")]),
        ("a.csv", '"long\nname",id,text\nx,1,"a\nb"\nx,2,c', [("1", 3, "a\nb"), ("2", 5, "c")]),
        ("a.csv", 'id, text\n1, "a, b" \n', [("1", 2, "a, b")]),
        ("a.csv", 'id,text\n1,5" disk,,\n2,\n\x1a', [("1", 2, '5" disk'), ("2", 3, "")]),
        ("a.csv", "id,text,note\n1,a\0b\n", [("1", 2, "a\0b")]),
        (
            "a.tsv",
            'id\ttext\n1\t"so" he said\n2\t"open\n',
            [("1", 2, '"so" he said'), ("2", 3, '"open')],
        ),
        ("a.csv", "id,text\n", []),
        ("a.csv", "\n\n", []),
        ("a.csv", "", []),
    ],
)
def test_tables_as_people_save_them(tmp_path, name, table, expected):
    (tmp_path / name).write_text(table)
    assert [(each.id, each.line, each.text) for each in documents(tmp_path / name)] == expected


def test_one_column_keeps_its_commas(tmp_path):
    (tmp_path / "a.csv").write_text('text\none, two\n""\n\ntext\n"three\nfour"\n')
    assert texts_of(tmp_path / "a.csv") == ["one, two", "", "text", "three\nfour"]


def test_excels_delimiter_line_in_a_pipe():
    assert texts_of("-", stdin="sep=;\nid;text\n1;a\n") == ["a"]


def test_a_line_break_without_quotes_gets_a_warning():
    assert "fewer cells" in dedup(stdin="id,text,date\n1,first\nsecond,May\n").stderr


def test_a_cell_that_says_text_is_not_taken_for_the_header(tmp_path):
    (tmp_path / "a.csv").write_text("name,kind\na,image\nb,text\nc,sound\n")
    message = dedup(tmp_path / "a.csv", status=1).stderr
    assert 'a.csv:1: no column is named "text"' in message
    assert '"name", "kind"; choose with --text-field' in message


def test_another_delimiter_can_be_named(tmp_path):
    (tmp_path / "a.csv").write_text("id^text\n1^a b\n2^a b\n")
    assert "--delimiter" in dedup(tmp_path / "a.csv", status=1).stderr
    run = dedup("pairs", tmp_path / "a.csv", "--delimiter", "^", "--format", "jsonl")
    assert [(each["a"], each["b"]) for each in run.records] == [("1", "2")]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2,b, c", "3 cells and the header has 2"),
        ("2", "before its text"),
        ('2,"b "c" d"', "not doubled"),
        ('2,"b', "never closed"),
    ],
)
def test_damage_is_named_and_stays_in_its_row(tmp_path, row, cause):
    path = tmp_path / "a.csv"
    path.write_text(f"id,text\n1,a\n{row}\n3,e\n")
    message = dedup(path, status=1).stderr
    assert f"{path}:3: " in message
    assert cause in message
    assert texts_of("skip=1", path) == ["a", "e"]


def test_the_fences_of_a_markdown_block_are_no_rows(tmp_path):
    (tmp_path / "a.csv").write_text("```csv\r\nid,text\r\n1,a\r\n2,```\r\n```\r\n")
    assert texts_of(tmp_path / "a.csv") == ["a", "```"]
