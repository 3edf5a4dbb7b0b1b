"""A real scheduler and two worker processes, on loopback, give the bytes of one process."""

import bz2
import os
import shutil
import signal
from pathlib import Path

import dedup
import dedup.dask
import distributed
import psutil
import pyarrow.parquet
import pytest
import support
from python_support import contents, listed

SHARDS = 6


@pytest.fixture(scope="module")
def client():
    cluster = dedup.dask.local_cluster(n_workers=2, threads_per_worker=1)
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture
def records(corpus, tmp_path, monkeypatch):
    """By a path that is relative to a working directory which the workers do not share."""
    monkeypatch.chdir(tmp_path)
    os.mkdir("in")
    for shard in range(SHARDS):
        support.write_jsonl(Path(f"in/{shard}.jsonl"), corpus[shard::SHARDS])
    return Path("in")


def test_everything_listens_on_loopback(client):
    client.wait_for_workers(2)
    assert len({os.getpid(), *client.run(os.getpid).values()}) >= 3
    processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
    sockets = [each for process in processes for each in process.net_connections("tcp")]
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}


def test_find(client, records):
    options = {"client": client, "work": "work", "shards": SHARDS, "parts": 3, "keep": "longest"}
    figures = dedup.dask.find(records, output="clusters.csv", **options)
    command = support.dedup(records, "--keep=longest", "--format=csv")
    assert Path("clusters.csv").read_bytes() == command.stdout
    clusters = dedup.dask.find(records, **options)
    assert clusters == dedup.find(records, keep="longest")
    assert figures["clusters"] == len(clusters) > 60


@pytest.mark.parametrize(("kind", "log"), [("records", "csv"), ("shards", "log")])
def test_filter(kind, log, client, records, request):
    source = request.getfixturevalue(kind)
    rule = {"keep": "max:stars", "linkage": "direct"}
    alone = dedup.filter(source, output="alone/", removed=f"alone.{log}", **rule)
    options = {"client": client.scheduler.address, "work": "work", **rule}
    dedup.dask.filter(source, output="spread", removed=f"spread.{log}", **options)
    assert contents("spread") == contents("alone")
    assert Path(f"spread.{log}").read_bytes() == Path(f"alone.{log}").read_bytes()
    spread = dedup.dask.filter(source, **options)
    assert (spread.mask, spread.removed) == (alone.mask, alone.removed)


@pytest.mark.parametrize("kind", ["records", "shards"])
def test_annotate(kind, client, records, request):
    source, options = request.getfixturevalue(kind), {"client": client, "work": "work"}
    alone = dedup.annotate(source, output="alone/", keep="longest")
    dedup.dask.annotate(source, output="spread", keep="longest", **options)
    assert contents("spread") == contents("alone")
    assert dedup.dask.annotate(source, keep="longest", **options).to_arrow() == alone.to_arrow()
    dedup.filter(source, output="kept/", keep="longest", annotate=True)
    dedup.dask.filter(source, output="kept-spread", keep="longest", annotate=True, **options)
    assert contents("kept-spread") == contents("kept")


@pytest.mark.parametrize("step", ["sketch", "match", "write"])
def test_a_worker_is_killed(step, client, records, tmp_path):
    class Killer(distributed.WorkerPlugin):
        """The first worker to start such a step dies at once, with no chance to tidy up."""

        def transition(self, key, start, finish, **details):
            if finish == "executing" and str(key).startswith(f"dedup-{step}"):
                try:
                    (tmp_path / "killed").open("x").close()
                except FileExistsError:
                    return
                os.kill(os.getpid(), signal.SIGKILL)

    client.wait_for_workers(2)
    client.register_plugin(Killer(), name="killer")
    dedup.dask.filter(records, output="spread", client=client, work="work", shards=SHARDS, parts=4)
    client.wait_for_workers(2)
    client.unregister_worker_plugin("killer")
    assert (tmp_path / "killed").exists()
    support.dedup("filter", records, "--output=alone/")
    assert contents("spread") == contents("alone")


def test_faults_come_back_by_name(client, records):
    with (records / "3.jsonl").open("a") as shard:
        shard.write('{"text": oops\n')
    with pytest.raises(dedup.InputError, match=r"3\.jsonl"):
        dedup.dask.find(records, client=client, work="work")
    with pytest.raises(ValueError, match="give work"):
        dedup.dask.find(records, client=client)


@pytest.mark.filterwarnings("ignore:.* loses 2")
def test_a_rerun_notices_changed_parquet(client, shards, table, tmp_path):
    source = shutil.copytree(shards, tmp_path / "in")
    options = {"client": client, "work": tmp_path / "work"}
    before = dedup.dask.find(source, **options)
    assert dedup.dask.find(source, **options).stats["reused"]
    pyarrow.parquet.write_table(table[:300], source / "c.parquet")
    assert dedup.dask.find(source, **options) == dedup.find(source) != before


def test_without_a_client_it_starts_a_cluster(shards, expected, capsys):
    assert listed(dedup.dask.find(str(shards), progress=True)) == expected
    assert "100% Completed" in capsys.readouterr().out


def test_groups_of_parquet_reach_the_workers(client, tmp_path):
    for shard, groups in enumerate(["ab", "bc"]):
        table = pyarrow.table({"text": ["same"] * 2, "g": list(groups)})
        pyarrow.parquet.write_table(table, tmp_path / f"{shard}.parquet")
    paths = sorted(tmp_path.glob("*.parquet"))
    result = dedup.dask.filter(paths, client=client, work=tmp_path / "w", group_by="g", exact=True)
    assert list(result.mask) == [True, True, False, True]


@pytest.mark.parametrize("suffix", ["jsonl", "parquet"])
def test_common_shingles_are_counted_across_the_shards(client, tmp_path, suffix):
    """No shard alone has the menu in more than five documents."""
    menu = " ".join(f"menu{n}" for n in range(150))
    paths = [tmp_path / f"{shard}.{suffix}" for shard in range(3)]
    for shard, path in enumerate(paths):
        articles = (
            " ".join(f"a{k}w{n}" for n in range(20)) for k in range(3 * shard, 3 * shard + 4)
        )
        records = [{"text": f"{menu} {article}"} for article in articles]
        if suffix == "jsonl":
            support.write_jsonl(path, records)
        else:
            pyarrow.parquet.write_table(pyarrow.Table.from_pylist(records), path)
    options = {"ignore_common": 5} | ({"shards": 3} if suffix == "jsonl" else {})
    result = dedup.dask.filter(paths, client=client, work=tmp_path / "w", **options)
    assert list(result.mask) == [True] * 4 + [False, True, True, True] * 2


def test_a_level_reaches_the_steps_that_write(client, records):
    """bzip2 has its level in its header."""
    support.need_library("bzip2")
    Path("in/more.jsonl.bz2").write_bytes(bz2.compress(b'{"text": "one more"}\n'))
    dedup.dask.filter(records, output="clean", level=3, client=client, work="work", shards=3)
    dedup.dask.find(records, output="clusters.bz2", level=4, client=client, work="other")
    dedup.filter(records, output="alone/", level=3)
    assert contents("clean") == contents("alone")
    assert Path("clean/more.jsonl.bz2").read_bytes()[:4] == b"BZh3"
    assert Path("clusters.bz2").read_bytes()[:4] == b"BZh4"
