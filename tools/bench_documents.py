"""Real pages and PDF files for the benchmarks, and the release that read pages with libxml2."""

import re
import subprocess
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from bench_corpora import cached

PAGE_PACKAGES = ("python3.11-doc", "debian-handbook")
PDF_PACKAGES = ("texlive-latex-base-doc",)
ROOT = Path(__file__).resolve().parent.parent


def unpack(packages: Sequence[str], suffix: str, folder: Path) -> None:
    folder.mkdir()
    subprocess.run(["apt-get", "-qq", "download", *packages], cwd=folder, check=True)
    for package in sorted(folder.glob("*.deb")):
        subprocess.run(["dpkg-deb", "-x", package, folder], check=True)
    for path in list(folder.rglob("*")):
        if path.is_symlink() or (path.is_file() and path.suffix != suffix):
            path.unlink()


def build_release(folder: Path) -> None:
    settings = (ROOT / "tools" / "make" / "released.mk").read_text()
    [commit] = re.findall(r"^RELEASED_COMMIT := (\w+)$", settings, re.MULTILINE)
    folder.mkdir()
    tree = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=tree, cwd=folder, check=True)
    subprocess.run(["make", "-s", "BUILD=build", "WERROR=", "build/dedup"], cwd=folder, check=True)


def pages(cache: Path) -> Path:
    return cached(cache / "html-pages", partial(unpack, PAGE_PACKAGES, ".html"))


def pdf_files(cache: Path) -> Path:
    return cached(cache / "pdf-files", partial(unpack, PDF_PACKAGES, ".pdf"))


def released_program(cache: Path) -> Path:
    return (cached(cache / "release", build_release) / "build" / "dedup").resolve()
