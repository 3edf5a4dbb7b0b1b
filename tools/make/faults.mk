# Fault sweeps: the command with one call after another made to fail, under the sanitizers.
# SWEEP picks some by name: make check-faults SWEEP=index
# SWEEP_ALL=1 fails every call, and not only the first and last of each call stack.

WRAPPED = open close $(shell grep '^WRAP' tests/faults/inject.c | cut -c6- | cut -d, -f1)

.PHONY: check-faults sweep-faults

$(BUILD)/tests/faults/dedup: $(BUILD)/tests/faults/inject.o $(CLI_OBJECTS) $(BUILD)/libdedup.a
	$(LINK) $^ $(WRAPPED:%=-Wl,--wrap=%) $(LIBS) -o $@

check-faults:
	@$(MAKE) $(JOBS) sweep-faults $(SANITIZED)

sweep-faults: $(BUILD)/tests/faults/dedup
	DEDUP=$(abspath $<) $(PYTEST) --capture=no tests/faults $(if $(SWEEP),-k "$(SWEEP)")
