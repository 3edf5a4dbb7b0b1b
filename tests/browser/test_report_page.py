"""The report's page in headless Chromium. `make test-browser` runs these."""

import random

import pytest
from chromium import chromium_browser  # noqa: F401
from pages import MARKUP, open_page  # noqa: F401
from selenium import webdriver
from selenium.webdriver.common.keys import Keys
from support import dedup, write_jsonl
from tuning_support import families, fresh, report, side, write_texts


def open_report(page, *arguments, **screen):
    """Shows the report, and returns its JSON form."""
    dedup("report", *arguments, "-o", page.folder / "report.html")
    page.show(page.folder / "report.html", **screen)
    return report(*arguments)


@pytest.fixture
def corpus(tmp_path):
    return write_texts(tmp_path / "corpus.jsonl", families(1, 200))


def test_the_slider_moves_every_figure_by_keyboard(page, corpus):
    made = open_report(page, corpus)
    assert page.texts("#threshold") == ["0.70"]
    page.press(Keys.TAB)
    assert page.value("document.activeElement.id") == "slider"
    page.press(Keys.HOME)
    for at, row in enumerate(made["sweep"]):
        level = f"{row['threshold']:.2f}"
        figures = [f"{row['duplicates']:,}", f"{row['duplicate_share']:.1%}"]
        figures += [f"{row['clusters']:,}", f"{row['pairs']:,}"]
        assert page.texts("#threshold, .figures dt + dd") == [level, *figures]
        assert page.one("#slider").get_attribute("aria-valuetext") == level
        assert page.texts('[aria-current="true"] button') == [level]
        assert page.texts("#largest td bdi") == [each["kept"]["id"] for each in row["largest"]]
        assert page.texts("#inputs td")[1].startswith(f"{made['inputs'][0]['duplicates'][at]} of")
        assert len(page.all("#histogram .passes")) == 51 - 5 * at
        example = min(row["examples"], key=lambda pair: pair["jaccard"])
        assert page.texts(".names bdi:first-child") == [example["a"]["id"], example["b"]["id"]]
        shown = " ".join(page.texts(".row:not(.names) .b"))
        assert shown.split() == side(example["diff"], "b").split()
        page.press(Keys.ARROW_RIGHT)


def test_the_pointer_moves_it_too(page, corpus):
    made = open_report(page, corpus)
    slider = page.one("#slider")
    drag = webdriver.ActionChains(page.browser).click_and_hold(slider)
    drag.move_by_offset(slider.size["width"] * 3 // 10, 0).release().perform()
    assert page.texts("#threshold, #duplicates") == ["0.90", str(made["sweep"][8]["duplicates"])]
    page.all("#sweep button")[2].send_keys(Keys.ENTER)
    assert page.texts("#threshold, #options") == ["0.60", "--threshold 0.6"]
    page.all("#example-buttons button")[2].send_keys(Keys.ENTER)
    last = max(made["sweep"][2]["examples"], key=lambda pair: pair["jaccard"])
    assert page.texts(".names .b bdi")[0] == last["b"]["id"]


def test_ignored_differences_are_listed_as_text(page, tmp_path):
    words = " ".join(fresh(random.Random(3), 60))
    texts = [f"{words} 3 {sign} 7 then {end}" for sign, end in [("<!--", "one"), ("&", "two")]]
    open_report(page, write_jsonl(tmp_path / "in.jsonl", [{"text": text} for text in texts]))
    assert page.texts(".ignored mark") == ["<!--", "&"]
    assert "1 ignored difference" in page.texts(".fold")[-1]


def test_markup_in_ids_texts_and_file_names_stays_text(page, tmp_path):
    words = " ".join(fresh(random.Random(2), 8))
    records = [{"id": f"{MARKUP}{at}", "text": f"{MARKUP} {words} end{at}"} for at in range(2)]
    corpus = write_jsonl(tmp_path / "<img src=x>.jsonl", records)
    open_report(page, corpus, "--tokens", "words")  # with its symbols, the markup would be folded
    assert page.texts(".names bdi:first-child") == [f"{MARKUP}0", f"{MARKUP}1"]
    assert page.texts(".row:not(.names) .b") == [records[1]["text"]]
    assert page.texts("#largest td bdi, #inputs td bdi") == [f"{MARKUP}0", str(corpus)]
    assert page.texts("#largest .start") == [records[0]["text"][:69] + "…"]
    assert page.all("img, b, #planted") == []
    assert page.browser.title == "dedup report"


def test_a_cluster_shows_how_its_kept_and_farthest_documents_start(page, tmp_path):
    texts = [f"{first} b c d e f g h i j k l m n o p" for first in ("Kept", "Other")]
    open_report(page, write_jsonl(tmp_path / "corpus.jsonl", [{"text": text} for text in texts]))
    assert page.texts("#largest .start") == page.texts("#loosest .start") == texts


def test_shared_text_is_quoted_and_its_figures_follow_the_slider(page, tmp_path):
    rng = random.Random(4)
    menu = f"Menu {MARKUP} {' '.join(fresh(rng, 60))}"
    texts = [f"{menu} {' '.join(fresh(rng, 4 + n // 2))}" for n in range(60)]
    path = write_texts(tmp_path / "corpus.jsonl", texts)
    made = open_report(page, path, width=360)
    assert page.texts("#passages q") == [menu[:199].rstrip() + "…"]
    assert page.all("img, b, #planted") == []
    assert page.texts("#discount-option") == ["--ignore-common 50"]
    assert page.value("document.documentElement.scrollWidth") <= 360
    page.one("#slider").send_keys(Keys.HOME)
    for now, then in zip(made["sweep"], made["shared_text"]["sweep"], strict=True):
        figures = ["Duplicates", str(now["duplicates"]), str(then["duplicates"])]
        assert page.texts("#discounted td")[:3] == figures
        assert page.texts("#discounted-note")[0].startswith(f"{then['spared']} document")
        page.press(Keys.ARROW_RIGHT)
    assert made["shared_text"]["sweep"][0]["spared"] == 59
    open_report(page, path, "--ignore-common", 5)
    assert "--ignore-common 5 has discounted" in page.one("#shared-summary").text
    assert page.one("#passages").is_displayed() and not page.one("#discount").is_displayed()


def test_a_score_is_rounded_down_as_in_text(page, tmp_path):
    """2003 / 3003 is 0.667000 to six places, and under 0.667."""
    texts = [" ".join(f"w{n}" for n in range(count)) for count in (3003, 2003)]
    open_report(
        page, write_texts(tmp_path / "corpus.jsonl", texts), "-n", 1, "-t", 0.65, "--exhaustive"
    )
    assert page.texts("#example-buttons button, #largest td:last-child") == ["0.666"] * 2


def test_a_narrow_window_has_one_column_and_does_not_scroll_sideways(page, tmp_path):
    texts = families(3, 30)
    records = [{"id": f"{'long' * 40}{at}", "text": text} for at, text in enumerate(texts)]
    open_report(page, write_jsonl(tmp_path / "corpus.jsonl", records), "--sample", 20, width=360)
    assert page.value("document.documentElement.scrollWidth") <= 360
    assert not page.one(".row:not(.names) .b").is_displayed()
    assert page.one(".row .a ins").is_displayed()
    assert "random sample of 20 documents" in page.one("#recall-note").text


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_colours_follow_the_scheme(page, corpus, scheme):
    open_report(page, corpus, scheme=scheme)
    paper, ink = (
        int(page.one("body").value_of_css_property(name).split(",")[1])
        for name in ("background-color", "color")
    )
    assert (paper - ink if scheme == "light" else ink - paper) > 180


def test_the_suggestion_can_be_taken(page, tmp_path):
    texts = [" ".join(fresh(random.Random(at // 2), 30)) for at in range(20)]
    made = open_report(page, write_texts(tmp_path / "corpus.jsonl", texts), "--threshold", 0.5)
    page.one("#use-suggestion").click()
    assert page.texts("#threshold") == [f"{made['suggestion']['threshold']:.2f}"] != ["0.50"]
    assert page.one("#examples-title").text.startswith("The nearest pairs above")


@pytest.mark.parametrize("options", [[], ["--exhaustive"], ["--min-threshold", 1]], ids=str)
def test_a_corpus_with_nothing_to_show(page, tmp_path, options):
    open_report(page, write_texts(tmp_path / "corpus.jsonl", []), *options)
    assert page.texts("#duplicates, #example") == ["0", "No pair reaches this threshold."]
    assert page.one("#shared-summary").text.startswith("No shingle is in more than 50")
    assert "NaN" not in page.value("document.querySelector('main').innerHTML")
