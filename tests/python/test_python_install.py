"""The wheel, the portable command, the source distribution and a git URL work on their own."""

import os
import re
import subprocess
import tarfile
import zipfile

import pytest
import support
from python_support import python

# Optimisation takes most of a build's time, and has no bearing on packaging.
ENVIRONMENT = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
ENVIRONMENT["CFLAGS"] = "-O0"


def bundle(kind, folder):
    variables = [f"BUILD={support.BUILD}", f"BUNDLES={folder}"]
    # The portable command is linked from the objects that are there.
    environment = ENVIRONMENT if kind == "wheel" else os.environ
    subprocess.run(["make", "-s", kind, *variables], cwd=support.ROOT, env=environment, check=True)
    (path,) = folder.iterdir()
    return path


def libraries_outside(folder, program):
    loaded = re.findall(
        r"(lib[^.]+)\S* => (.*) \(", subprocess.check_output(["ldd", program], text=True)
    )
    return {name for name, path in loaded if not path.startswith(str(folder))}


def install(requirement, folder, status=0, **variables):
    python("-m", "venv", "--without-pip", folder / "venv")
    arguments = ["--python", folder / "venv/bin/python", "install", "--no-cache-dir", requirement]
    return python("-m", "pip", *arguments, env=ENVIRONMENT | variables, status=status)


@pytest.fixture(scope="module")
def sdist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sdist")
    python("-m", "build", "--sdist", "--outdir", folder, support.ROOT, env=ENVIRONMENT)
    return next(folder.iterdir())


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return bundle("wheel", tmp_path_factory.mktemp("wheel"))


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
    message = install(sdist, tmp_path, 1, CPPFLAGS=f"-I{tmp_path}").stderr
    for advice in ("apt-get .* libutf8proc-dev", "dnf .* utf8proc-devel", "conda .* libutf8proc"):
        assert re.search(advice, message)


def test_the_wheel_carries_its_libraries_and_their_notices(wheel, tmp_path):
    assert re.fullmatch(r"dedup_lsh-.*-cp310-abi3-manylinux.*", wheel.name)
    install(wheel, tmp_path)
    (package,) = tmp_path.glob("venv/lib/*/site-packages/dedup")
    for program in ("_program", "_native.abi3.so"):
        promised = {"libc", "libm", "libz", "libgcc_s", "libstdc++"}  # by manylinux
        assert libraries_outside(tmp_path, package / program) <= promised
    with zipfile.ZipFile(wheel) as archive:
        names = {os.path.basename(name): name for name in archive.namelist()}
        notices = archive.read(names["README"]).decode()
    carried = [name for name, path in names.items() if ".libs/lib" in path]
    assert len(carried) > 5 and "LGPL-3" in names
    for name in carried:
        source = re.search(rf"^{name.partition('-')[0]}\b.*; (\S+)=", notices, re.MULTILINE)[1]
        assert f"{source}.txt" in names


def test_the_portable_command_runs_from_any_folder(tmp_path):
    with tarfile.open(bundle("portable", tmp_path / "dist")) as archive:
        archive.extractall(tmp_path / "any folder")
    (top,) = (tmp_path / "any folder").iterdir()
    assert libraries_outside(top, top / "bin/dedup") == {"libc", "libm"}
    notices = (top / "licenses/README").read_text()
    assert all(f"{path.name}: " in notices for path in (top / "lib").iterdir())
    (tmp_path / "link").symlink_to(top / "bin/dedup")
    job = ["--bands=20", "--rows=5", support.CORPUS]
    assert subprocess.check_output([tmp_path / "link", *job]) == support.dedup(*job).stdout
