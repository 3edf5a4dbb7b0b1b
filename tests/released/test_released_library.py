"""caller.c, compiled against the released header, prints the same with today's libraries."""

import json
import re

import pytest
from reference import drifting_corpus
from released_support import RELEASED, restrict, run
from support import BUILD, write_jsonl

# These tell of time, effort or size on disk, or are words for people: only their type is promised.
UNPROMISED = {"seconds", "stage_seconds", "kernel", "candidates", "exact_checks", "pairs_checked"}
UNPROMISED |= {"temp_bytes", "index_bytes", "reason"}


def types_where_unpromised(record):
    return {
        key: type(value).__name__ if key in UNPROMISED else value for key, value in record.items()
    }


def transcript(folder, linking, libraries):
    """What the caller prints: for each of its sections, a list of JSON values."""
    (folder / "in").mkdir()
    records = drifting_corpus(3, 120)
    for number in range(3):
        write_jsonl(folder / "in" / f"{number}.jsonl", records[number::3])
    printed = run(RELEASED / f"caller-{linking}", cwd=folder, LD_LIBRARY_PATH=str(libraries)).text
    sections = {}
    for section in printed.split("\f")[1:]:
        title, *values = section.split("\x1e")
        sections[title.strip()] = [
            json.loads(value, object_hook=types_where_unpromised) for value in values
        ]
    return sections


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return transcript(tmp_path_factory.mktemp("released"), "shared", RELEASED / "build")


@pytest.fixture(scope="module", params=["shared", "static"])
def today(request, tmp_path_factory):
    return transcript(tmp_path_factory.mktemp(request.param), request.param, BUILD)


def test_the_caller_uses_every_released_function():
    header = (RELEASED / "include" / "dedup.h").read_text()
    declared = set(re.findall(r"^DEDUP_API [^(]*\b(dedup_\w+)\(", header, re.MULTILINE))
    used = re.findall(r"\bdedup_\w+", run("nm", "--undefined-only", RELEASED / "caller.o").text)
    assert set(used) == declared != set()


def test_the_loader_takes_todays_library():
    loaded = run("ldd", RELEASED / "caller-shared", LD_LIBRARY_PATH=str(BUILD)).text
    assert f"libdedup.so.0 => {BUILD}/libdedup.so.0 " in loaded


def test_every_call_gives_what_it_gave(expected, today):
    assert list(today) == list(expected)
    for title in expected.keys() - {"options"}:
        assert expected[title], title
        assert restrict(today[title], expected[title]) == expected[title], title


def test_every_option_takes_what_it_took(expected, today):
    options = {option["name"]: option for option in today["options"]}
    assert len(expected["options"]) > 20
    for old in expected["options"]:
        new = options[old["name"]]
        assert old["letter"] in (0, new["letter"])
        assert new["takes_value"] == old["takes_value"]
        assert new["is_repeatable"] >= old["is_repeatable"]
        assert set(new["commands"].split()) >= set(old["commands"].split())
        if new["choices"]:
            assert set(new["choices"].split()) >= set(old["choices"].split()) != set()
