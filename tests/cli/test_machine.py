"""Machines that limit threads, or lack locks. unit/machine_test.c has the control groups."""

import errno
import os
import resource
import shutil
import subprocess

import pytest
from corpus_forms import codec, decompress
from reference import drifting_corpus
from support import BUILD, CORPUS, FLAGS, PATIENCE, SANITIZED, command, dedup, write_jsonl

GIB = 2**30
PROCESSORS = sorted(os.sched_getaffinity(0))


@pytest.fixture(autouse=True)
def no_openmp_variables(monkeypatch):
    for name in [name for name in os.environ if name.startswith(("OMP_", "GOMP_"))]:
        monkeypatch.delenv(name)


def threads(*options, **variables):
    run = dedup(CORPUS, "-o", "/dev/null", "--stats", "/dev/stdout", *options, env=variables)
    return run.json["threads"]


def test_omp_num_threads_is_the_default():
    assert [threads(OMP_NUM_THREADS=text) for text in ("1", "5", " 3 ,2")] == [1, 5, 3]
    assert threads("-j", 4, OMP_NUM_THREADS="1") == 4
    assert threads(OMP_NUM_THREADS="5", OMP_THREAD_LIMIT="3") == 3
    # LLVM's OpenMP runtime reads the variable too, and may abort on anything but digits.
    invalid = ["0"] if "clang" in FLAGS else ["", "0", "-1", "7x"]
    assert {threads(OMP_NUM_THREADS=text) for text in invalid} == {threads()}


def test_the_default_is_every_processor_of_omp_places():
    first, last = PROCESSORS[0], PROCESSORS[-1]
    for name in ("threads", "cores", "sockets"):
        assert threads(OMP_PLACES=name) == threads()
    assert threads(OMP_PROC_BIND="true") == threads()
    assert threads(OMP_PLACES=f"{{{last}}},{{{last}}}") == 1
    assert threads(OMP_PLACES=f"{{{first}}},{{{last}}}") == min(2, threads())
    assert threads(OMP_PLACES=f"{{{first}}},{{{last}}}", OMP_PROC_BIND="master") == 1
    assert threads(OMP_PLACES=f"{{{first}}}", OMP_PROC_BIND="false") == threads()


@pytest.fixture(scope="module")
def shard(tmp_path_factory):
    """Several batches, and several blocks of output."""
    records = [record | {"padding": "." * 9000} for record in drifting_corpus(3, 800)]
    return write_jsonl(tmp_path_factory.mktemp("machine") / "in.jsonl", records)


def test_the_workers_of_libzstd_are_not_bound_to_one_place(tmp_path, shard):
    codec("zst")
    (tmp_path / "out.zst").symlink_to("/dev/stdout")
    line = command("filter", "--stream", "--capacity", 1000, "-j", 2, "-o", tmp_path / "out.zst")
    environment = os.environ | {"OMP_PLACES": "threads"}
    with subprocess.Popen(
        line, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, env=environment
    ) as process:
        # Once the pipe has taken all this, the first block has gone to the library.
        process.stdin.write(b"".join(b"w%d %s\n" % (n, b"." * 30_000) for n in range(500)))
        tasks = [int(each) for each in os.listdir(f"/proc/{process.pid}/task")]
        masks = [sorted(os.sched_getaffinity(task)) for task in tasks if task != process.pid]
    assert process.returncode == 0
    assert masks.count(PROCESSORS) >= 2


def room_for(stacks, size):
    """Limits the address space to about that many stacks, where the default is `size` bytes."""

    def limit():
        resource.setrlimit(resource.RLIMIT_STACK, (size, size))
        resource.setrlimit(resource.RLIMIT_AS, (stacks * 2 * GIB + GIB,) * 2)

    if SANITIZED:
        pytest.skip("the sanitizers need more address space")
    if resource.getrlimit(resource.RLIMIT_STACK)[1] != resource.RLIM_INFINITY:
        pytest.skip("the size of stacks cannot be raised here")
    return limit


@pytest.mark.parametrize("stacks", [0, 1, 2, 6])
def test_a_run_goes_on_with_the_threads_that_can_be_started(tmp_path, shard, stacks):
    limit = room_for(stacks, 2 * GIB)
    assert dedup(shard, "-j", 16, preexec_fn=limit).stdout == dedup(shard).stdout != b""
    kept = dedup("filter", shard).stdout
    for suffix in ("gz", "zst"):
        codec(suffix)
        out = tmp_path / f"out.{suffix}"
        dedup("filter", shard, "-j", 16, "-o", out, preexec_fn=limit)
        assert decompress(suffix, out.read_bytes()) == kept


@pytest.mark.parametrize("size", ["2G", "2097152", " 2048 m"])
def test_threads_are_tried_with_the_stacks_of_omp_stacksize(shard, size):
    limit = room_for(4, 2**23)
    variables = {"OMP_STACKSIZE": size, "OMP_DYNAMIC": "true"}
    assert dedup(shard, "-j", 16, preexec_fn=limit, env=variables).stdout == dedup(shard).stdout


def test_a_failed_write_is_an_error_even_with_no_thread_to_block_its_signal(tmp_path, shard):
    no_threads = room_for(0, 2 * GIB)

    def limit():
        no_threads()
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    run = dedup("filter", shard, "-o", tmp_path / "out.jsonl", preexec_fn=limit, status=1)
    assert "File too large" in run.stderr


def with_locks(how, *arguments, error=0):
    return subprocess.run(
        [BUILD / "tests" / "programs" / "odd_locks", *arguments],
        env=os.environ | {"ODD_LOCKS": how, "ODD_ERROR": str(error)},
        capture_output=True,
        text=True,
        timeout=PATIENCE,
        check=False,
    )


@pytest.mark.parametrize("error", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_without_flock_the_advice_leads_to_an_index_that_answers(tmp_path, error):
    index = tmp_path / "shared"
    done = with_locks("absent", "index", "add", index, CORPUS, error=error)
    assert done.returncode == 1
    assert "lacks flock" in done.stderr
    assert "on a local disk and copy its folder here" in done.stderr
    dedup("index", "add", tmp_path / "local", CORPUS)
    shutil.copytree(tmp_path / "local", index)
    done = with_locks("absent", "query", index, CORPUS, error=error)
    assert done.stdout == dedup("query", index, CORPUS).text != ""


def test_a_lock_file_that_keeps_vanishing_ends_the_run(tmp_path):
    done = with_locks("vanishing", "index", "add", tmp_path / "index", CORPUS)
    assert done.returncode == 1
    assert "gone each of the 100 times" in done.stderr


def test_a_file_system_that_counts_no_links_can_hold_an_index(tmp_path):
    assert with_locks("uncounted", "index", "add", tmp_path / "index", CORPUS).returncode == 0
    dedup("index", "check", tmp_path / "index")
