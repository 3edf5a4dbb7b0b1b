"""The last commit, built and installed outside the checkout as a user would."""

import os
import re
import subprocess

import pytest
from support import BUILD, CORPUS, ROOT, dedup, skip_outside_ci

# A user's make knows nothing of the one that runs these tests.
ENVIRONMENT = {
    name: value
    for name, value in os.environ.items()
    if name not in {"MAKEFLAGS", "MFLAGS", "MAKELEVEL", "BUILD"}
}
MAKE = f"make -s -j{os.cpu_count()}"


def shell(line, cwd, **variables):
    done = subprocess.run(
        line, shell=True, cwd=cwd, env=ENVIRONMENT | variables, capture_output=True, check=False
    )
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


def installed(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir())


@pytest.fixture(scope="module", params=["tarball", "clone"])
def source(request, tmp_path_factory):
    if not (ROOT / ".git").exists():
        skip_outside_ci("not a git checkout")
    folder = tmp_path_factory.mktemp(request.param)
    if request.param == "clone":
        shell(f"git clone -q '{ROOT}' .", folder)
    else:
        shell(f"{MAKE} dist BUILD='{BUILD}'", ROOT)
        version = dedup("--version").text.split()[1]
        shell(f"tar xf '{BUILD}/dedup-{version}.tar.gz' --strip-components=1", folder)
    return folder


@pytest.fixture(scope="module")
def prefix(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    shell(f"{MAKE} install PREFIX='{folder}' CFLAGS=-O0", source)
    return folder


def test_the_command_runs_the_main_job(prefix):
    line = f"'{prefix}/bin/dedup' --bands 20 --rows 5 '{CORPUS}'"
    assert shell(line, prefix) == dedup("--bands", 20, "--rows", 5, CORPUS).text != ""


@pytest.mark.parametrize("linking", ["shared", "static"])
def test_the_example_in_the_docs_compiles_and_runs(prefix, tmp_path, linking):
    page = (ROOT / "docs" / "library.md").read_text()
    (tmp_path / "example.c").write_text(re.findall(r"```c\n(.*?)```", page, re.DOTALL)[0])
    shared, static = re.findall(r"^    (cc example\.c .*)", page, re.MULTILINE)
    line = shared if linking == "shared" else static
    shell(f"{line} -Wall -Wextra -Werror", tmp_path, PKG_CONFIG_PATH=f"{prefix}/lib/pkgconfig")
    assert ("[libdedup.so.0]" in shell("readelf -d example", tmp_path)) == (linking == "shared")
    output = shell(f"'{tmp_path}/example' news", CORPUS, LD_LIBRARY_PATH=f"{prefix}/lib")
    assert "news/ferry_copy.txt is 1.00 like news/ferry.txt\n" in output
    assert output.endswith("3 duplicates\n")


def test_the_libraries_export_the_header_and_nothing_else(prefix):
    header = (prefix / "include" / "dedup.h").read_text()
    declared = set(re.findall(r"^DEDUP_API [^(]*\b(dedup_\w+)\(", header, re.MULTILINE))
    for library in ["-D lib/libdedup.so", "-g lib/libdedup.a"]:
        symbols = shell(f"nm --defined-only {library}", prefix)
        assert set(re.findall(r"^\w+ \w (\S+)$", symbols, re.MULTILINE)) == declared


def test_the_header_is_plain_c_and_cpp(prefix):
    for compiler in ["cc -x c -std=c99", "c++ -x c++ -std=c++11"]:
        assert shell(f"{compiler} -pedantic -Wall -fsyntax-only include/dedup.h 2>&1", prefix) == ""


def test_uninstall_removes_what_install_staged(source, prefix, tmp_path):
    stage = tmp_path / "a stage"
    where = f"PREFIX=/usr DESTDIR='{stage}' CFLAGS=-O0"
    shell(f"{MAKE} install {where}", source)
    assert installed(stage / "usr") == installed(prefix)
    assert "share/man/man1/dedup.1" in installed(prefix)
    assert (stage / "usr/lib/pkgconfig/dedup.pc").read_text().startswith("prefix=/usr\n")
    shell(f"{MAKE} uninstall {where}", source)
    assert installed(stage) == []


def test_the_build_writes_only_to_its_folder(source, prefix):
    committed = shell("git ls-tree -r --name-only HEAD", ROOT).splitlines()
    present = [name for name in installed(source) if not name.startswith(("build/", ".git/"))]
    assert present == sorted(committed)
