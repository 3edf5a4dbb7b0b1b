"""The inputs of the benchmark of HTML: real pages, and the release that read them with libxml2."""

import re
import subprocess
from pathlib import Path

from bench_corpora import cached

PACKAGES = ("python3.11-doc", "debian-handbook")
ROOT = Path(__file__).resolve().parent.parent


def unpack_pages(folder: Path) -> None:
    folder.mkdir()
    subprocess.run(["apt-get", "-qq", "download", *PACKAGES], cwd=folder, check=True)
    for package in sorted(folder.glob("*.deb")):
        subprocess.run(["dpkg-deb", "-x", package, folder], check=True)
    for path in list(folder.rglob("*")):
        if path.is_symlink() or (path.is_file() and path.suffix != ".html"):
            path.unlink()


def build_release(folder: Path) -> None:
    settings = (ROOT / "tools" / "make" / "released.mk").read_text()
    [commit] = re.findall(r"^RELEASED_COMMIT := (\w+)$", settings, re.MULTILINE)
    folder.mkdir()
    tree = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=tree, cwd=folder, check=True)
    subprocess.run(["make", "-s", "BUILD=build", "WERROR=", "build/dedup"], cwd=folder, check=True)


def pages(cache: Path) -> Path:
    return cached(cache / "html-pages", unpack_pages)


def released_program(cache: Path) -> Path:
    return (cached(cache / "release", build_release) / "build" / "dedup").resolve()
