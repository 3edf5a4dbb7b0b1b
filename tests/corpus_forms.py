"""One list of texts in every form that dedup reads, written by Python's own libraries."""

import bz2
import csv
import gzip
import html
import io
import json
import lzma
import random
import shutil
import socket
import subprocess
import tarfile
import tempfile
import zipfile
from dataclasses import dataclass

from support import BUILD, PATIENCE, need_library, skip_outside_ci

WORDS = "the of café naïve river stone “quoted” it's 42 north winter light garden, slow; über"


def make_texts(seed, count=12, length=40):
    """Texts on one line each: some fresh, some copies, some with a few words changed."""
    chooser = random.Random(seed)
    vocabulary = [*WORDS.split(), '"so"', "a\\b"]
    texts = []
    for _ in range(count):
        words = chooser.choices(vocabulary, k=length)
        if texts and chooser.random() < 0.6:
            words = chooser.choice(texts).split()
            for _ in range(chooser.randrange(3)):
                words[chooser.choice([0, 1, -2, -1, length // 2])] = chooser.choice(vocabulary)
        texts.append(" ".join(words))
    return texts


def records(texts):
    return [{"id": f"d{number}", "text": text} for number, text in enumerate(texts)]


def as_jsonl(texts, **options):
    return "".join(
        json.dumps(each, ensure_ascii=False, **options) + "\n" for each in records(texts)
    )


def as_table(texts, delimiter=","):
    out = io.StringIO()
    writer = csv.DictWriter(out, ["id", "text"], delimiter=delimiter, lineterminator="\n")
    writer.writeheader()
    writer.writerows(records(texts))
    return out.getvalue()


def wet_record(kind, uri, block):
    head = f"WARC/1.0\r\nWARC-Type: {kind}\r\nWARC-Target-URI: {uri}\r\n"
    return f"{head}Content-Length: {len(block)}\r\n\r\n".encode() + block + b"\r\n\r\n"


def as_wet(texts):
    pages = (wet_record("conversion", each["id"], each["text"].encode()) for each in records(texts))
    return wet_record("warcinfo", "", b"software: test\r\n") + b"".join(pages)


def as_page(text):
    return (
        "<!DOCTYPE html><html><head><title>unseen</title><style>p {color: red}</style></head>"
        f"<body><script>let a = '<p>';</script><p>{html.escape(text)}</p><!-- no --></body></html>"
    )


def as_tar(members):
    need_library("libarchive")
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w") as archive:
        for name, data in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(data)
            archive.addfile(info, io.BytesIO(data))
    return out.getvalue()


def as_zip(members):
    need_library("libarchive")
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return out.getvalue()


def as_files(texts):
    return {f"d{number:03}.txt": text.encode() for number, text in enumerate(texts)}


def read_archive(data):
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return {name: archive.read(name) for name in archive.namelist()}
    with tarfile.open(fileobj=io.BytesIO(data)) as archive:
        return {each.name: archive.extractfile(each).read() for each in archive}


# By extension: the forms that are characters, and so can have any encoding and line end.
TEXT_FORMS = {
    "jsonl": as_jsonl,
    "escaped.ndjson": lambda texts: "".join(json.dumps(each) + "\n" for each in records(texts)),
    "lines.json": as_jsonl,
    "array.json": lambda texts: json.dumps(records(texts), ensure_ascii=False),
    "indented-array.json": lambda texts: json.dumps(records(texts), ensure_ascii=False, indent=1),
    "indented.json": lambda texts: as_jsonl(texts, indent=2),
    "csv": as_table,
    "semicolons.CSV": lambda texts: as_table(texts, ";"),
    "tsv": lambda texts: as_table(texts, "\t"),
}
BYTE_FORMS = {
    "wet": as_wet,
    "tar": lambda texts: as_tar(as_files(texts)),
    "zip": lambda texts: as_zip(as_files(texts)),
}
FORMS = [*TEXT_FORMS, *BYTE_FORMS]
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]
ENCODINGS += ["cp1252"]
COMPRESSIONS = ["gz", "zst", "xz", "bz2"]


def in_form(form, texts):
    return TEXT_FORMS[form](texts).encode() if form in TEXT_FORMS else BYTE_FORMS[form](texts)


def zstd(data, *options):
    if not shutil.which("zstd"):
        skip_outside_ci("the zstd command is absent")
    return subprocess.run(
        ["zstd", "-qc", *options], input=data, capture_output=True, check=True
    ).stdout


def codec(suffix):
    if suffix != "gz":
        need_library({"zst": "zstd", "xz": "lzma", "bz2": "bzip2"}[suffix])
    return {"gz": gzip, "xz": lzma, "bz2": bz2}.get(suffix)


def compress(suffix, data):
    return codec(suffix).compress(data) if codec(suffix) else zstd(data)


def decompress(suffix, data):
    return codec(suffix).decompress(data) if codec(suffix) else zstd(data, "-d")


def write_files(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return folder


def read_files(folder):
    """Everything under the folder, hidden files too."""
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in paths}


def trickle(arguments, data):
    """The standard output of a program each of whose reads gets one byte."""
    ours, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    with tempfile.TemporaryFile() as out:
        with theirs:
            process = subprocess.Popen(arguments, stdin=theirs, stdout=out, stderr=subprocess.PIPE)
        with ours:
            for byte in data:
                ours.send(bytes([byte]))
        _, errors = process.communicate(timeout=PATIENCE)
        assert process.returncode == 0, errors
        out.seek(0)
        return out.read()


@dataclass
class Document:
    line: int
    id: str
    file: str | None
    rank: str | None
    text: str


def run_reader(*arguments, stdin=b""):
    program = BUILD / "tests" / "programs" / "documents"
    return subprocess.run(
        [program, *arguments], input=stdin, capture_output=True, timeout=PATIENCE, check=False
    )


def documents(*arguments, stdin=b""):
    """What the readers make of the inputs: see programs/documents.c for the arguments."""
    done = run_reader(*arguments, stdin=stdin.encode() if isinstance(stdin, str) else stdin)
    assert done.returncode == 0, done.stderr
    data, at, values = done.stdout, 0, []
    while at < len(data):
        colon = data.index(b":", at)
        number, at = int(data[at:colon]), colon + 1
        if len(values) % 5 == 0:
            values.append(number)
        elif number < 0:
            values.append(None)
        else:
            values.append(data[at : at + number].decode(errors="surrogateescape"))
            at += number
    return [Document(*values[start : start + 5]) for start in range(0, len(values), 5)]


def texts_of(*arguments, **options):
    return [document.text for document in documents(*arguments, **options)]
