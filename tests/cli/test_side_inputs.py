"""References and ignored texts get the reading, counts and warnings of inputs, in every command."""

import json
import re

import pytest
from corpus_forms import as_wet, write_files
from support import dedup, write_jsonl

ITEMS = [" ".join(f"{name}{number}" for number in range(20)) for name in "abc"]
LINES = "".join(f"{item}\n" for item in ITEMS)
COMMANDS = [
    "find",
    "pairs",
    "filter",
    "filter --stream --capacity 100",
    "explain other",
    "leaks",
    "filter --leaks",
]
COUNTS = ["damaged", "binary", "hidden", "links", "plain_files", "unread_records"]


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    records = [{"id": "copy", "body": ITEMS[0]}, {"id": "other", "body": "something else"}]
    write_jsonl(tmp_path / "train.jsonl", records)
    (tmp_path / "test.txt").write_text(LINES)
    return tmp_path


@pytest.fixture(params=COMMANDS)
def run(request):
    """Runs a command on the training set. Returns its statistics and its messages."""

    def run(*arguments, **options):
        words = [*request.param.split(), "train.jsonl", *arguments]
        done = dedup(*words, "-o", "/dev/null", "--stats", "-", **options)
        return done.json, done.stderr

    return run


@pytest.fixture
def untidy(home):
    """A folder with one of each thing that is counted."""
    files = {
        "a.jsonl": f'{json.dumps({"text": ITEMS[1]})}\n{{broken\n{{"text": ""}}\n',
        "b.bin": bytes(range(256)),
        ".c.txt": "hidden",
        "d.csv": "question,answer\nwhy,because\n",
        "e.wet": as_wet([ITEMS[2]]) + as_wet(["x"]).replace(b"conversion", b"resource"),
    }
    write_files(home / "untidy", files)
    (home / "untidy" / "f.txt").symlink_to("../test.txt")
    stats = dedup("untidy", "--on-error", "skip", "-o", "/dev/null", "--stats", "-").json
    assert all(stats[key] > 0 for key in [*COUNTS, "blank"])
    return stats


def test_references_are_counted_as_inputs_are(run, untidy):
    stats, messages = run("--against", "untidy", "--on-error", "skip")
    assert {key: stats[f"against_{key}"] for key in COUNTS} == {key: untidy[key] for key in COUNTS}
    assert stats.get("against_blank", stats.get("blank_items")) == untidy["blank"]
    assert (stats["references"], stats["blank"], stats["skipped"]) == (untidy["documents"], 0, 0)
    for line in [
        "warning: --against: 1 damaged record skipped",
        "warning: --against: 1 binary file skipped",
        "warning: --against: 1 link skipped; --follow-links",
        "read as plain text; see --against-text-field",
        "\n--against: 1 hidden name skipped",
    ]:
        assert line in messages
    followed, _ = run("--against", "untidy", "--on-error", "skip", "--follow-links")
    assert followed["references"] == stats["references"] + 1
    assert "against_links" not in followed


@pytest.mark.parametrize(
    "command", ["find", "filter --stream", "report", "index add index", "stage plan work"]
)
def test_ignored_texts_are_counted_as_inputs_are(untidy, command):
    arguments = [*command.split(), "train.jsonl", "--ignore-text", "untidy"]
    assert "--on-error skip" in dedup(*arguments, status=1).stderr
    done = dedup(*arguments, "--on-error", "skip", "--stats", "stats")
    with open("stats") as file:
        stats = json.load(file)
    assert [stats[f"ignore_text_{key}"] for key in COUNTS] == [untidy[key] for key in COUNTS]
    assert "warning: --ignore-text: 1 link skipped" in done.stderr


def test_tidy_references_get_no_word(run, home):
    write_jsonl(home / "test.jsonl", [{"text": item} for item in ITEMS])
    (home / "one.txt").write_text(f"{ITEMS[1]}\n")
    stats, messages = run("--against", "test.jsonl", "--against", "one.txt")
    assert "warning" not in messages
    assert not [key for key in stats if key.startswith("against_")]


@pytest.mark.parametrize("extra", [[], ["--text-field", "body"]])
def test_a_file_of_lines_gets_the_hint_that_cures(run, extra):
    stats, messages = run("--against", "test.txt", *extra)
    assert stats["references"] == 1
    [advice] = re.findall(r"--against test\.txt is one document; .* add (.*)", messages)
    assert advice == "--against-format lines"
    stats, messages = run("--against", "test.txt", *extra, *advice.split())
    assert stats["references"] == 3
    assert "warning" not in messages
    assert stats.get("duplicates", 1) == 1


def test_which_whole_files_get_a_hint(home):
    (home / "more.txt").write_text(LINES)
    (home / "essay.txt").write_text("\n".join([LINES] * 4))

    def messages(*references, options=()):
        return dedup("train.jsonl", *(f"--against={it}" for it in references), *options).stderr

    assert "test.txt is one document (1 of 2 such files)" in messages("test.txt", "more.txt")
    assert "essay.txt is one document, though it seems to be paragraphs" in messages("essay.txt")
    assert "essay.txt" not in messages("essay.txt", "test.txt")
    assert "warning" not in messages("test.txt", options=["--against-format", "text"])
    assert "warning" not in messages("test.txt", options=["--measure", "containment"])


def test_each_empty_reference_is_named(run, home):
    (home / "empty.jsonl").touch()
    write_jsonl(home / "test.jsonl", [{"text": ITEMS[0]}])
    _, messages = run("--against", "test.jsonl", "--against", "empty.jsonl")
    assert "--against empty.jsonl: this reference has no documents" in messages
    assert "--against test.jsonl" not in messages


def test_an_empty_index_is_named():
    dedup("index", "add", "index", "test.txt")
    assert "warning" not in dedup("train.jsonl", "--against", "index").stderr
    dedup("index", "remove", "index", "test.txt")
    assert "this index has no documents" in dedup("train.jsonl", "--against", "index").stderr


def test_a_field_that_one_reference_lacks_is_named(run, home):
    write_jsonl(home / "a.jsonl", [{"question": ITEMS[0], "answer": "so"}])
    write_jsonl(home / "b.jsonl", [{"question": ITEMS[1], "solution": "so"}])
    fields = ["--against-text-field", "question", "--against-text-field", "answer"]
    _, messages = run("--against", "a.jsonl", "--against", "b.jsonl", *fields)
    assert 'no record of b.jsonl has the field "answer" of --against-text-field' in messages


def test_piped_references_are_counted(run):
    stats, messages = run("--against", "-", stdin=LINES)
    assert (stats["references"], stats["against_piped_lines"], stats["piped_lines"]) == (3, 3, 0)
    assert "each; see --against-format" in messages


def test_the_options_of_collections_reach_references(run, home):
    (home / "test.json").write_text(json.dumps({"a": [], "data": [{"text": it} for it in ITEMS]}))
    assert run("--against", "test.json", "--records", "data")[0]["references"] == 3
    (home / "test.tsv").write_text("".join(f"{n}\t{item}\n" for n, item in enumerate(ITEMS)))
    stats, _ = run("--against", "test.tsv", "--no-header", "--against-text-field", 2)
    assert stats["references"] == 3


def test_advice_on_references_does_not_name_exclude(run, home):
    write_files(home / "tests", {"a.jsonl": json.dumps({"q": ITEMS[0]}), "b.csv": "x,y\n1,2\n"})
    _, messages = run("--against", "tests", "--against-text-field", "q")
    assert "b.csv lacks the --against-text-field" in messages
    assert "--exclude" not in messages


@pytest.mark.parametrize("option", ["--text-field=body", "--delimiter=;"])
@pytest.mark.parametrize("text", ["{}\n", '{{"body": "{}"}}\n', "id;body\n1;{}\n"])
def test_a_piped_ignored_text_is_a_table_only_by_its_header(option, text):
    arguments = ["train.jsonl", option, "--ignore-text", "-", "-o", "/dev/null", "--stats", "-"]
    done = dedup(*arguments, stdin=text.format(ITEMS[0]))
    assert done.json["blank"] == 1
    assert "warning" not in done.stderr


def test_ignored_lines_from_a_pipe_are_warned_of():
    done = dedup("train.jsonl", "--ignore-text", "-", stdin=LINES)
    assert "each of 3 piped lines is a text of its own" in done.stderr
    assert "warning" not in dedup("train.jsonl", "--ignore-text", "test.txt").stderr


def test_each_empty_ignored_text_is_named(home):
    (home / "empty.txt").write_text("\n")
    done = dedup("train.jsonl", "--ignore-text", "test.txt", "--ignore-text", "empty.txt")
    assert "--ignore-text: empty.txt holds no text" in done.stderr


def test_advice_that_cannot_reach_an_ignored_text_says_so(home):
    (home / "plain.jsonl").write_text(LINES)
    done = dedup("train.jsonl", "--ignore-text", "plain.jsonl", status=1)
    assert "--input-format does not reach --ignore-text, so save the text as .txt" in done.stderr
