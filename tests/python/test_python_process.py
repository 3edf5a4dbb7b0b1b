"""The package as a guest in a process: threads, signals, exceptions and fork."""

import itertools
import multiprocessing
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import dedup
import pytest
import support
from python_support import EDITED, LONG, listed, python


def test_other_threads_run_during_a_call(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with ThreadPoolExecutor(1) as pool:
        found = pool.submit(dedup.filter, pipe)
        # Opening returns once the library reads, and the library ends once this thread writes.
        pipe.write_text("cat\ndog\ncat\n")
        assert found.result(support.PATIENCE).mask == [True, True, False]


def test_calls_may_overlap(texts, names, expected):
    with ThreadPoolExecutor(3) as pool:
        calls = [pool.submit(dedup.find, iter(texts), ids=names) for _ in range(3)]
        assert [listed(call.result()) for call in calls] == [expected] * 3


def test_ctrl_c_stops_an_endless_source():
    # No Python code runs in this iterator, so only the package can notice the signal.
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        dedup.find(itertools.repeat("the " * 100_000))
    assert dedup.pairs([LONG, LONG]) == [(0, 1, 1.0)]


def test_ctrl_c_stops_a_wait_and_leaves_no_output(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    has_stopped = threading.Event()

    def interrupt():
        with pipe.open("w"):
            os.kill(os.getpid(), signal.SIGINT)
            return has_stopped.wait(support.PATIENCE)

    with ThreadPoolExecutor(1) as pool, pytest.raises(KeyboardInterrupt):
        was_prompt = pool.submit(interrupt)
        try:
            dedup.find(pipe, output=tmp_path / "clusters.jsonl")
        finally:
            has_stopped.set()
    assert was_prompt.result()
    assert os.listdir(tmp_path) == ["pipe"]


def test_an_exception_in_a_source_comes_out_as_it_is(tmp_path):
    fault = LookupError("the database has gone")

    def failing():
        yield from [LONG] * 5000
        raise fault

    with pytest.raises(LookupError) as caught:
        dedup.Index(tmp_path / "index").add(failing())
    assert caught.value is fault
    with pytest.raises(OSError):
        dedup.Index(tmp_path / "index").info()


def count_pairs(copies):
    return len(dedup.pairs([LONG, EDITED] * copies, threads=2))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_can_run_after_its_parent_has():
    assert count_pairs(100) == 19900
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(count_pairs, [1, 100]).get(support.PATIENCE) == [1, 19900]


def test_no_other_package_is_needed(tmp_path):
    script = """if True:
        import sys
        sys.modules.update(dict.fromkeys(["numpy", "pandas", "pyarrow", "distributed"]))
        import dedup, pathlib, polars
        print(dedup.filter(polars.DataFrame({"text": ["cat", "cat"]})).mask)
        (path := pathlib.Path("a.parquet")).touch()
        for attempt in (lambda: dedup.find(path), lambda: __import__("dedup.dask")):
            try:
                attempt()
            except ImportError as error:
                print(error)
    """
    mask, parquet, dask = python("-c", script, cwd=tmp_path).text.splitlines()
    assert (mask, "parquet extra" in parquet, "dask extra" in dask) == ("[True, False]", True, True)
