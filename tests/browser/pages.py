"""A page in the browser, as a fixture."""

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

MARKUP = "</script><img src=x onerror=\"document.title='hit'\"><b id=planted>&amp;<!--"


class Page:
    def __init__(self, browser, folder):
        self.browser, self.folder = browser, folder

    def show(self, path, width=1200, scheme="light"):
        screen = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        media = {"features": [{"name": "prefers-color-scheme", "value": scheme}]}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        self.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", media)
        self.browser.get(path.as_uri())

    def all(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def one(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def value(self, expression):
        return self.browser.execute_script(f"return {expression}")

    def texts(self, selector):
        return self.value(f"[...document.querySelectorAll({selector!r})].map(n => n.textContent)")

    def press(self, *keys):
        webdriver.ActionChains(self.browser).send_keys(*keys).perform()


@pytest.fixture(name="page")
def open_page(browser, tmp_path):
    """Whatever a test does, the page logs no error and fetches nothing."""
    shown = Page(browser, tmp_path)
    yield shown
    assert browser.get_log("browser") == []
    assert shown.value("performance.getEntriesByType('resource')") == []
