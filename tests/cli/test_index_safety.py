"""An index under killed writers, other processes, damage and mistaken commands."""

import fcntl
import itertools
import os
import random
import shutil
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from index_support import add, files_of, info, named, query, related_texts, write_documents
from support import BUILD, PATIENCE, command, dedup

TEXTS = related_texts(random.Random(5), 60)


@pytest.fixture
def queries(tmp_path):
    return write_documents(tmp_path / "queries.jsonl", named("q", TEXTS))


@pytest.fixture
def index(tmp_path):
    """Two segments, the second with tombstones."""
    index = tmp_path / "index"
    add(index, named("d", TEXTS[:20]), "--bands", 6, "--rows", 2)
    add(index, named("d", TEXTS[20:22]))
    assert info(index)["segments"] == 2
    return index


def answer(index, queries):
    run = dedup("query", index, queries, "--format", "jsonl", status=None)
    assert run.status in (0, 1), run.stderr
    return run.stdout if run.status == 0 else None


@pytest.mark.parametrize("change", ["create", "add", "merge", "remove", "empty"])
def test_a_killed_writer_leaves_the_old_index_or_the_new(tmp_path, index, queries, change):
    copy = tmp_path / "copy"
    few = write_documents(tmp_path / "few.jsonl", {"d3": TEXTS[30]})
    many = write_documents(tmp_path / "many.jsonl", named("d1", TEXTS * 6))
    arguments = {
        "create": ["add", copy, many],
        "add": ["add", copy, few],
        "merge": ["add", copy, many],
        "remove": ["remove", copy, "d4", "d5"],
        "empty": ["remove", copy, *named("d", range(20))],
    }[change]

    def restore():
        shutil.rmtree(copy, ignore_errors=True)
        if change != "create":
            shutil.copytree(index, copy)

    restore()
    old = answer(copy, queries)
    dedup("index", *arguments)
    new = answer(copy, queries)
    states = []
    for call in itertools.count(1):
        restore()
        status = subprocess.run(
            [BUILD / "tests" / "programs" / "killed", "index", *arguments, "--quiet"],
            env={**os.environ, "KILL_AT": str(call)},
            timeout=PATIENCE,
            check=False,
        ).returncode
        if status == 0:
            break
        assert status == -signal.SIGKILL
        states.append([old, new].index(answer(copy, queries)))
        dedup("index", "check", copy, status=int(change == "create" and not states[-1]))
        # The next writer finishes the job, and clears away what was left.
        dedup("index", *arguments)
        assert answer(copy, queries) == new
        assert len(files_of(copy)) == 2 + info(copy)["segments"]
    print(f"killed at {len(states)} calls")
    assert states == sorted(states)
    assert (states[0], states[-1]) == (0, 1)


def test_a_flipped_byte_in_any_page_is_found_and_never_misleads(index, queries):
    generator = random.Random(6)
    one_query = write_documents(queries, {"q": TEXTS[5]})
    wanted = answer(index, one_query)
    answers = []
    for name, data in files_of(index).items():
        for page in range(0, len(data), 1024):
            damaged = bytearray(data)
            damaged[page + generator.randrange(1024)] ^= generator.randrange(1, 256)
            (index / name).write_bytes(damaged)
            assert f"{name}: damaged" in dedup("index", "check", index, status=1).stderr
            answers.append(answer(index, one_query))
        (index / name).write_bytes(data)
    # Some damage is not in a query's way, as a query does not read the whole index.
    assert set(answers) == {wanted, None}


def test_a_cut_swapped_or_missing_file_is_named(tmp_path, index, queries):
    add(tmp_path / "other", {"x": "another index"}, "--bands", 6, "--rows", 2)
    foreign = (tmp_path / "other" / "00000001.segment").read_bytes()
    for name, data in files_of(index).items():
        damages = (data[:-1], data[:-1024], data[:100], b"", data + bytes(1024), foreign, None)
        for damaged in damages if data else ():
            if damaged is None:
                (index / name).unlink()
            else:
                (index / name).write_bytes(damaged)
            assert name in dedup("index", "check", index, status=1).stderr
            assert name in dedup("query", index, queries, status=1).stderr
            assert name in dedup("find", "--against", index, queries, status=1).stderr
            before = files_of(index)
            dedup("index", "add", index, queries, status=1)
            assert files_of(index) == before
        (index / name).write_bytes(data)


def test_a_merge_does_not_pass_damage_off_as_sound(tmp_path, index):
    segment = index / "00000001.segment"
    damaged = bytearray(segment.read_bytes())
    damaged[len(damaged) // 2] ^= 1
    segment.write_bytes(damaged)
    before = files_of(index)
    many = write_documents(tmp_path / "many.jsonl", named("new", TEXTS))
    assert "damaged" in dedup("index", "add", index, many, status=1).stderr
    assert files_of(index) == before


def test_a_writer_waits_for_the_lock_and_a_reader_does_not(index, queries):
    old = answer(index, queries)
    with (index / ".dedup-index.lock").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        writer = subprocess.Popen(command("index", "add", index, queries), stderr=subprocess.PIPE)
        assert b"waiting for another writer" in writer.stderr.readline()
        assert answer(index, queries) == old
    writer.communicate(timeout=PATIENCE)
    assert writer.returncode == 0
    assert info(index)["documents"] == 80


def test_writers_at_once_lose_nothing_and_readers_see_whole_adds(tmp_path):
    index = tmp_path / "index"
    paths = [
        write_documents(tmp_path / f"{n}.jsonl", named(f"d{n}-", ["the same words"] * 5))
        for n in range(24)
    ]
    one_query = write_documents(tmp_path / "query.jsonl", {"q": "the same words"})
    with ThreadPoolExecutor(4) as pool:
        adds = [pool.submit(dedup, "index", "add", index, path) for path in paths]
        adds[0].result()
        counts = []
        while not counts or not all(each.done() for each in adds):
            counts.append(len(query(index, one_query)))
    assert all(each.result().status == 0 for each in adds)
    assert counts == sorted(counts)
    assert {count % 5 for count in counts} == {0}
    assert len(query(index, one_query)) == 120


def test_a_failed_add_changes_nothing(tmp_path, index):
    broken = tmp_path / "broken.jsonl"
    broken.write_text('{"id":"a","text":"fine"}\n{"id":\n')
    before = files_of(index)
    dedup("index", "add", index, broken, status=1)
    dedup("index", "add", tmp_path / "new", broken, status=1)
    assert files_of(index) == before
    assert not (tmp_path / "new").exists()


def test_what_is_not_an_index_is_left_alone(tmp_path, queries):
    before = files_of(tmp_path)
    assert "holds files but no index" in dedup("index", "add", tmp_path, queries, status=1).stderr
    assert "cannot make an index" in dedup("index", "add", queries, queries, status=1).stderr
    for path in (tmp_path, queries, tmp_path / "missing"):
        for words in (
            ["index", "info", path],
            ["index", "remove", path, "a"],
            ["query", path, queries],
        ):
            assert "`dedup index add` makes one" in dedup(*words, status=1).stderr
    assert files_of(tmp_path) == before


def test_no_output_replaces_a_file_of_the_index(index, queries):
    before = files_of(index)
    for name in ("dedup-index", "00000001.segment"):
        dedup("query", index, queries, "-o", index / name, status=2)
        dedup("index", "info", index, "-o", index / name, status=2)
        dedup("index", "add", index, queries, "--stats", index / name, status=2)
        dedup("filter", queries, "--against", index, "--removed", index / name, status=2)
    assert files_of(index) == before
