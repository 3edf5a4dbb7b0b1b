"""Corpora whose sets are not kept, so that exact checks need a second reading."""

import gzip
import json
import lzma
import os
import random
import threading

import pytest
import reference
from corpus_forms import as_tar, write_files
from support import dedup, has_library, write_jsonl


@pytest.fixture(scope="module")
def filler(tmp_path_factory):
    return write_jsonl(tmp_path_factory.mktemp("partitions") / "filler.jsonl", reference.filler())


def lines_of(records):
    return "".join(json.dumps(record) + "\n" for record in records).encode()


def removals(*arguments, **options):
    clusters = dedup("-f", "jsonl", *arguments, **options).records
    return {
        member["id"]: (cluster["members"][0]["id"], member["jaccard"])
        for cluster in clusters
        for member in cluster["members"][1:]
    }


def expected_removals(records, pairs, *rule):
    kept = reference.kept_for(records, pairs, *rule)
    sets = [reference.shingles(record["text"]) for record in records]
    return {
        records[each]["id"]: (
            records[kept[each]]["id"],
            pytest.approx(float(reference.jaccard(sets[each], sets[kept[each]])), abs=1e-6),
        )
        for each in kept
        if kept[each] != each
    }


# With so many bands of one row, a pair at the threshold is missed once in 10^15.
SURE = ["-t", "0.6", "-b", 40, "-r", 1]


@pytest.mark.parametrize("seed", range(6))
def test_the_clusters_are_those_of_brute_force(tmp_path, filler, seed):
    records = reference.drifting_corpus(seed, 400)
    keep = ["first", "longest", "max:score"][seed % 3]
    linkage = ["chain", "direct"][seed % 2]
    references = [0, 0, 60][seed // 2]
    options = [filler, "--keep", keep, "--linkage", linkage, "-j", 1 + seed % 3, *SURE]
    options += [write_jsonl(tmp_path / "in.jsonl", records[references:])]
    if references:
        options += ["--against", write_jsonl(tmp_path / "old.jsonl", records[:references])]
    pairs = reference.edges(records, "0.6", references)
    assert removals(*options) == expected_removals(records, pairs, keep, linkage, references)


def test_pairs_are_those_of_brute_force(tmp_path, filler):
    records = reference.drifting_corpus(9, 400)
    path = write_jsonl(tmp_path / "in.jsonl", records)
    listed = dedup("pairs", filler, path, "-f", "jsonl", *SURE).records
    expected = sorted(reference.edges(records, "0.6"))
    assert [(pair["a"], pair["b"]) for pair in listed] == [(f"d{a}", f"d{b}") for a, b in expected]


def test_every_kind_of_input_can_be_mixed(tmp_path, filler):
    """Some are read again and some have their sets kept, and damage shifts no record's place."""
    records = reference.drifting_corpus(11, 420)
    parts = [records[at : at + 60] for at in range(0, 420, 60)]
    files = {
        "a.jsonl": b"{damaged\n\n" + lines_of(parts[0][:30]) + b"[\n" + lines_of(parts[0][30:]),
        "b.jsonl.gz": gzip.compress(lines_of(parts[1])),
        "c.json": json.dumps(parts[2]).encode("utf-16"),
        "d.csv": ("id,text\n" + "".join(f"{r['id']},{r['text']}\n" for r in parts[3])).encode(),
        "e.jsonl": lines_of(parts[4]),
        "f.jsonl": lines_of(parts[5]),
    }
    if has_library("libarchive") and has_library("lzma"):
        members = {"1.jsonl": lines_of(parts[4][:9]), "2.jsonl": lines_of(parts[4][9:])}
        files["e.tar"] = as_tar({".hidden": b"", **members})
        files["f.jsonl.xz"] = lzma.compress(files["f.jsonl"])
        del files["e.jsonl"], files["f.jsonl"]
    write_files(tmp_path / "in", files)
    options = [filler, tmp_path / "in", "-", "--on-error", "skip", "-j", 1, *SURE]
    found = removals(*options, "--stats", tmp_path / "stats", stdin=lines_of(parts[6]))
    assert found == expected_removals(records, reference.edges(records, "0.6"))
    stats = json.loads((tmp_path / "stats").read_text())
    assert (stats["damaged"], stats.get("hidden", 0)) == (2, int("e.tar" in files))


@pytest.fixture(scope="module")
def far_apart():
    """Pairs whose first halves all come before any second half, then one large cluster."""
    generator = random.Random(5)
    texts = [[f"w{generator.randrange(9999)}" for _ in range(300)] for _ in range(2500)]
    records = [{"id": f"a{n}", "text": " ".join(text)} for n, text in enumerate(texts)]
    records += [{"id": f"b{n}", "text": " ".join(text[:-4])} for n, text in enumerate(texts)]
    records += [{"id": f"c{n}", "text": " ".join([*texts[0], f"c{n}"])} for n in range(1500)]
    expected = {f"b{n}": (f"a{n}", pytest.approx(292 / 296, abs=1e-6)) for n in range(2500)}
    expected |= {f"c{n}": ("a0", pytest.approx(296 / 297, abs=1e-6)) for n in range(1500)}
    return records, expected


@pytest.mark.parametrize("memory", [[], ["--memory", "26M"]])
@pytest.mark.parametrize("is_piped", [False, True])
def test_sets_that_cannot_wait_in_memory_go_to_disk(tmp_path, filler, far_apart, memory, is_piped):
    records, expected = far_apart
    path = "-" if is_piped else write_jsonl(tmp_path / "in.jsonl", records)
    options = [filler, path, "-j", 2, "--stats", tmp_path / "stats", *memory]
    assert removals(*options, stdin=lines_of(records) if is_piped else None) == expected
    temp_bytes = json.loads((tmp_path / "stats").read_text())["temp_bytes"]
    assert (temp_bytes > 0) == bool(memory)


def test_unneeded_sets_never_reach_the_disk(tmp_path, filler):
    shifted = [
        {"text": record["text"].replace(" ", f" {k}")}
        for k in "pqrs"
        for record in reference.filler()
    ]
    options = [filler, "--stats", "/dev/stdout", "-o", "/dev/null"]
    path = write_jsonl(tmp_path / "in.jsonl", shifted)
    assert dedup(path, *options).json["temp_bytes"] == 0
    assert dedup("-", *options, stdin=path.read_bytes()).json["temp_bytes"] > 0


@pytest.mark.parametrize(
    "change",
    [lambda data: data.replace(b"seven", b"eight"), lambda data: data[: data.index(b"\n") + 1]],
    ids=["edited", "cut short"],
)
def test_a_change_between_the_readings_is_an_error(tmp_path, filler, change):
    text = "one two three four five six seven " * 2 + " ".join(map(str, range(50)))
    path = write_jsonl(tmp_path / "in.jsonl", [{"text": text}, {"text": text + " more"}])
    os.mkfifo(tmp_path / "pipe")

    def write_reference():
        # References are opened once the inputs have been read.
        with (tmp_path / "pipe").open("w") as pipe:
            path.write_bytes(change(path.read_bytes()))
            pipe.write("a reference\n")

    writer = threading.Thread(target=write_reference, daemon=True)
    writer.start()
    run = dedup(filler, path, "--against", tmp_path / "pipe", "-j", 1, status=1)
    writer.join()
    assert f"{path}: changed between its first and second reading" in run.stderr
    assert run.stdout == b""
