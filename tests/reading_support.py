"""For the tests of how files are read, and of the advice that is given about them."""

import re
import shlex

from support import dedup

FERRY = "The ferry leaves the north pier at seven and is back before the market closes"
BREAD = "Fold the egg whites in gently or the batter will lose all of its air"
TEXTS = [FERRY, FERRY, BREAD]
ROWS = [{"id": number, "text": text} for number, text in enumerate(TEXTS, 1)]


def counts(*arguments, **options):
    """The documents and duplicates of a run of find, and its messages."""
    run = dedup(*arguments, "-o", "/dev/null", "--stats", "-", **options)
    return run.json["documents"], run.json["duplicates"], run.stderr


def warnings_of(messages):
    return [line for line in messages.splitlines() if line.startswith("dedup: warning: ")]


def quiet_counts(*arguments, **options):
    """The documents and duplicates of a run that must give no warning."""
    documents, duplicates, messages = counts(*arguments, **options)
    assert warnings_of(messages) == []
    return documents, duplicates


def advised(option, messages):
    """The option and its value as a message spells them, for the next command line."""
    found = re.search(rf"""{option} ('[^']*'|"[^"]*"|[^\s;,]+)""", messages)
    assert found, messages
    return shlex.split(found.group())


def run_stages(*arguments, shards=1, output):
    """Filters through the stages, with the work folder "work". Returns the cluster step."""
    dedup("stage", "plan", "work", *arguments, "--shards", shards, "--parts", 1)
    for shard in range(shards):
        dedup("stage", "sketch", "work", shard)
    dedup("stage", "match", "work", 0)
    run = dedup("stage", "cluster", "work", "-o", "/dev/null", "--stats", "-")
    for shard in range(shards):
        dedup("stage", "write", "work", shard, "-o", output)
    return run
