# The report's page, and the reading of HTML, in headless Chromium. They are apart from `make test`,
# which needs no browser.

BROWSER_PACKAGES := chromium chromium-driver python3-selenium python3-pytest python3-html5lib

CI_STEPS += test-browser
CI_PACKAGES += $(BROWSER_PACKAGES)

.PHONY: test-browser check-browser

test-browser:
	@tools/packages.sh $(BUILD_PACKAGES) $(BROWSER_PACKAGES)
	@$(MAKE) $(JOBS) check-browser

# Debian's Selenium is installed for Debian's Python.
check-browser: PYTHON := /usr/bin/python3
check-browser: $(BUILD)/dedup $(BUILD)/tests/programs/documents
	SE_AVOID_STATS=true $(PYTEST) tests/browser
