"""Tables with no header, and tables whose quotes are escaped by backslashes."""

import csv
import io
import random

import pytest
from corpus_forms import documents, texts_of, trickle, write_files
from reading_support import BREAD, FERRY, counts, quiet_counts, run_stages, warnings_of
from support import command, dedup

PAIRS = [
    ["The door is open.", "Die Tür ist offen."],
    ["We leave at noon.", "Wir fahren mittags."],
    ["The door is open.", "Die Tür steht offen."],
    ["We leave at noon.", "Wir fahren mittags."],
]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def as_rows(rows, **options):
    out = io.StringIO()
    csv.writer(out, **{"lineterminator": "\n", **options}).writerows(rows)
    return out.getvalue()


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(("name", "mark"), [("a.tsv", "\t"), ("a.csv", ","), ("a.csv", ";")])
def test_columns_go_by_number(here, name, mark, newline):
    def table(rows):
        return as_rows(rows, delimiter=mark, lineterminator=newline).encode()

    write_files(here, {name: table(PAIRS)})
    assert "--no-header" in dedup(name, "--text-field", 1, status=1).stderr
    for options, kept in [([], 3), (["--text-field", 1], 2), (["--text-field", 2], 3)]:
        written = dedup("filter", name, "--no-header", *options).stdout
        assert written == table(PAIRS[:kept])
    piped = ["filter", "--no-header", "--text-field", 1]
    assert dedup(*piped, stdin=table(PAIRS)).stdout == table(PAIRS[:2])
    assert trickle(command(*piped, "--stream", "--capacity", 99), table(PAIRS)) == table(PAIRS[:2])


def test_ids_ranks_and_groups_go_by_number(here):
    rows = [["a", 1, "x", FERRY], ["b", 7, "x", FERRY], ["c", 9, "y", FERRY]]
    write_files(here, {"a.csv": as_rows(rows)})
    options = ["--id-field", 1, "--keep", "max:2", "--group-by", 3, "--text-field", 4]
    run = dedup("filter", "a.csv", "--no-header", *options, "-o", "/dev/null", "--removed", "-")
    assert (run.json["id"], run.json["kept"]) == ("a", "b")


def test_by_default_the_text_is_every_cell_but_the_id():
    table = 'a,"1",2\n\n"1","2","3"\nb,c\nd,e,f,g\nh,i,j'.replace(",", "\t")
    found = documents("header=no", "id=1", "-", stdin=table)
    assert [(each.id, each.line, each.text) for each in found] == [
        ("a", 1, "1\n2"),
        ("1", 3, "2\n3"),
        ("b", 4, "c"),
        ("d", 5, "e\nf\ng"),
        ("h", 6, "i\nj"),
    ]


@pytest.mark.parametrize("delimiter", ",;\t|")
def test_random_rows_read_as_python_wrote_them(delimiter):
    chooser = random.Random(7)
    texts = ["x" + "".join(chooser.choices('ab é,;|"\n', k=300 - size)) for size in range(300)]
    table = as_rows(enumerate(texts), delimiter=delimiter)
    assert texts_of("header=no", "text=2", "batch=100", "-", stdin=table) == texts


def test_one_column_keeps_its_commas(here):
    write_files(here, {"a.csv": 'one, two\nthree\n"four\nfive"\nsix\n', "a.tsv": "a, b\nc, d\n"})
    assert texts_of("header=no", "text=1", "a.csv") == ["one, two", "three", "four\nfive", "six"]
    assert texts_of("header=no", "text=1", "a.tsv") == ["a, b", "c, d"]


def test_rows_that_fit_two_delimiters_get_a_warning():
    table = "1,5;a b\n2,5;a b\n"
    [warning] = warnings_of(counts("--no-header", "--text-field", 2, stdin=table)[2])
    assert "--delimiter" in warning
    assert quiet_counts("--no-header", "--text-field", 2, "--delimiter", ";", stdin=table) == (2, 1)


def test_a_row_of_another_width_is_pointed_out():
    run = dedup("--no-header", "--text-field", 2, stdin="1\ta\n2\tb\tc\n")
    assert "input:2: this row has more cells" in run.stderr
    run = dedup("--no-header", "--text-field", 2, stdin="1\ta\n2\n", status=1)
    assert "input:2: the row ends" in run.stderr


@pytest.mark.parametrize("field", ["text", 0, 3])
def test_a_column_that_is_not_there(here, field):
    write_files(here / "d", {"a.tsv": as_rows(PAIRS, delimiter="\t")})
    for path in ("d", "d/a.tsv"):
        assert "has 2 columns" in dedup(path, "--no-header", "--text-field", field, status=1).stderr


def test_files_stages_and_references(here):
    write_files(here, {"d/a.csv": as_rows(PAIRS[:2]), "d/b.csv": as_rows(PAIRS[2:]), "d/c.csv": ""})
    options = ["--no-header", "--text-field", 2]
    assert dedup("filter", "d", *options).text == as_rows(PAIRS[:3])
    run_stages("d", *options, shards=2, output="out/")
    assert (here / "out/b.csv").read_text() == as_rows(PAIRS[2:3])
    assert dedup("filter", "d/b.csv", "--against", "d/a.csv", *options).text == as_rows(PAIRS[2:3])
    write_files(here, {"r.csv": as_rows([["en", "de"], PAIRS[1]])})
    named = ["--against", "r.csv", "--against-text-field", "de"]
    assert dedup("filter", "d/b.csv", *named, *options).text == as_rows(PAIRS[2:3])


def test_a_table_with_no_header_is_read_twice(here):
    chooser = random.Random(8)
    words = [f"w{number}" for number in range(5000)]
    texts = [" ".join(chooser.choices(words, k=150)) for _ in range(9000)]
    write_files(here, {"a.tsv": as_rows(enumerate(texts + texts[::100]), delimiter="\t")})
    options = ["--no-header", "--text-field", 2, "--memory", "30M", "-j", 1]
    assert quiet_counts("a.tsv", *options) == (9090, 90)


def as_spark(rows):
    """Spark quotes a cell only if it must, and there escapes quotes and backslashes."""

    def cell(text):
        escaped = text.replace("\\", "\\\\").replace('"', '\\"')
        return f'"{escaped}"' if set(text) & set(',"\n') else text

    return "".join(",".join(map(cell, row)) + "\n" for row in rows)


def test_a_table_from_spark(here):
    rows = [["id", "text"], ["1", 'He said "go", then left'], ["2", 'He said "go", then left']]
    write_files(here, {"a.csv": as_spark(rows), "b.csv": as_spark(rows[1:])})
    assert quiet_counts("a.csv") == quiet_counts("b.csv", "--no-header", "--id-field", 1) == (2, 1)
    assert dedup("filter", "a.csv").text == as_spark(rows[:2])


@pytest.mark.parametrize("batch", [50, 10**6])
def test_random_cells_with_escaped_quotes(batch):
    chooser = random.Random(9)
    texts = ["".join(chooser.choices('ab ,"\\\n', k=size % 30)) for size in range(600)]
    texts = [f'x"y{text}' for text in texts] + ['5", or 6"', '5"', "C:\\dir\\", FERRY]
    table = as_spark([["id", "text", "note"], *(["1", text, "n"] for text in texts)])
    assert texts_of(f"batch={batch}", "-", stdin=table) == texts


@pytest.mark.parametrize("delimiter", ",\t")
def test_delimiters_that_are_escaped_outside_quotes(delimiter):
    texts = [f"a{delimiter} b", BREAD, f"c\\{delimiter}{delimiter}d"]
    rows = [["text", "id"], *([text, 1] for text in texts)]
    table = as_rows(rows, delimiter=delimiter, quoting=csv.QUOTE_NONE, escapechar="\\")
    assert texts_of("-", stdin=table) == texts


def test_a_backslash_in_a_standard_table_is_a_character():
    texts = ["C:\\dir\\", 'say \\"hi\\"', "a\\,b", "\\\\", "end\\"]
    for quoting in (csv.QUOTE_ALL, csv.QUOTE_MINIMAL):
        table = as_rows([["text", "id", "body"], *([text] * 3 for text in texts)], quoting=quoting)
        assert texts_of("-", stdin=table) == texts
