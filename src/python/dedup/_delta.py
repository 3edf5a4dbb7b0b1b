"""Which Parquet files are part of a Delta table. Its folder also has those of earlier versions."""

import json
import os
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any
from urllib.parse import unquote

from ._errors import InputError
from ._storage import open_file

LOG = "_delta_log"
COMMIT = re.compile(r"(\d{20})\.json")
CHECKPOINT = re.compile(r"(\d{20})\.checkpoint(\.\d+\.\d+)?\.parquet")


def checkpoint_actions(path: str) -> list[Any]:
    import pyarrow.parquet

    with open_file(path, "rb") as file:
        content = pyarrow.BufferOutputStream()
        content.write(file.read())
    table = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content.getvalue()))
    columns = ["add.path", "add.deletionVector", "metaData.configuration", "sidecar.path"]
    return list(table.read(columns, use_threads=False).to_pylist())


def actions_of(log: str, names: Iterable[str], refuse: Callable[[str], Exception]) -> Iterator[Any]:
    """From the first commit, or else from the last checkpoint."""
    names = sorted(names)
    commits = {int(it[1]): it[0] for it in map(COMMIT.fullmatch, names) if it}
    checkpoints = [it for it in map(CHECKPOINT.fullmatch, names) if it]
    version = 0
    if sorted(commits) != list(range(len(commits))) or (checkpoints and not commits):
        if not checkpoints:
            raise refuse("its log does not start at the first commit or at a classic checkpoint")
        version = int(checkpoints[-1][1]) + 1
        for part in checkpoints:
            if int(part[1]) + 1 == version:
                yield from checkpoint_actions(os.path.join(log, part[0]))
    for number in sorted(it for it in commits if it >= version):
        with open_file(os.path.join(log, commits[number]), "rb") as file:
            yield from map(json.loads, filter(bytes.strip, file.read().splitlines()))


def live_files(table: str, log_names: Iterable[str]) -> set[str] | None:
    """The paths under the table's folder, or None if the log has never named a file."""

    def refuse(cause: str) -> Exception:
        return InputError(
            f"{table}: cannot read this Delta table by its files: {cause}; open it with a reader "
            "of Delta, and give dedup the result in Python"
        )

    live: dict[str, bool] | None = None
    try:
        for action in actions_of(os.path.join(table, LOG), log_names, refuse):
            settings = dict((action.get("metaData") or {}).get("configuration") or {})
            if settings.get("delta.columnMapping.mode", "none") != "none" or action.get("sidecar"):
                raise refuse("it uses column mapping or sidecar files")
            if added := action.get("add"):
                live = live or {}
                live[unquote(added["path"])] = bool(added.get("deletionVector"))
            elif (removed := action.get("remove")) and live:
                path = unquote(removed["path"])
                # A file that gains deleted rows is added and removed in one commit, in any order.
                if live.get(path) == bool(removed.get("deletionVector")):
                    del live[path]
                if removed.get("deletionVector"):
                    raise refuse("it uses deletion vectors")
    except InputError:
        raise
    except (ValueError, KeyError, AttributeError, TypeError) as error:
        raise refuse(f"its log is damaged ({error})") from error
    if live and any(live.values()):
        raise refuse("it uses deletion vectors")
    return None if live is None else set(live)
