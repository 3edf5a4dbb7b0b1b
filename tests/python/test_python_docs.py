"""Every Python example in the manual runs, and prints what the manual says."""

import doctest
import re
import shutil

import support
from python_support import python

PAGE = support.ROOT / "docs" / "python.md"
CODE = "\n".join(re.findall(r"```pycon\n(.*?)```", PAGE.read_text(), re.DOTALL))


def test_examples(shards, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(shards, "shards")
    examples = doctest.DocTestParser().get_doctest(CODE, {}, PAGE.name, str(PAGE), 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert (failed, attempted > 20) == (0, True)


def test_examples_pass_mypy(tmp_path):
    examples = doctest.DocTestParser().get_examples(CODE)
    (tmp_path / "manual.py").write_text("".join(example.source for example in examples))
    (tmp_path / "dedup").symlink_to(support.ROOT / "src/python/dedup")
    options = ["--strict", "--ignore-missing-imports", "--follow-imports=silent"]
    python("-m", "mypy", *options, "manual.py", cwd=tmp_path)
