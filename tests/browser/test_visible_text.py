"""Tag soup has the words that Chromium's parser gives it, also where html5lib is out of date."""

import pytest
from chromium import chromium_browser  # noqa: F401
from html_reference import FLAVOURS, INLINE, NO_DISPLAY, SEEDS, UNSEEN, soup, words_read

# The policy keeps the soup's scripts from running and its elements from loading anything.
HOST = (
    "data:text/html,<meta http-equiv=Content-Security-Policy content=\"default-src 'none'\"><body>"
)
READ_PAGES = """
const [pages, unseen, inline, noDisplay] = arguments;
function textOf(node) {
    if (node.nodeType !== Node.ELEMENT_NODE)
        return node.nodeType === Node.TEXT_NODE ? node.data : "";
    const name = ` ${node.localName} `, gap = inline.includes(name) ? "" : " ";
    const isHidden = unseen.includes(name) || node.hasAttribute("hidden") ||
        new RegExp(noDisplay, "i").test(node.getAttribute("style") ?? "");
    return isHidden ? "" : gap + [...node.childNodes].map(textOf).join("") + gap;
}
const frame = document.body.appendChild(document.createElement("iframe"));
frame.style.display = "none";
return pages.map(page => {
    frame.contentDocument.open();
    frame.contentDocument.write(page);
    frame.contentDocument.close();
    return textOf(frame.contentDocument.documentElement);
});
"""


@pytest.mark.parametrize("flavour", [each for each in FLAVOURS if each != "select"])
def test_tag_soup(browser, tmp_path, flavour):
    # Versions of Chromium differ on the tags that a select element may hold.
    pages = [page for seed in SEEDS if "<select" not in (page := soup(seed, flavour)).lower()]
    browser.get(HOST)
    texts = browser.execute_script(READ_PAGES, pages, UNSEEN, INLINE, NO_DISPLAY.pattern)
    for page, text, words in zip(pages, texts, words_read(tmp_path, pages), strict=True):
        assert words == text.split(), page
