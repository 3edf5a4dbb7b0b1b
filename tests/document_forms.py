"""Small PDF, Office, EPUB, notebook and mail files with a given text."""

import io
import json
import zipfile
from email.message import EmailMessage
from xml.sax.saxutils import escape

OFFICE = "http://schemas.openxmlformats.org"
RELATIONS = f"{OFFICE}/officeDocument/2006/relationships"
NAMESPACES = (
    f'xmlns:w="{OFFICE}/wordprocessingml/2006/main" xmlns:r="{RELATIONS}" '
    f'xmlns:p="{OFFICE}/presentationml/2006/main" xmlns:a="{OFFICE}/drawingml/2006/main" '
    f'xmlns:mc="{OFFICE}/markup-compatibility/2006" xmlns:m="{OFFICE}/officeDocument/2006/math"'
)
OPEN_DOCUMENT = "urn:oasis:names:tc:opendocument:xmlns"


def lines_of(text, words=8):
    each = text.split()
    return [" ".join(each[at : at + words]) for at in range(0, len(each), words)]


def pdf_of(pages, trailer="", padding=0):
    """Each page is a list of lines, in Windows-1252."""
    bodies = [
        b"<< /Type /Catalog /Pages 2 0 R >>",
        b"<< /Type /Pages /Count %d /Kids [%s] >>"
        % (len(pages), b" ".join(b"%d 0 R" % (4 + 2 * at) for at in range(len(pages)))),
        b"<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>",
    ]
    for lines in pages:
        shown = "".join(f"<{line.encode('cp1252').hex()}> ' " for line in lines)
        content = f"BT /F 10 Tf 12 TL 40 800 Td {shown}ET{' ' * padding}".encode()
        bodies += [
            b"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 595 842] /Contents %d 0 R "
            b"/Resources << /Font << /F 3 0 R >> >> >>" % (len(bodies) + 2),
            b"<< /Length %d >>\nstream\n%s\nendstream" % (len(content), content),
        ]
    data, table = b"%PDF-1.4\n", f"xref\n0 {len(bodies) + 1}\n0000000000 65535 f \n"
    for number, body in enumerate(bodies, 1):
        table += f"{len(data):010} 00000 n \n"
        data += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    table += f"trailer\n<< /Size {len(bodies) + 1} /Root 1 0 R {trailer}>>\n"
    return data + f"{table}startxref\n{len(data)}\n%%EOF\n".encode()


def as_pdf(text):
    lines = lines_of(text)
    return pdf_of([lines[at : at + 60] for at in range(0, len(lines), 60)] or [[]])


def package(parts):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in parts.items():
            method = zipfile.ZIP_STORED if name == "mimetype" else zipfile.ZIP_DEFLATED
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return out.getvalue()


def relationships(**targets):
    """Each keyword is an id, and its value a type and a target."""
    rows = "".join(
        f'<Relationship Id="{name}" Type="{RELATIONS}/{kind}" Target="{target}"/>'
        for name, (kind, target) in targets.items()
    )
    return f'<Relationships xmlns="{OFFICE}/package/2006/relationships">{rows}</Relationships>'


def docx_parts(body, notes=""):
    return {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": relationships(a=("officeDocument", "word/document2.xml")),
        "word/footnotes.xml": f"<w:footnotes {NAMESPACES}>{notes}</w:footnotes>",
        "word/header1.xml": f"<w:hdr {NAMESPACES}>{paragraphs('letterhead')}</w:hdr>",
        "word/media/logo.png": b"\x89PNG" + bytes(3000),
        "word/document2.xml": f"<w:document {NAMESPACES}><w:body>{body}</w:body></w:document>",
        "word/_rels/document2.xml.rels": relationships(
            a=("header", "header1.xml"), b=("footnotes", "footnotes.xml")
        ),
    }


def paragraphs(text, prefix="w"):
    """Each line is cut into two runs, inside a word."""
    run = "<{0}:r><{0}:t>{1}</{0}:t></{0}:r>".format
    return "".join(
        f"<{prefix}:p>{run(prefix, escape(line[:1]))}{run(prefix, escape(line[1:]))}</{prefix}:p>"
        for line in lines_of(text)
    )


def as_docx(text):
    return package(docx_parts(paragraphs(text)))


def pptx_parts(slides, note=""):
    """The slides' files are numbered backwards. The note is that of the first."""
    count = len(slides)
    order = "".join(f'<p:sldId id="{256 + at}" r:id="s{at}"/>' for at in range(count))
    section = '<p:extLst><a:sldId id="256"/></p:extLst>'
    number = '<a:p><a:fld type="slidenum"><a:t>7</a:t></a:fld></a:p>'
    parts = {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": relationships(a=("officeDocument", "/ppt/presentation.xml")),
        "ppt/presentation.xml": f"<p:presentation {NAMESPACES}>{order}{section}</p:presentation>",
        "ppt/_rels/presentation.xml.rels": relationships(
            **{f"s{at}": ("slide", f"slides/slide{count - at}.xml") for at in range(count)}
        ),
        f"ppt/slides/_rels/slide{count}.xml.rels": relationships(a=("notesSlide", "../n.xml")),
        "ppt/n.xml": f"<p:notes {NAMESPACES}>{paragraphs(note, 'a')}</p:notes>",
    }
    for at, text in reversed(list(enumerate(slides))):
        body = paragraphs(text, "a") + number
        parts[f"ppt/slides/slide{count - at}.xml"] = f"<p:sld {NAMESPACES}>{body}</p:sld>"
    return parts


def as_pptx(text):
    return package(pptx_parts(lines_of(text, 20)))


def odt_parts(body):
    prefixes = {"office": "office", "text": "text", "svg": "svg-compatible", "draw": "drawing"}
    spaces = " ".join(f'xmlns:{key}="{OPEN_DOCUMENT}:{it}:1.0"' for key, it in prefixes.items())
    return {
        "mimetype": "application/vnd.oasis.opendocument.text",
        "content.xml": f"<office:document-content {spaces}><office:body><office:text>{body}"
        "</office:text></office:body></office:document-content>",
        "META-INF/manifest.xml": "<manifest/>",
    }


def as_odt(text):
    return package(odt_parts("".join(f"<text:p>{escape(it)}</text:p>" for it in lines_of(text))))


def epub_parts(chapters):
    """The chapters' files are stored backwards, under names that need escapes."""
    numbers = range(len(chapters))
    items = "".join(
        f'<item id="c{at}" href="../pages/%C3%A9%20&amp;{at}.xhtml" '
        'media-type="application/xhtml+xml"/>'
        for at in reversed(numbers)
    )
    spine = "".join(f'<itemref idref="c{at}"/>' for at in numbers)
    parts = {
        "mimetype": "application/epub+zip",
        "META-INF/container.xml": '<container><rootfile full-path="book/a.opf"/></container>',
        "book/a.opf": f"<package><manifest>{items}</manifest><spine>{spine}</spine></package>",
        "pages/unused.xhtml": "<p>not in the spine</p>",
    }
    for at in reversed(numbers):
        parts[f"pages/é &{at}.xhtml"] = (
            '<html xmlns="http://www.w3.org/1999/xhtml"><head><title/><script src="a"/></head>'
            f"<body><p>{escape(chapters[at]).replace(' ', '&nbsp;', 1)}</p></body></html>"
        )
    return parts


def as_epub(text):
    return package(epub_parts(lines_of(text, 20)))


def as_notebook(text):
    cells = [
        {"outputs": [{"text": "noise"}], "source": [line[:1], line[1:]] if at % 2 else line}
        for at, line in enumerate(lines_of(text))
    ]
    return json.dumps({"metadata": {"source": "noise"}, "cells": cells}, indent=1).encode()


def as_mail(text):
    subject, *body = lines_of(text) or [""]
    message = EmailMessage()
    message["From"], message["Subject"] = "a@example.org", subject
    message["Date"] = "Mon, 2 Mar 2020 10:00:00 +0000"
    message.set_content("\n".join(body), cte="base64")
    return message.as_bytes()


def mbox_of(messages):
    return [b"From a@example.org Mon Mar  2 10:00:00 2020\n" + it + b"\n" for it in messages]


WRITERS = {
    "pdf": as_pdf,
    "docx": as_docx,
    "pptx": as_pptx,
    "odt": as_odt,
    "epub": as_epub,
    "ipynb": as_notebook,
    "eml": as_mail,
}
LIBRARIES = dict.fromkeys(["docx", "pptx", "odt", "epub"], ("libarchive", "libxml2"))
LIBRARIES["eml"] = ("gmime",)
