"""A wheel, the source distribution and a git URL each install, and run outside the checkout."""

import os
import subprocess

import pytest
import support
from python_support import python

# Optimisation takes most of a build's time, and has no bearing on packaging.
ENVIRONMENT = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
ENVIRONMENT["CFLAGS"] = "-O0"


def build(kind, folder):
    python("-m", "build", f"--{kind}", "--outdir", folder, support.ROOT, env=ENVIRONMENT)
    (path,) = folder.glob("dedup_lsh-*")
    return path


def install(requirement, folder, status=0, **variables):
    python("-m", "venv", "--without-pip", folder / "venv")
    arguments = ["--python", folder / "venv/bin/python", "install", "--no-cache-dir", requirement]
    return python("-m", "pip", *arguments, env=ENVIRONMENT | variables, status=status)


@pytest.fixture(scope="module")
def sdist(tmp_path_factory):
    return build("sdist", tmp_path_factory.mktemp("sdist"))


@pytest.fixture
def wheel(tmp_path):
    return build("wheel", tmp_path)


@pytest.fixture
def git_url():
    if not (support.ROOT / ".git").exists():
        support.skip_outside_ci("this is not a git checkout")
    return f"git+{support.ROOT.as_uri()}"


@pytest.mark.parametrize("form", ["wheel", "sdist", "git_url"])
def test_install_and_run(form, request, tmp_path):
    install(request.getfixturevalue(form), tmp_path)

    def run(program, *arguments):
        command = [tmp_path / "venv/bin" / program, *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=ENVIRONMENT, text=True)

    job = ["--bands=20", "--rows=5", "--format=jsonl", support.CORPUS]
    expected = support.dedup(*job)
    assert run("dedup", *job) == expected.text
    script = """if True:
        import dedup, pathlib, sys
        package = pathlib.Path(dedup.__file__).parent
        assert package.is_relative_to(sys.prefix) and (package / "py.typed").exists()
        print(len(dedup.find(pathlib.Path(sys.argv[1]), bands=20, rows=5)))
    """
    assert int(run("python", "-c", script, support.CORPUS)) == len(expected.records) > 0


def test_a_missing_library_is_named(sdist, tmp_path):
    (tmp_path / "utf8proc.h").write_text('#include "as if it were not installed"\n')
    assert "libutf8proc-dev" in install(sdist, tmp_path, 1, CPPFLAGS=f"-I{tmp_path}").stderr
