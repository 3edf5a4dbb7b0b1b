"""The visible text of a page by html5lib, and seeded tag soup to compare it on.

As a program, it compares every page under some folders: html_reference.py FOLDER...
"""

import random
import re
import sys
import tempfile
from pathlib import Path

import html5lib
from corpus_forms import documents, write_files

UNSEEN = " script style template noscript title iframe datalist rp noembed noframes "
INLINE = (
    " a span b i em strong code abbr acronym bdi bdo big cite data del dfn font ins kbd label mark "
    "nobr q rb ruby s samp small strike sub sup time tt u var wbr "
)
NO_DISPLAY = re.compile(r"(^|;)\s*display\s*:\s*none\s*($|;|!)", re.IGNORECASE)


def is_hidden(element):
    return (
        f" {element.tagName} " in UNSEEN
        or (element.hasAttribute("hidden") and element.getAttribute("hidden") != "until-found")
        or NO_DISPLAY.search(element.getAttribute("style"))
    )


def visible_words(page):
    """`page` is text, or bytes in the encoding that it declares."""
    options = {"default_encoding": "utf-8", "useChardet": False} if isinstance(page, bytes) else {}
    parser = html5lib.HTMLParser(html5lib.getTreeBuilder("dom"))
    parts, waiting = [], [parser.parse(page, scripting=True, **options).documentElement]
    while waiting:
        node = waiting.pop()
        if isinstance(node, str):
            parts.append(node)
        elif node.nodeType == node.TEXT_NODE:
            parts.append(node.data)
        elif node.nodeType == node.ELEMENT_NODE and not is_hidden(node):
            gap = "" if f" {node.tagName} " in INLINE else "\n"
            waiting += [gap, *reversed(node.childNodes), gap]
    return "".join(parts).split()


def words_read(folder, pages):
    """What dedup reads in each of the pages."""
    write_files(folder, {f"{number:06}.html": page for number, page in enumerate(pages)})
    return [each.text.split() for each in documents(folder)]


BLOCKS = "p div section h1 h2 ul li dl dd dt pre address form button object center custom-tag"
FORMATTING = "a b i font nobr span"
TABLES = "table table tr td td th tbody tfoot caption colgroup col"
VOIDS = "br hr img wbr embed input meta image source"
RAW = "script style title xmp iframe noscript noembed noframes textarea"
FOREIGN = "svg math g foreignObject desc title mi mglyph annotation-xml"
ATTRIBUTES = [
    *[""] * 16,
    *[" hidden", " HIDDEN=true", ' style="color: red; Display : none"', " style='display:block'"],
    *[" class=a", ' @click="a > b" :x=\'"\'', " a=b/", "/", " / x", " =a='>'", " color=red"],
    *[
        " type=hidden",
        " encoding=text/html",
        " style=display&colon;none",
        " style style=display:none",
    ],
]
SYNTAX = [
    *[
        "<!-->",
        "<!--->",
        "<!-- a > b -->",
        "<!--!> x --!>",
        "<!--",
        "-->",
        "<!x>",
        "<?y?>",
        "</ z>",
    ],
    *["<![if IE]>", "<![CDATA[c<d>]]>", "<", "< b", "<3", ">", "&", "&amp", "&ampx", "&notit;"],
    *["&notin;", "&#x41;", "&#66", "&#146;", "&#0;", "&#xD800;", "&#99999999999;", "&#x;", "&no;"],
    *["&fjlig;", "&#32;", "&NewLine;", '"', "'", "<!DOCTYPE html>", "</body>", "</html>", "<body>"],
    *["<head>", "</head>", "<html>", "\r\n", "\n", "\f", "é"],
]
DOCTYPES = [
    *["", "<!DOCTYPE html>", "<!-- a --> <!doctype HTML SYSTEM 'about:legacy-compat'>"],
    *(
        f'<!DOCTYPE html PUBLIC "-//W3C//DTD HTML 4.01 Transitional//EN"{rest}>'
        for rest in ("", ' "loose.dtd"')
    ),
]
FLAVOURS = {
    "blocks": f"{BLOCKS} {VOIDS} span ruby rt rp datalist option",
    "formatting": f"{FORMATTING} {FORMATTING} p div li button",
    "tables": f"{TABLES} {TABLES} a b span p div form input",
    "select": f"select select option optgroup {TABLES} input script p b",
    "raw": f"{RAW} script script p b table plaintext",
    "foreign": f"{FOREIGN} svg math p b font span table td style script",
    "all": f"{BLOCKS} {FORMATTING} {TABLES} {VOIDS} {RAW} {FOREIGN} select option frameset",
}


def soup(seed, flavour):
    """Tags in no order, between words that are all different and sometimes touch."""
    chooser = random.Random(f"{flavour} {seed}")
    names = FLAVOURS[flavour].split()
    parts = [chooser.choice(DOCTYPES), " "]
    for number in range(chooser.randint(1, 50)):
        name = chooser.choice(names)
        name = name.upper() if chooser.random() < 0.1 else name
        start, word = f"<{name}{chooser.choice(ATTRIBUTES)}>", f"w{number}"
        choices = [
            start,
            f"</{name}>",
            word,
            f"{start}{word}</{name} >",
            " ",
            chooser.choice(SYNTAX),
        ]
        parts += chooser.choices(choices, [7, 4, 6, 1, 1, 2])
    page = "".join(parts)
    return page[: len(page) - chooser.choice([0, 0, 1, 3])]


SEEDS = range(300)
# On these html5lib 1.1 stops at an assertion, or has an older rule for SVG and MathML. The browser
# tests compare them with Chromium.
HTML5LIB_IS_BEHIND = {("foreign", seed) for seed in (14, 112, 136, 149, 173, 207)}


def compare_folders(folders):
    paths = [path for folder in folders for path in sorted(Path(folder).rglob("*.html"))]
    paths = [path for path in paths if path.is_file()]
    with tempfile.TemporaryDirectory() as scratch:
        found = words_read(Path(scratch), (path.read_bytes() for path in paths))
    differing = [
        path
        for path, words in zip(paths, found, strict=True)
        if words != visible_words(path.read_bytes())
    ]
    print(*differing, f"{len(paths) - len(differing)} passed, {len(differing)} failed", sep="\n")
    return bool(differing) or not paths


if __name__ == "__main__":
    sys.exit(compare_folders(sys.argv[1:]))
