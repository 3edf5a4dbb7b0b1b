"""Puts the package's answers and the command's in one form."""

import subprocess
import sys
from pathlib import Path

import pyarrow.feather
import pyarrow.parquet
import support

LONG = " ".join(f"word{number}" for number in range(100))
EDITED = LONG + " and more"  # 96 shingles of 98 are shared
OTHER = " ".join(f"other{number}" for number in range(100))
MARKS = ("dedup_cluster", "dedup_size", "dedup_keep")


def listed(clusters):
    return [[(each.id, f"{each.jaccard:.6f}") for each in cluster.members] for cluster in clusters]


def listed_records(records):
    return [
        [(each["id"], f"{each['jaccard']:.6f}") for each in record["members"]] for record in records
    ]


def listed_by_command(*arguments):
    return listed_records(support.dedup("find", "--format", "jsonl", *arguments).records)


def marks_by_find(clusters, count):
    """The fields of annotate for each document."""
    marks = [(at, 1, True) for at in range(count)]
    for (members,) in clusters:
        for member in members:
            marks[member.position] = members[0].position, len(members), member is members[0]
    return [dict(zip(MARKS, own, strict=True)) for own in marks]


def contents(folder):
    files = {path.relative_to(folder): path for path in Path(folder).rglob("*") if path.is_file()}
    assert files
    return {name: path.read_bytes() for name, path in files.items()}


def rows_under(folder):
    """Those of every Parquet or Arrow file, as pyarrow reads them."""
    readers = {".parquet": pyarrow.parquet.read_table, ".arrow": pyarrow.feather.read_table}
    paths = sorted(path for path in Path(folder).rglob("*") if path.is_file())
    return [row for path in paths for row in readers[path.suffix](path).to_pylist()]


def python(*arguments, status=0, **options):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        timeout=support.PATIENCE,
        check=False,
        **options,
    )
    assert done.returncode == status, done.stderr.decode()
    return support.Run(done.returncode, done.stdout, done.stderr.decode())
