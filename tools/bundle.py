#!/usr/bin/env python3
"""Packs the wheel or the portable command with the libraries that they load, and their notices."""

import argparse
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

# Every system has its own C library, which must match its loader.
GLIBC = re.compile(r"(ld-linux.*|lib(c|m|dl|rt|pthread))\.so.*")
GCC = "GPL-3.0-or-later WITH GCC-exception-3.1"
# The libraries whose licences have been read, and let an unchanged shared copy be passed on with
# any program. One that is not here is never bundled.
LICENCES = {
    "acl": "LGPL-2.1-or-later",
    "archive": "BSD-2-Clause",
    "bz2": "bzip2-1.0.6",
    "deflate": "MIT",
    "gcc_s": GCC,
    "gomp": GCC,
    "icudata": "ICU",
    "icuuc": "ICU",
    "isal": "BSD-3-Clause",
    "lz4": "BSD-2-Clause",
    "lzma": "public domain or 0BSD",
    "nettle": "LGPL-3.0-or-later",
    "pcre2": "BSD-3-Clause",
    "stdc++": GCC,
    "utf8proc": "MIT",
    "xml2": "MIT",
    "xxhash": "BSD-2-Clause",
    "z": "Zlib",
    "zstd": "BSD-3-Clause",
}
COMMON_LICENCES = Path("/usr/share/common-licenses")
PREFACE = """\
These libraries come with dedup as separate shared files, which you may replace by your own builds.
Each is built from the Debian or Ubuntu source package below, with no change to its code; there,
`apt-get source PACKAGE=VERSION` fetches it. PACKAGE.txt has its copyright and terms, and the
licences that those refer to are beside it.

"""


def output_of(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True)


def stem_of(file_name: str) -> str:
    """From libpcre2-8.so.0, or auditwheel's libpcre2-8-1a2b3c4d.so.0.11.2, comes pcre2."""
    return re.split(r"[-.]", file_name.removeprefix("lib"))[0]


def libraries_of(program: Path) -> dict[str, Path]:
    """What the program loads besides the C library, by stem."""
    found = re.findall(r"^\s*(\S+) => (\S+)", output_of("ldd", program), re.MULTILINE)
    return {stem_of(name): Path(path) for name, path in found if not GLIBC.fullmatch(name)}


def package_of(library: Path) -> list[str]:
    """The binary package that owns the file, its source package, and that one's version."""
    real = library.resolve()
    for path in (real, Path(str(real).removeprefix("/usr"))):
        search = subprocess.run(["dpkg-query", "-S", path], capture_output=True, check=False)
        if search.returncode == 0:
            fields = "${Package} ${source:Package} ${source:Version}"
            owner = search.stdout.decode().partition(": ")[0]
            return output_of("dpkg-query", "-W", "-f", fields, owner).split()
    sys.exit(f"{library} is from no package, so it has no notice; build with the system's library")


def write_notices(libraries: dict[str, Path], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    rows = []
    for stem, library in sorted(libraries.items()):
        if stem not in LICENCES:
            sys.exit(f"{library}: read its licence, and if that allows it, add it to {__file__}")
        binary, source, version = package_of(library)
        notice = Path("/usr/share/doc", binary, "copyright").read_text()
        (folder / f"{source}.txt").write_text(notice)
        for name in re.findall(rf"{COMMON_LICENCES}/([\w.-]*\w)", notice):
            if (COMMON_LICENCES / name).exists():
                shutil.copy((COMMON_LICENCES / name).resolve(), folder)  # LGPL is a link to LGPL-3
        rows.append(f"{library.name}: {LICENCES[stem]}; {source}={version}\n")
    (folder / "README").write_text(PREFACE + "".join(rows))


def make_wheel(program: Path, output: Path, scratch: Path) -> Path:
    """Runs in an environment that has build, auditwheel and wheel."""

    def run(*arguments: str | Path) -> None:
        subprocess.run([sys.executable, "-m", *arguments], check=True, stdout=subprocess.DEVNULL)

    def only(pattern: str) -> Path:
        (path,) = scratch.glob(pattern)
        return path

    run("build", "--wheel", "--outdir", scratch / "plain")
    run("auditwheel", "repair", "--wheel-dir", scratch / "repaired", only("plain/*.whl"))
    run("wheel", "unpack", "--dest", scratch / "open", only("repaired/*.whl"))
    loaded = libraries_of(program)
    carried = {stem_of(path.name) for path in only("open/*/*.libs").iterdir()}
    write_notices({stem: loaded[stem] for stem in carried}, only("open/*/*.dist-info") / "licenses")
    run("wheel", "pack", "--dest-dir", output, only("open/*"))
    return output / only("repaired/*.whl").name


def make_portable(program: Path, output: Path, scratch: Path) -> Path:
    """The program must look for its libraries in ../lib."""
    version = output_of(program, "--version").split()[1]
    top = scratch / f"dedup-{version}-linux-{output_of('uname', '-m').strip()}"
    libraries = libraries_of(program)
    write_notices(libraries, top / "licenses")
    for folder, files in {"bin": [program], "lib": list(libraries.values())}.items():
        (top / folder).mkdir()
        for file in files:
            shutil.copy(file, top / folder)

    def without_owner(member: tarfile.TarInfo) -> tarfile.TarInfo:
        member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
        return member

    path = output / f"{top.name}.tar.gz"
    with tarfile.open(path, "w:gz", compresslevel=6) as archive:
        archive.add(top, top.name, filter=without_owner)
    return path


def main() -> None:
    makers = {"wheel": make_wheel, "portable": make_portable}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=makers)
    parser.add_argument("program", type=Path, help="the command, as it is built for this kind")
    parser.add_argument("output", type=Path, help="the folder to write to")
    options = parser.parse_args()
    if not shutil.which("dpkg-query"):
        sys.exit("the libraries' notices come from their packages, so build on Debian or Ubuntu")
    options.output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        print(makers[options.kind](options.program, options.output, Path(scratch)))


if __name__ == "__main__":
    main()
