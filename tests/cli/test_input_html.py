"""A page's words are those that a browser shows, by html5lib and by cases from the standard."""

import html.entities

import pytest
from corpus_forms import texts_of, write_files
from html_reference import FLAVOURS, HTML5LIB_IS_BEHIND, SEEDS, soup, visible_words, words_read
from index_format import read_manifest, rewrite_manifest, seal, unseal
from support import dedup
from webencodings import LABELS

MENU = "<body><p>Home News Sport Weather Contact us About this site</p>"
XHTML = '<html xmlns="http://www.w3.org/1999/xhtml">'


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_tag_soup_has_the_words_that_html5lib_finds(tmp_path, flavour):
    pages = [soup(seed, flavour) for seed in SEEDS if (flavour, seed) not in HTML5LIB_IS_BEHIND]
    for page, words in zip(pages, words_read(tmp_path, pages), strict=True):
        assert words == visible_words(page), page


@pytest.mark.parametrize(
    "trap", ["<!-->", "<embed src=a.mid hidden=true>", "<section><div hidden>x</section>"]
)
def test_pages_do_not_match_by_losing_their_text(tmp_path, trap):
    stories = ["The ferry leaves the north pier at seven", "Fold the egg whites in gently"]
    write_files(tmp_path, {f"{n}.html": f"{MENU}{trap}<p>{each}" for n, each in enumerate(stories)})
    assert dedup("pairs", tmp_path, "-f", "jsonl").records == []


BY_HTML5LIB_TOO = {
    '<div @click="a > b" :x="foo bar">one</div>': "one",
    "don&#146;t c&#156;ur &#154;koda": "don\u2019t cœur škoda",
    "<![if !IE]><p>one</p><![endif]><!--[if IE]>no<![endif]-->": "one",
    "a&apos;b&colon; &ccaron;esk&yacute; caf&eacute ok &notit;": "a'b: český café ok ¬it;",
    '<div><script>s="<b>x</b></div>"; leak()</script>one</div>': "one",
    "<script><!-- write('<script>a</script>no') --></script>one": "one",
    "<script><!-- a</script>one<script><!--><script></script>two": "onetwo",
    "<table><tr><td>two</td>one</table>": "one two",
    "<b><span hidden><p>one</b> two": "one two",
    "one<b hidden><p>no</b>two": "one two",
    "<p><b hidden>no<p>no</b>one": "one",
    "<p hidden>no<table><td>no": "",
    "<!DOCTYPE html><p hidden>no<table><td>one": "one",
    "<form hidden><div></form>no</div>one": "one",
    "<p style='DISPLAY :\tNone !important'>no<p style='--my-display:none'>one": "one",
    "<svg><title>no</title><text>one<![CDATA[<two>]]></text><style/></svg>three": "one<two> three",
    "<textarea><b>one&amp;</b></textarea><xmp>&amp;</xmp>": "<b>one&</b> &amp;",
    "<frameset><frame><noframes>no</noframes></frameset>no": "",
    "one<frameset>two": "onetwo",
    "<body style=color:red>one<body style=display:none>": "one",
    "<script src=a.js />no</script>one<p": "one",
    "<div hidden=until-found>one</div>": "one",
    "a<wbr>" * 10_001: "a" * 10_001,
    "<p>a" * 10_001: "a " * 10_001,
}
BY_THE_STANDARD = {
    "<template><p>no<td></div></template>one<table><template>no</template><td>two": "one two",
    "<p>one<template><p>no</template>two": "onetwo",
    "<div><template shadowrootmode=open>one</template></div>": "one",
    "<svg hidden></p>one": "one",
    "<ruby><rb>a<rp>(<rb>b<rtc>c": "ab c",
    "<p style='display:none;display:block'>one": "one",
    "<p style='display:none!important;display:block'>no": "",
    f'{XHTML}<title/><script src="a.js"/><div hidden=""/>one <![CDATA[a<b]]>': "one a<b",
    '<?xml version="1.0"?><html><textarea/><b hidden=""/><select/><p>one<p>two': "one two",
    "".join(f"<p><font size={n}>a" for n in range(10_001)): "a " * 10_001,
}


def test_markup_that_needs_the_rules_of_the_standard(tmp_path):
    cases = BY_HTML5LIB_TOO | BY_THE_STANDARD
    for (page, text), words in zip(cases.items(), words_read(tmp_path, cases), strict=True):
        assert words == text.split(), page[:200]
    for page, text in BY_HTML5LIB_TOO.items():
        assert visible_words(page) == text.split(), page[:200]


def test_every_named_reference(tmp_path):
    page = " ".join(f"[&{name}]" for name in html.entities.html5)
    assert words_read(tmp_path, [page]) == [html.unescape(page).split()]


# ---- Encodings ----

RUSSIAN = "съешь же ещё этих мягких булок"
# By the name in WHATWG's Encoding standard: Python's codec, and text that needs all of it.
ENCODED = {
    "windows-1252": ("cp1252", "café cœur „Fuß“"),
    "x-user-defined": ("cp1252", "cœur"),
    "windows-1254": ("cp1254", "ığş œ"),
    "windows-874": ("cp874", "ภาษาไทย…"),
    "euc-kr": ("cp949", "똠방각하 햏 대한민국"),
    "shift_jis": ("cp932", "日本語①髙橋"),
    "euc-jp": ("euc_jp", "日本語 ｶﾅ 丂"),
    "iso-2022-jp": ("iso2022_jp_ext", "日本語の文章 ｶﾅ"),
    "gbk": ("gb18030", "中文 朱镕基 𠀀"),
    "gb18030": ("gb18030", "中文 𠀀"),
    "big5": ("big5hkscs", "中文 嘅"),
    "x-mac-cyrillic": ("mac_cyrillic", RUSSIAN),
    "iso-8859-8-i": ("iso8859_8", "עברית"),
    "koi8-u": ("koi8_u", "ґанок їжак"),
}


def sample_of(encoding):
    if encoding in ENCODED:
        return ENCODED[encoding]
    letters = bytes(range(0xA1, 0x100)).decode(encoding, "ignore")
    return encoding, " ".join(each for each in letters if each.isalpha())


def test_every_label_means_what_it_does_to_a_browser(tmp_path):
    unread = ("utf-", "hz-", "iso-2022-kr", "replacement")
    samples = {label: sample_of(to) for label, to in LABELS.items() if not to.startswith(unread)}
    pages = [
        f"<meta charset=' {label.upper()}'><p>{text}".encode(codec)
        for label, (codec, text) in samples.items()
    ]
    assert len(pages) > 200
    for (label, (_, text)), words in zip(samples.items(), words_read(tmp_path, pages), strict=True):
        assert words == text.split(), label
    assert "--encoding" not in dedup(tmp_path).stderr


@pytest.mark.parametrize(
    "head",
    [
        '<!-- <meta charset="iso-8859-1"> --><meta charset="windows-1251">',
        '<script src="a.js" charset="utf-8"></script><meta charset="windows-1251">',
        "<script>'<meta charset=koi8-r>'</script><meta charset=windows-1251>",
        '<link title="<meta charset=koi8-r>"><meta charset = "windows-1251">',
        "<meta name=a content='charset=koi8-r'><meta charset=klingon><meta/charset=cp1251>",
        "<META CONTENT=\"text/html; Charset = 'windows-1251'\" HTTP-EQUIV=Content-Type>",
        f"<style>{' ' * 10_000}</style><meta charset=windows-1251>",
        "<?xml version='1.0' encoding='windows-1251'?>",
        "<?xml version='1.0' encoding='utf-8'?><meta charset=windows-1251>",
        "<meta content='text/html; charset=windows-1251'>",
        "<meta charset=ms-cyrl>",
    ],
    ids=lambda head: head[:60],
)
def test_the_declaration_is_found_where_a_browser_finds_it(tmp_path, head):
    assert words_read(tmp_path, [f"{head}<p>{RUSSIAN}".encode("cp1251")]) == [RUSSIAN.split()]


def test_broken_and_rare_characters_harm_no_other(tmp_path):
    cases = {
        b"<meta charset=euc-jp>\xad\xa1\xfc\xe2": "①髙",
        b"<meta charset=iso-2022-jp>\x1b$B-!<h\x1b(B": "①取",
        b"<meta charset=gb2312>\x80 \xd6\xd0": "€ 中",
        b"<meta charset=euc-kr>\xa2\xe8<p>\xc9\xa1\xc7\xd1": "\ufffd \ufffd한",
        b"<meta charset=euc-kr>\xc7<p>a\xc7": "\ufffd a\ufffd",
        b"<meta charset=sjis>" + "日本".encode("cp932") * 40_000: "日本" * 40_000,
        "\ufeff<meta charset=koi8-r>é".encode(): "é",
        "<meta charset=koi8-r>é".encode("utf-16"): "é",
        "<meta charset=iso-2022-jp>日本".encode(): "日本",
    }
    for (page, text), words in zip(cases.items(), words_read(tmp_path, cases), strict=True):
        assert words == text.split(), page[:80]


@pytest.mark.parametrize("head", ["", "<meta charset=utf-8>", "<meta charset=utf-16>"])
def test_a_guessed_encoding_is_warned_of_with_advice_that_works(tmp_path, head):
    write_files(
        tmp_path, {"a.html": f"{head}{RUSSIAN}".encode("cp1251"), "b.txt": "\ufeff" + RUSSIAN}
    )
    run = dedup(tmp_path, "-f", "jsonl")
    assert "--encoding" in run.stderr
    assert run.records == []
    run = dedup(tmp_path, "-f", "jsonl", "--encoding", "cp1251")
    assert "warning" not in run.stderr
    assert len(run.records) == 1


# ---- Limits ----


def test_the_limit_on_nesting_is_exact(tmp_path):
    assert words_read(tmp_path, ["<div>" * 10_000 + "deep"]) == [["deep"]]
    write_files(tmp_path, {"deep.html": "<div>" * 10_001})
    message = dedup(tmp_path, status=1).stderr
    assert "deep.html" in message
    assert "limit of 10,000 deep" in message
    assert "1 damaged" in dedup(tmp_path, "--on-error", "skip").stderr


def test_a_page_that_would_take_quadratic_time_is_refused(tmp_path):
    write_files(tmp_path, {"slow.html": "<unclosed-tag>" * 9000 + "</unopened-tag>" * 2000})
    assert "would take too long" in dedup(tmp_path, status=1).stderr
    assert "1 document" in dedup(tmp_path, "--input-format", "text").stderr


def test_a_huge_page_is_read_whole_or_refused_for_the_memory_limit(tmp_path):
    write_files(tmp_path, {"a.html": "<table>" + f"a<td>b</td><!--{' ' * 100}-->" * 200_000})
    assert "--memory" in dedup(tmp_path, "--memory", "24M", status=1).stderr
    [text] = texts_of(tmp_path)
    assert text.split() == ["a" * 200_000] + ["b"] * 200_000


# ---- The reader's version ----

OTHER_READER = "read HTML differently"


def test_an_index_of_another_reader_is_warned_of_when_a_page_is_read(tmp_path, monkeypatch):
    monkeypatch.chdir(write_files(tmp_path, {"a.html": "<p>some text", "b.txt": "some text"}))
    for index in ("old", "new"):
        dedup("index", "add", index, "b.txt")
    unicode = read_manifest(tmp_path / "old")[0].unicode
    assert unicode[14:] == b"\1\0"
    rewrite_manifest(tmp_path / "old", unicode=unicode[:14])
    for index, version in (("old", 0), ("new", 1)):
        assert dedup("index", "info", index, "-f", "json").json["html_reader"] == version
    for line in [
        "query {}",
        "find --against {}",
        "find --against new --against {}",
        "index add {}",
    ]:
        assert OTHER_READER not in dedup(*line.format("old").split(), "b.txt").stderr
        assert OTHER_READER not in dedup(*line.format("new").split(), "a.html").stderr
        assert f"old was made by a version of dedup that {OTHER_READER}" in (
            dedup(*line.format("old").split(), "a.html").stderr
        )


def test_a_plan_of_another_reader_is_warned_of_and_planning_again_redoes_its_work(tmp_path):
    def sketch():
        return dedup("stage", "sketch", tmp_path / "work", 0, "--stats", "/dev/stdout")

    write_files(tmp_path / "in", {"a.html": "<p>some text"})
    dedup("stage", "plan", tmp_path / "work", tmp_path / "in")
    plan = tmp_path / "work" / "plan"
    assert b" html 1" in unseal(plan)
    plan.write_bytes(seal(unseal(plan).replace(b" html 1", b" html 0")))
    assert OTHER_READER in sketch().stderr
    dedup("stage", "plan", tmp_path / "work", tmp_path / "in")
    run = sketch()
    assert not run.json["reused"]
    assert OTHER_READER not in run.stderr
