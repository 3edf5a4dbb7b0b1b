"""Judges the clusters of Debian's documentation by the names of their pages.

One page recurs in several versions and languages under one file name. So a removal is a true
repeat if an earlier member of its cluster has its name, and else a different page is lost.
"""

import json
from collections.abc import Iterable
from pathlib import PurePosixPath
from typing import NamedTuple

EXTENSIONS = {".gz", ".html", ".rst", ".txt"}
# Many folders have a page of one of these names, and so the folder is part of the name.
FOLDER_PAGES = {"index", "module-summary", "package-summary", "package-tree", "package-use"}


class Removals(NamedTuple):
    repeats: int
    pages_lost: int


def page_name(document: str) -> tuple[str, ...]:
    path = PurePosixPath(document)
    while path.suffix in EXTENSIONS:
        path = path.with_suffix("")
    needs_folder = path.name in FOLDER_PAGES or path.parent.name == "class-use"
    return path.parts[-2:] if needs_folder else path.parts[-1:]


def judge_clusters(lines: Iterable[bytes]) -> Removals:
    """Takes the JSON Lines that find prints."""
    removed = lost = 0
    for cluster in map(json.loads, lines):
        removed += cluster["size"] - 1
        lost += len({page_name(member["id"]) for member in cluster["members"]}) - 1
    return Removals(removed - lost, lost)
