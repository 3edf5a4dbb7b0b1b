"""Puts the package's answers and the command's in one form."""

import subprocess
import sys

import support

LONG = " ".join(f"word{number}" for number in range(100))
EDITED = LONG + " and more"  # 96 shingles of 98 are shared
OTHER = " ".join(f"other{number}" for number in range(100))


def listed(clusters):
    return [[(each.id, f"{each.jaccard:.6f}") for each in cluster.members] for cluster in clusters]


def listed_records(records):
    return [
        [(each["id"], f"{each['jaccard']:.6f}") for each in record["members"]] for record in records
    ]


def listed_by_command(*arguments):
    return listed_records(support.dedup("find", "--format", "jsonl", *arguments).records)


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
