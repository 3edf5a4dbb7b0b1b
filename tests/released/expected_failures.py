"""A pytest plugin for the released tests: just those in expected_failures.txt must fail."""

import os
import re
from pathlib import Path

import pytest

LIST = Path(os.environ.get("DEDUP_EXPECTED_FAILURES", Path(__file__).with_suffix(".txt")))
NAME = re.compile(r"(cli|python)/\w+\.py::\S.*")
REASON = re.compile(r"\s+(reworded message|wrong result): \S.*")


def read_list():
    """The reason for each listed test, by its name."""
    reasons = {}
    numbered = enumerate(LIST.read_text().splitlines(), 1)
    lines = ((number, line) for number, line in numbered if line.strip() and line[0] != "#")
    for number, name in lines:
        _, reason = next(lines, (0, ""))
        if not NAME.fullmatch(name) or not REASON.fullmatch(reason):
            raise pytest.UsageError(
                f"{LIST}:{number}: expected a test's name, then an indented line that starts with "
                "'reworded message: ' or 'wrong result: '"
            )
        reasons[name] = reason.strip()
    return reasons


@pytest.hookimpl(tryfirst=True)  # before -k drops any test
def pytest_collection_modifyitems(items):
    folders = {item.path.parent.name for item in items}
    for name, reason in read_list().items():
        named = [item for item in items if name in (item.nodeid, item.nodeid.partition("[")[0])]
        if not named and name.partition("/")[0] in folders:
            raise pytest.UsageError(f"{LIST}: there is no released test {name}")
        for item in named:
            item.add_marker(pytest.mark.xfail(reason=reason, strict=True))
