# Compatibility with the release: its tests, its header and its files, on today's build.
#
#     make check-released-library check-released-files     the quick parts
#     make check-released-cli RELEASED_TESTS='-k index'    some of the released tests

RELEASED_COMMIT := d48d306ca75e8e9d9c0749c8e6ebbef2bf8b89c7
RELEASED := $(BUILD)/released/$(RELEASED_COMMIT)
RELEASED_PARTS := $(addprefix check-released-,library files list cli python)
RELEASED_CALLERS := $(RELEASED)/caller-shared $(RELEASED)/caller-static
# The released tests would look for the outside data beside their own tree.
released_pytest = DEDUP_DATA="$${DEDUP_DATA:-$(abspath ../shared/data)}" \
	PYTHONPATH=$(abspath tests/released):$(abspath $(BUILD))/python \
	$(call pytest_under,$1) -p expected_failures $(RELEASED_TESTS)

CI_STEPS += check-released
CI_PACKAGES += git

.PHONY: check-released $(RELEASED_PARTS)

# In turn, since the parts build some of the same files.
check-released:
	@tools/packages.sh $(BUILD_PACKAGES) $(TEST_PACKAGES) git
	@status=0; for part in $(RELEASED_PARTS); do $(MAKE) $$part || status=1; done; exit $$status

check-released-library check-released-files check-released-list: check-released-%:
	@$(MAKE) $(JOBS) all $(RELEASED_CALLERS)
	DEDUP_RELEASED=$(abspath $(RELEASED)) $(PYTEST) tests/released/test_released_$*.py \
		$(RELEASED_TESTS)

# The programs that these tests drive are today's. So is the page that one of them compares with
# the help, which a new option changes.
check-released-cli: $(RELEASED)/extracted
	@$(MAKE) $(JOBS) test-programs
	@cp docs/commands.md $(RELEASED)/docs/
	$(call released_pytest,$(PYTHON)) $(RELEASED)/tests/cli

# test_python_install.py builds the tree that it is in, so it would test nothing of today's.
check-released-python: $(RELEASED)/extracted python-test-setup
	$(call released_pytest,$(PYTHON_TOOLS)/bin/python) $(RELEASED)/tests/python \
		--ignore $(RELEASED)/tests/python/test_python_install.py

$(RELEASED)/extracted:
	@git cat-file -e $(RELEASED_COMMIT) || { echo >&2 'The released commit is not in this' \
		'checkout. Use a git clone; in a shallow one, run: git fetch --unshallow'; false; }
	@rm -rf $(@D) && mkdir -p $(@D)
	git archive --output=$(@D).tar $(RELEASED_COMMIT)
	tar -xf $(@D).tar -C $(@D)
	@rm $(@D).tar && touch $@

# Not optimised, which would take longer than all its runs.
$(RELEASED)/built: $(RELEASED)/extracted
	$(MAKE) -s -C $(@D) BUILD=build CFLAGS=-O0 WERROR= all build/tests/programs/killed
	@touch $@

$(RELEASED)/caller.o: tests/released/caller.c $(RELEASED)/extracted
	$(BRIEFLY) $(CC) -std=c11 $(WARNINGS) -I$(RELEASED)/include $(CFLAGS) -c $< -o $@

# Linked as a user's program was. LD_LIBRARY_PATH then picks the released library or today's.
$(RELEASED)/caller-shared: $(RELEASED)/caller.o $(RELEASED)/built
	$(BRIEFLY) $(LINK) $< -L$(RELEASED)/build -ldedup -o $@

$(RELEASED)/caller-static: $(RELEASED)/caller.o $(BUILD)/libdedup.a
	$(BRIEFLY) $(LINK) $^ $(LIBS) -o $@
