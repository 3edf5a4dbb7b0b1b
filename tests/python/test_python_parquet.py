"""Parquet, through the functions and through the command that pip installs."""

import datetime
import decimal
import json
import os
import shutil
import subprocess
from pathlib import Path

import dedup
import pyarrow
import pyarrow.parquet
import pytest
import support
from dedup import _parquet
from python_support import LONG, OTHER, listed, listed_by_command, listed_records, python


def command(*arguments, **options):
    return python("-m", "dedup", *arguments, **options)


def write(path, **columns):
    path.parent.mkdir(exist_ok=True)
    pyarrow.parquet.write_table(pyarrow.table(columns), path)
    return path


@pytest.fixture(scope="module")
def kept(jsonl):
    return support.dedup("filter", jsonl).records


def test_shards_give_the_clusters_of_the_command(shards, jsonl, expected):
    assert listed(dedup.find(shards)) == expected
    assert listed(dedup.find([shards, shards / "c.parquet"], threads=3)) == expected
    ranked = listed_by_command(jsonl, "--keep=min:stars")
    assert listed(dedup.find(shards, keep="min:stars")) == ranked


def test_globs_do_not_hide_references(tmp_path):
    write(tmp_path / "new" / "a.parquet", text=[LONG])
    write(tmp_path / "old" / "b.parquet", text=[LONG])
    assert len(dedup.find(tmp_path / "new", against=tmp_path / "old", include="a.*")) == 1


def test_rows_without_ids_are_known_by_file_and_row(tmp_path):
    path = write(tmp_path / "a.PARQUET", Content=[LONG, OTHER, LONG])
    other = support.write_jsonl(tmp_path / "b.jsonl", [{"id": 5, "text": OTHER}])
    assert dedup.pairs([path, other]) == [(f"{path}:1", f"{path}:3", 1), (f"{path}:2", "5", 1)]
    assert dedup.filter([OTHER], against=path).removed == [(0, f"{path}:2", 1)]


@pytest.mark.filterwarnings("ignore:.*link.parquet is skipped")
def test_a_folder_is_walked_as_the_command_walks_it(tmp_path):
    names = ["a/x", "a.b", "a-b", "B", ".hidden", "skip/y", "z_old"]
    for name in names:
        write(tmp_path / f"{name}.parquet", text=[LONG], id=[name])
        support.write_jsonl(tmp_path / f"{name}.jsonl", [{"text": LONG, "id": name}])
    (tmp_path / "link.parquet").symlink_to("B.parquet")
    exclude = ["skip/", "*_old.*"]
    found = listed(dedup.find(tmp_path, include="*.parquet", exclude=exclude))
    assert found == listed(dedup.find(tmp_path, include="*.jsonl", exclude=exclude))
    assert len(found[0]) == 4
    with pytest.warns(UserWarning, match="only its Parquet files, and left 4 more"):
        assert listed(dedup.find(tmp_path, exclude=exclude)) == found


def test_filter_mirrors_shards(shards, kept, tmp_path):
    dedup.filter(shards, output=f"{tmp_path}/out/")
    rows = []
    for shard in sorted(shards.rglob("*.parquet")):
        written = pyarrow.parquet.ParquetFile(tmp_path / "out" / shard.relative_to(shards))
        assert written.schema_arrow.equals(pyarrow.parquet.read_schema(shard), check_metadata=True)
        groups = map(written.metadata.row_group, range(written.num_row_groups))
        assert all(not it.num_rows or it.column(0).compression == "ZSTD" for it in groups)
        rows += written.read().to_pylist()
    assert rows == kept


@pytest.mark.parametrize("is_legacy", [False, True])
def test_filter_keeps_every_type(is_legacy, tmp_path):
    table = pyarrow.table(
        {
            "id": pyarrow.array([b"0" * 16, b"1" * 16, b"2" * 16], pyarrow.uuid()),
            "text": pyarrow.array([LONG, LONG, OTHER], pyarrow.string_view()),
            "price": [decimal.Decimal("9.50"), decimal.Decimal("10.25"), None],
            "when": [datetime.datetime(2020, 1, day) for day in (1, 2, 3)],
            "tags": [["a"], [], None],
            "page": [{"size": 1}, None, {"size": 3}],
            "language": pyarrow.array(["en", "fr", "en"]).dictionary_encode(),
        }
    )
    source, output = tmp_path / "in.parquet", tmp_path / "out.parquet"
    legacy = {"use_deprecated_int96_timestamps": True, "use_compliant_nested_type": False}
    pyarrow.parquet.write_table(table, source, compression="none", **legacy if is_legacy else {})
    result = dedup.filter(source, output=output, keep="max:price")
    assert result.removed[0].id == str(table["id"][0].as_py())
    before, after = map(pyarrow.parquet.ParquetFile, (source, output))
    assert after.schema.equals(before.schema)
    assert after.schema_arrow.equals(before.schema_arrow, check_metadata=True)
    assert after.read().to_pylist() == before.read().to_pylist()[1:]


def test_outputs_that_cannot_be_right_are_refused(tmp_path):
    first = write(tmp_path / "x" / "a.parquet", text=[LONG, LONG])
    second = write(tmp_path / "y" / "a.parquet", text=[LONG], more=[1])
    other = support.write_jsonl(tmp_path / "b.jsonl", [{"text": LONG}])
    before = first.read_bytes()
    cases = [
        ("is an input", first, {"output": first}),
        ("is an input", first.parent, {"output": first.parent}),
        ("is an input", first, {"removed": first}),
        ("differ in schema", [first, second], {"output": tmp_path / "out.parquet"}),
        ("stays Parquet", first, {"output": tmp_path / "out.jsonl"}),
        ("cannot share", [first, other], {"output": f"{tmp_path}/out/"}),
    ]
    for message, source, options in cases:
        with pytest.raises(ValueError, match=message):
            dedup.filter(source, **options)
    assert first.read_bytes() == before
    assert sorted(os.listdir(tmp_path)) == ["b.jsonl", "x", "y"]
    dedup.filter([first, second], output=tmp_path / "out")
    assert sorted(os.listdir(tmp_path / "out")) == ["x", "y"]


def test_an_input_that_changes_leaves_the_earlier_output(shards, tmp_path, monkeypatch):
    source = shutil.copytree(shards, tmp_path / "in")
    (tmp_path / "out").mkdir()
    earlier = write(tmp_path / "out" / "a.parquet", text=["earlier"]).read_bytes()
    write_kept = _parquet.write

    def change_then_write(*arguments):
        write(source / "c.parquet", text=["changed"])
        write_kept(*arguments)

    monkeypatch.setattr(_parquet, "write", change_then_write)
    with pytest.raises(dedup.InputError, match=r"c\.parquet: it changed"):
        dedup.filter(source, output=tmp_path / "out")
    files = [path for path in (tmp_path / "out").rglob("*") if path.is_file()]
    assert [path.read_bytes() for path in files] == [earlier]


def test_bad_files_are_named(shards, tmp_path):
    whole = (shards / "a.parquet").read_bytes()
    for content in (b"", whole[:-100], whole[:4] + bytes(5000) + whole[5004:]):
        (tmp_path / "bad.parquet").write_bytes(content)
        with pytest.raises(dedup.InputError, match=r"bad\.parquet: cannot read it"):
            dedup.find([shards, tmp_path / "bad.parquet"])
    with pytest.raises(dedup.InputError, match=r"numbers\.parquet: the column 'text' holds int64"):
        dedup.find(write(tmp_path / "numbers.parquet", text=[1]))


def test_the_command_reads_parquet(shards, jsonl, texts, expected, tmp_path):
    run = command(shards, "-f", "jsonl", "--stats", tmp_path / "stats", "-t0.7")
    assert listed_records(run.records) == expected
    assert json.loads((tmp_path / "stats").read_text())["clusters"] == len(expected)
    assert str(len(expected)) in run.stderr
    assert command("-q", "find", shards, "--fail-on-duplicates", status=3).stderr == ""
    command("index", "add", tmp_path / "index", shards)
    assert dedup.Index(tmp_path / "index").query([LONG]) == []
    blanks = sum(not text for text in texts)
    assert command("filter", jsonl, "--against", shards).stdout.count(b"\n") == blanks


def test_the_command_writes_parquet(shards, kept, tmp_path):
    command("filter", shards, "-o", tmp_path / "kept.parquet")
    assert pyarrow.parquet.read_table(tmp_path / "kept.parquet").to_pylist() == kept
    whole = (tmp_path / "kept.parquet").read_bytes()
    assert command("filter", shards).stdout == whole
    assert command("filter", shards, "-o", "/dev/stdout").stdout == whole


@pytest.mark.parametrize("name", ["filter", "find"])
def test_the_command_exits_cleanly_when_arrows_threads_are_late(name, tmp_path):
    """A thread that waits for the GIL as the interpreter exits is ended, which aborts C++ code.

    Here Arrow's threads are stalled until the last exit handler, which keeps the GIL from them.
    """
    library, source = tmp_path / "late.so", Path(__file__).with_name("late_threads.c")
    subprocess.run(["cc", "-D_GNU_SOURCE", "-shared", "-fPIC", source, "-o", library], check=True)
    script = """if True:
        import atexit, ctypes, runpy
        atexit.register(ctypes.PyDLL(None).sleep, 1)
        runpy.run_module("dedup", run_name="__main__")
    """
    path = write(tmp_path / "a.parquet", text=[LONG, LONG, OTHER], id=["a", "b", "c"])
    late = python("-c", script, name, path, env=os.environ | {"LD_PRELOAD": str(library)})
    assert late.stdout == command(name, path).stdout != b""


def test_a_file_name_need_not_be_utf8(tmp_path):
    path = write(tmp_path / "a.parquet", text=[LONG, LONG])
    path = path.rename(tmp_path / os.fsdecode(b"\xff.parquet"))
    dedup.filter(path, output=tmp_path / "kept.parquet")
    assert pyarrow.parquet.read_table(tmp_path / "kept.parquet").to_pydict() == {"text": [LONG]}


def test_the_command_fails_as_the_program_does(shards, tmp_path):
    assert "threshold" in command(shards, "--threshold=7", status=2).stderr
    assert "--threshold" in command(shards, "--treshold=1", status=2).stderr
    assert "'stars'" in command(shards, "--text-field=prose", status=1).stderr
    missing = command(tmp_path / "missing.parquet", status=1).stderr
    assert missing == f"dedup: {tmp_path}/missing.parquet: No such file or directory\n"


def test_the_command_is_otherwise_the_program(jsonl):
    assert command(jsonl).stdout == support.dedup(jsonl).stdout
    assert command("--help").stdout == support.dedup("--help").stdout
    assert command("filter", input=b"cat\ndog\ncat\n").text == "cat\ndog\n"


def test_a_level_is_for_the_codec_of_the_columns(tmp_path):
    texts = [" ".join(f"w{row * word % 997}" for word in range(60)) for row in range(1, 400)]
    source, out = tmp_path / "in.parquet", tmp_path / "out.parquet"
    pyarrow.parquet.write_table(pyarrow.table({"text": texts}), source, compression="zstd")
    sizes = []
    for level in [1, 19]:
        dedup.filter(source, output=out, level=level, threshold=1)
        assert pyarrow.parquet.read_table(out)["text"].to_pylist() == texts
        sizes.append(out.stat().st_size)
    assert sizes[1] < sizes[0]
    with pytest.raises(ValueError, match="zstd takes a level from 0 to 22"):
        dedup.filter(source, output=out, level=23)
    with pytest.raises(ValueError, match="snappy has no levels"):
        dedup.filter(write(source, text=texts), output=out, level=1)
