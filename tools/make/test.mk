# Tests. TESTS picks them: make test TESTS='tests/cli -k gzip'

TESTS ?= tests/unit tests/cli
# The python3 on the path may not be the one that Debian's packages are installed for.
PYTHON ?= $(shell python3 -c 'import pytest, html5lib' 2>/dev/null && echo python3 || \
	echo /usr/bin/python3)
pytest_under = DEDUP_BUILD=$(abspath $(BUILD)) PYTHONDONTWRITEBYTECODE=1 $1 -m pytest
PYTEST = $(call pytest_under,$(PYTHON))
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
SANITIZED = BUILD=$(BUILD)/sanitize CFLAGS='-O1 -g $(SANITIZERS) -U_FORTIFY_SOURCE'

.PHONY: test test-programs check sanitize

# Libraries are looked for as make starts, so it starts again once they are installed.
test:
	@tools/packages.sh $(BUILD_PACKAGES) $(TEST_PACKAGES)
	@$(MAKE) check

# The tests, with nothing installed.
check:
	@$(MAKE) $(JOBS) test-programs
	$(PYTEST) $(TESTS)

.SECONDEXPANSION:
test-programs: $$(TEST_PROGRAMS)

sanitize:
	@$(MAKE) check $(SANITIZED)
