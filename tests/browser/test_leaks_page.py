"""The page of dedup leaks in headless Chromium."""

import random

import pytest
from chromium import chromium_browser  # noqa: F401
from pages import MARKUP, open_page  # noqa: F401
from selenium.webdriver.common.keys import Keys
from support import dedup, write_jsonl


def words(chance, count):
    return [f"\u00e9{chance.randrange(10**6)}" for _ in range(count)]


def show(page, documents, sets, **screen):
    """Opens the page for these texts and these lists of items, by the names of their files."""
    corpus = write_jsonl(page.folder / "in.jsonl", documents)
    for name, items in sets.items():
        write_jsonl(page.folder / name, items)
    references = [word for name in sets for word in ("--against", name)]
    dedup("leaks", corpus.name, *references, "-o", "leaks.html", cwd=page.folder)
    page.show(page.folder / "leaks.html", **screen)


def texts(*lists):
    return [{"text": " ".join(each)} for each in lists]


def test_each_test_set_has_its_share_and_its_passages(page):
    chance = random.Random(1)
    sums, trivia = ([words(chance, 20) for _ in range(count)] for count in (80, 4))
    edited = [*trivia[0][:8], "changed", *trivia[0][9:]]
    documents = texts(*sums[:60], sums[0], ["Before", "it:", *edited, "and", "after"], ["clean"])
    show(page, documents, {"sums.jsonl": texts(*sums), "trivia.jsonl": texts(*trivia, ["short"])})
    assert page.texts(".figures dt + dd") == ["61", "62", "62", "1"]
    assert page.texts("#test-sets td") == [
        *["sums.jsonl", "80", "80", "60", "75.0%"],
        *["trivia.jsonl", "5", "4", "1", "20.0%"],
    ]
    assert len(page.all("article")) == 50
    assert page.texts("article > p")[0].endswith("also in 1 other document")
    page.one("#more").send_keys(Keys.ENTER)
    assert len(page.all("article")) == 61
    assert not page.one("#more").is_displayed()
    page.one("#weakest-first").send_keys(Keys.SPACE)
    assert page.texts("article strong")[:2] == ["Coverage 0.950", "Coverage 1.000"]

    page.one("#chosen-set").send_keys(Keys.END)
    assert page.texts(".names bdi") == ["trivia.jsonl:1", "in.jsonl:62"]
    assert page.texts(".text") == [" ".join(trivia[0]), documents[61]["text"]]
    shared = [" ".join(trivia[0][:8]), " ".join(trivia[0][9:])]
    assert page.texts(".a mark") == page.texts(".b mark") == shared


def test_the_page_says_what_it_leaves_out(page):
    chance = random.Random(2)
    items = [words(chance, 2000), *(words(chance, 8) for _ in range(1100))]
    show(page, texts(*items), {"tests.jsonl": texts(*items)})
    assert "1,000 of the 1,101 items that leak" in page.one("#passages-note").text
    for side in page.texts(".text")[:2]:
        assert side.endswith(" \u2026")
        assert " ".join(items[0]).startswith(side[:-2])


def test_a_clean_corpus_has_no_passages(page):
    show(page, texts(["clean"]), {"tests.jsonl": texts(words(random.Random(3), 9))})
    assert page.texts(".figures dt + dd") == ["0"] * 4
    assert not page.one("#passages-section").is_displayed()


def test_markup_in_ids_texts_and_file_names_stays_text(page):
    item = {"id": f"{MARKUP}item", "text": f"Is {MARKUP} text"}
    document = {"id": f"{MARKUP}document", "text": f"{MARKUP} ; {item['text']} {MARKUP}"}
    show(page, [document], {"<img src=x>.jsonl": [item]})
    assert page.texts(".names bdi:not(.place)") == [item["id"], document["id"]]
    assert page.texts(".text") == [item["text"], document["text"]]
    assert page.texts("#test-sets bdi, option + option") == ["<img src=x>.jsonl"] * 2
    assert page.all("img, b, #planted") == []
    assert page.browser.title == "dedup leaks"


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_a_narrow_window_shows_both_texts_and_does_not_scroll_sideways(page, scheme):
    item = {"id": "long" * 40, "text": " ".join(["x" * 200, *words(random.Random(4), 9)])}
    show(page, [item], {f"{'long' * 40}.jsonl": [item]}, width=360, scheme=scheme)
    assert page.value("document.documentElement.scrollWidth") <= 360
    assert [side.is_displayed() for side in page.all(".text")] == [True, True]
    paper, ink = (
        int(page.one("mark").value_of_css_property(name).split(",")[1])
        for name in ("background-color", "color")
    )
    assert (paper - ink if scheme == "light" else ink - paper) > 120
