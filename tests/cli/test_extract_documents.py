"""--extract on PDF, DOCX, PPTX, ODT, EPUB and notebooks."""

import gzip
import os
import resource
import struct
import zipfile

import document_forms as forms
import pytest
from corpus_forms import as_tar, as_zip, read_archive, read_files, texts_of, write_files
from document_forms import LIBRARIES, WRITERS, docx_parts, package, paragraphs
from reading_support import BREAD, FERRY, counts, quiet_counts, run_stages, warnings_of
from support import CORPUS, SANITIZED, dedup, has_library, need_library

TEXT = " ".join((CORPUS / "news" / "ferry.txt").read_text().split()) + " déjà <vu> & more"
KINDS = [kind for kind in WRITERS if all(map(has_library, LIBRARIES.get(kind, ())))]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def need(kind):
    for library in LIBRARIES.get(kind, ()):
        need_library(library)


def words_of(here, name, data):
    need(name.rpartition(".")[2])
    (text,) = texts_of("extract=1", write_files(here, {name: data}) / name)
    return text.split()


@pytest.mark.parametrize("kind", WRITERS)
def test_the_words_are_those_that_were_written(here, kind):
    assert words_of(here, f"a.{kind}", WRITERS[kind](TEXT)) == TEXT.split()


@pytest.mark.parametrize("kind", sorted(set(WRITERS) - {"ipynb"}))
def test_a_pipe_or_a_file_with_no_extension_is_known_by_its_bytes(here, kind):
    need(kind)
    data = WRITERS[kind](TEXT)
    write_files(here, {"a": data, "b.txt": TEXT})
    assert counts("a", "b.txt", "-", "--extract", "-t", 1, stdin=gzip.compress(data))[:2] == (3, 2)


def test_a_word_broken_at_the_end_of_a_line_or_page_is_joined(here):
    pages = [["an extra-", "ordinary and ser-"], ["viceable boat -", "moored in Saint-"], ["Malo"]]
    words = " ".join(words_of(here, "a.pdf", forms.pdf_of(pages)))
    assert words.startswith("an extraordinary and serviceable boat ")
    assert words.endswith("moored in Saint- Malo")


def test_word_shows_what_it_would_print(here):
    box = "<mc:Choice>{0}</mc:Choice><mc:Fallback>{0}</mc:Fallback>".format(paragraphs("box"))
    body = (
        "<w:p><w:r><w:t>a</w:t><w:tab/><w:t>b</w:t><w:br/><w:t>c</w:t><w:noBreakHyphen/>"
        "<w:t>d</w:t><w:softHyphen/><w:t>e</w:t><w:instrText>PAGE</w:instrText></w:r>"
        "<w:del><w:r><w:tab/><w:delText>gone</w:delText></w:r></w:del><w:ins><w:t>f</w:t></w:ins>"
        f"</w:p><w:moveFrom>{paragraphs('moved')}</w:moveFrom><w:tbl><w:tc>{paragraphs('cell')}"
        f"</w:tc></w:tbl>{box}<w:p><m:t>x+1</m:t></w:p>"
    )
    data = package(docx_parts(body, notes=paragraphs("note")))
    assert words_of(here, "a.docx", data) == ["a", "b", "c-def", "cell", "box", "x+1", "note"]


def test_slides_come_in_their_order_with_their_notes(here):
    data = package(forms.pptx_parts(["one", "two", "three"], note="aside"))
    assert words_of(here, "a.pptx", data) == ["one", "aside", "two", "three"]


def test_open_document_shows_what_it_would_print(here):
    body = (
        "<text:tracked-changes><text:p>gone</text:p></text:tracked-changes>"
        "<text:h><text:number>1.</text:number>a<text:s/>b<text:span>c</text:span></text:h>"
        "<text:p>d<text:note><text:note-citation>1</text:note-citation><text:note-body>"
        "<text:p>note</text:p></text:note-body></text:note>e<text:tab/><text:title>f</text:title>"
        "<office:annotation><text:p>comment</text:p></office:annotation>"
        "<draw:frame><svg:title>logo</svg:title></draw:frame></text:p>"
    )
    assert words_of(here, "a.odt", package(forms.odt_parts(body))) == ["a", "bc", "de", "f", "note"]


def test_a_notebook_of_version_3(here):
    data = '{"worksheets": [{"cells": [{"input": ["x = ", "1"]}, {"source": "two"}]}]}'
    assert words_of(here, "a.ipynb", data) == ["x", "=", "1", "two"]


@pytest.mark.parametrize("pack", [None, as_tar, as_zip])
def test_filter_copies_the_originals_in_folders_and_archives(here, pack):
    files = {f"{kind}/{n}.{kind}": WRITERS[kind](f"{kind} {FERRY}") for kind in KINDS for n in "ab"}
    files |= {"~$lock.docx": bytes(162), "z.txt": f"{KINDS[0]} {FERRY}".encode()}
    if pack:
        need_library("libarchive")
    name = "a.tar" if pack is as_tar else "a.zip"
    write_files(here / "in", {name: pack(files)} if pack else files)
    dedup("filter", "in", "--extract", "-t", 1, "-o", "out/")
    run_stages("in", "--extract", "-t", 1, output="staged/")
    for folder in ("out", "staged"):
        written = read_files(here / folder)
        written = dict(read_archive(written[name])) if pack else written
        assert written == {key: it for key, it in files.items() if "/a." in key or "lock" in key}


def test_without_the_option_they_are_read_as_ever_and_the_summary_names_it(here):
    write_files(here / "in", {f"a.{kind}": write(TEXT) for kind, write in WRITERS.items()})
    documents, duplicates, messages = counts("in")
    assert (documents, duplicates) == (2, 0)
    assert "7 files with PDF, Office, e-book, notebook or mail content: --extract" in messages
    assert "add --extract" in dedup("in/a.docx", status=1).stderr
    assert "--extract" not in dedup(CORPUS).stderr
    assert quiet_counts(*(f"in/a.{it}" for it in KINDS), "--extract") == (
        len(KINDS),
        len(KINDS) - 1,
    )


def test_scans_are_counted_and_a_converter_reads_them(here):
    scans = {"b.pdf": forms.pdf_of([[], []]), "a.pdf": forms.pdf_of([[]])}
    write_files(here / "in", scans | {"c.pdf": forms.as_pdf(TEXT)})
    documents, duplicates, messages = counts("in", "--extract", "--ignore-common", 9)
    assert (documents, duplicates) == (3, 0)
    assert "no text in 2 documents, such as in/a.pdf" in messages
    assert quiet_counts("in", "--extract", "--converter", "[ab].pdf=echo") == (3, 0)


def test_scans_that_have_only_a_stamp_get_a_warning(here):
    scan = forms.pdf_of([["Scanned by an application"]], padding=50_000)
    write_files(here / "in", {"a.pdf": scan, "b.txt": FERRY, "c.txt": BREAD})
    (warning,) = warnings_of(counts("in", "--extract")[2])
    assert "in/a.pdf: it has only a few words a page" in warning
    assert quiet_counts("in", "--extract", "--exclude", "a.pdf") == (2, 0)


def test_the_notice_in_place_of_an_xfa_form_is_no_text(here):
    notice = ["Please wait...", "If this message is not eventually replaced by the proper contents"]
    assert words_of(here, "a.pdf", forms.pdf_of([notice])) == []


def with_part(parts, name, data):
    return package({key: it for key, it in (parts | {name: data}).items() if it is not None})


def with_flag(data):
    """Marks every member of a zip file as encrypted."""
    for mark, offset in ((b"PK\3\4", 6), (b"PK\1\2", 8)):
        head, *rest = data.split(mark)
        data = mark.join([head, *(it[: offset - 4] + b"\1" + it[offset - 3 :] for it in rest)])
    return data


MAIN = "word/document2.xml"
DOCX, ODT, EPUB = docx_parts(paragraphs(TEXT)), forms.odt_parts(""), forms.epub_parts(["one"])
PASSWORD = (
    f"/Encrypt << /Filter /Standard /V 1 /R 2 /P -4 /O <{'1' * 64}> /U <{'2' * 64}> >> /ID [<1>]"
)
ENTITY = '<!DOCTYPE a [<!ENTITY e SYSTEM "secret.txt">]><document><t>&e;</t></document>'
BAD_BYTES = b'<?xml version="1.0" encoding="EUC-JP"?><document><t>%s\xff\xff</t></document>' % (
    b"a" * 999
)
DAMAGED = [
    ("pdf", forms.as_pdf(TEXT)[:300], "it is damaged, or not PDF"),
    ("pdf", b"<html>Not found</html>", "it is damaged, or not PDF"),
    ("pdf", forms.pdf_of([["one"]] * 2).replace(b"<< /Length", b"<</Filter/Fl/L"), "flate stream"),
    ("pdf", forms.pdf_of([["one"]], PASSWORD), "it is encrypted"),
    ("docx", package(DOCX)[:-200], "it is truncated or damaged"),
    ("docx", b"", "it is truncated or damaged"),
    ("docx", b"\xd0\xcf\x11\xe0" + bytes(600), "it is encrypted"),
    ("docx", with_flag(package(DOCX)), "it is encrypted"),
    ("docx", with_part(DOCX, MAIN, None), f"{MAIN} is missing"),
    ("docx", with_part(DOCX, MAIN, DOCX[MAIN][:-30]), f"{MAIN}, line 1"),
    ("docx", with_part(DOCX, MAIN, BAD_BYTES), f"it is damaged: {MAIN}"),
    ("docx", with_part(DOCX, MAIN, ENTITY), "declares an entity"),
    ("docx", with_part(DOCX, MAIN, "<document>" + "<a>" * 2000), "nested over the limit"),
    ("docx", with_part(DOCX, MAIN, "<workbook/>"), "neither a text nor a presentation"),
    ("docx", package(docx_parts("<w:altChunk/>")), "in another format"),
    ("pptx", with_part(forms.pptx_parts(["a"]), "ppt/slides/slide1.xml", "a"), "is not XML"),
    ("odt", with_part(ODT, "META-INF/manifest.xml", "<a><encryption-data/></a>"), "encrypted"),
    (
        "epub",
        with_part(EPUB, "META-INF/encryption.xml", '<CipherReference URI="a.xhtml"/>'),
        "encrypted",
    ),
    ("epub", with_part(EPUB, "book/a.opf", '<itemref idref="x"/>'), "no part has the id 'x'"),
    ("ipynb", b'{\n"cells": [\n{"source": "a', "not valid JSON near line 3"),
    ("ipynb", b'{"a": 1}', "not a notebook"),
]


@pytest.mark.parametrize(("kind", "data", "cause"), DAMAGED, ids=[it[2] for it in DAMAGED])
def test_a_damaged_file_is_named_and_can_be_kept(here, kind, data, cause):
    need(kind)
    files = {f"a.{kind}": data, f"b.{kind}": data, "c.txt": FERRY.encode()}
    write_files(here / "in", files | {"d.txt": FERRY})
    message = dedup("in", "--extract", status=1).stderr
    assert message.startswith(f"dedup: in/a.{kind}: ") and cause in message
    run = dedup("filter", "in", "--extract", "--on-error", "skip", "-o", "out/", "--stats", "-")
    assert run.json["damaged"] == 2
    assert [cause in warning for warning in warnings_of(run.stderr)] == [True, True]
    assert read_files(here / "out") == files


@pytest.fixture(scope="module")
def bomb(tmp_path_factory):
    path = tmp_path_factory.mktemp("bomb") / "a.docx"
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("word/document.xml", "w") as part,
    ):
        for _ in range(300):
            part.write(b"<a/>" * (1 << 18))
    return path.read_bytes()


@pytest.mark.parametrize("is_honest", [True, False])
def test_a_zip_bomb_is_refused_in_little_memory(here, bomb, is_honest):
    need("docx")
    size, small = struct.pack("<I", 300 << 20), struct.pack("<I", 5000)
    write_files(here, {"a.docx": bomb if is_honest else bomb.replace(size, small)})

    def limit():
        if not SANITIZED:
            resource.setrlimit(resource.RLIMIT_DATA, (100 << 20, 100 << 20))

    run = dedup("a.docx", "--extract", "-j", 1, "--memory", "32M", status=1, preexec_fn=limit)
    assert "limit of 256 MiB" in run.stderr or (not is_honest and "damaged" in run.stderr)


def test_a_page_that_a_spine_repeats_counts_each_time(here):
    need("epub")
    parts = forms.epub_parts(["one"]) | {"pages/é &0.xhtml": f"<!--{'x' * (1 << 20)}-->"}
    parts["book/a.opf"] = parts["book/a.opf"].replace(
        "<spine>", "<spine>" + '<itemref idref="c0"/>' * 300
    )
    write_files(here, {"a.epub": package(parts)})
    assert "limit of 256 MiB" in dedup("a.epub", "--extract", status=1).stderr


def test_a_file_that_only_lacks_memory_is_not_damaged(here):
    need("docx")
    write_files(here, {"a.docx": package(docx_parts(" " * (9 << 20))), "b.txt": FERRY})
    job = ["a.docx", "b.txt", "--extract", "--on-error", "skip", "-j", 1, "--memory"]
    assert "raise --memory" in dedup(*job, "32M", status=1).stderr
    assert counts(*job, "64M")[0] == 2


def test_a_missing_program_is_named_before_any_work(here):
    write_files(here / "in", {"a.jsonl": "damaged", "z.pdf": forms.as_pdf(TEXT)})
    bare = {"PATH": os.fspath(here)}
    message = dedup("in", "--extract", "--on-error", "skip", status=2, env=bare).stderr
    assert message.startswith("dedup: in/z.pdf: PDF needs") and "poppler-utils" in message
    piped = dedup("--extract", stdin=forms.as_pdf(TEXT), status=1, env=bare).stderr
    assert "poppler-utils" in warnings_of(piped)[0]
    assert "poppler" not in dedup(CORPUS, "--extract", env=bare).stderr


@pytest.mark.parametrize("kind", LIBRARIES)
def test_a_missing_library_is_named(here, kind):
    write_files(here / "in", {f"a.{kind}": WRITERS[kind](TEXT)})
    run = dedup("in", "--extract", status=0 if kind in KINDS else 2)
    assert ("-dev with apt" in run.stderr) == (kind not in KINDS)
