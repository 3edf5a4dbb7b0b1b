# make check-html-pages: every page of some documentation packages, against html5lib. It downloads
# them without installing, and takes minutes.

HTML_PACKAGES ?= python3.11-doc debian-handbook
HTML_PAGES := $(BUILD)/html-pages

TEST_PACKAGES += python3-html5lib

.PHONY: check-html-pages

check-html-pages: $(HTML_PACKAGES:%=$(HTML_PAGES)/%)
	@tools/packages.sh $(BUILD_PACKAGES) $(TEST_PACKAGES)
	@$(MAKE) $(JOBS) $(BUILD)/tests/programs/documents
	DEDUP_BUILD=$(abspath $(BUILD)) $(PYTHON) -B tests/html_reference.py $^

$(HTML_PAGES)/%:
	@rm -rf $@.part && mkdir -p $@.part
	cd $@.part && apt-get -qq download $* && dpkg-deb -x ./*.deb . && rm ./*.deb
	@mv $@.part $@
