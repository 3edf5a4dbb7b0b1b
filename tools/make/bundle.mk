# make wheel and make portable: builds that carry their libraries, in $(BUNDLES).
# make check-bare tries both, and the README, in new Debian roots. It needs root.

BUNDLES ?= $(BUILD)/dist
BUNDLE_TOOLS := $(BUILD)/bundle-tools
WHEEL_PACKAGES := patchelf python3-dev python3-venv

CI_PACKAGES += $(WHEEL_PACKAGES)

.PHONY: wheel portable check-bare

# pip's own build, which this starts, is in build/wheel.
wheel:
	@tools/packages.sh $(BUILD_PACKAGES) $(WHEEL_PACKAGES)
	@$(MAKE) $(BUNDLE_TOOLS)/installed
	$(BUNDLE_TOOLS)/bin/python -B tools/bundle.py wheel build/wheel/dedup $(BUNDLES)

portable:
	@tools/packages.sh $(BUILD_PACKAGES) python3
	@$(MAKE) $(JOBS) $(BUILD)/portable/dedup
	python3 -B tools/bundle.py portable $(BUILD)/portable/dedup $(BUNDLES)

# The older kind of path, DT_RPATH, also serves the libraries that those libraries load.
$(BUILD)/portable/dedup: $(CLI_OBJECTS) $(BUILD)/libdedup.a
	@mkdir -p $(@D)
	$(BRIEFLY) $(LINK) -s $^ $(LIBS) -Wl,--disable-new-dtags,-rpath,'$$ORIGIN/../lib' -o $@

# A later auditwheel refuses the patchelf of Debian 12.
$(BUNDLE_TOOLS)/installed: tools/make/bundle.mk
	/usr/bin/python3 -m venv $(BUNDLE_TOOLS)
	$(BUNDLE_TOOLS)/bin/pip install --quiet auditwheel==6.4.2 build==1.6.1 wheel==0.48.0
	@touch $@

check-bare:
	@tools/packages.sh debootstrap git zstd
	@rm -rf $(BUILD)/bare
	@$(MAKE) wheel portable BUNDLES=$(BUILD)/bare/bundles
	tests/install/bare_root.sh $(BUILD)/bare
