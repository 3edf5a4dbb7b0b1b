# make bench-hash: ways to resolve collisions. make bench-index [CORPUS=folder] [ROUNDS=5]: the
# stored index and --stream against their targets.

.PHONY: bench-hash bench-index

bench-hash: $(BUILD)/tools/bench_hash
	$<

$(BUILD)/tools/bench_hash: %: %.o $(BUILD)/internal.a
	$(LINK) $^ $(LIBS) -o $@

bench-index: $(BENCH_INPUTS)
	$(PYTHON) -B tools/bench_index.py $(BENCH_OPTIONS)

# The command, made to die at any one of its changes to the disk.
TEST_PROGRAMS += $(BUILD)/tests/programs/killed

$(BUILD)/tests/programs/killed: %: %.o $(CLI_OBJECTS) $(BUILD)/libdedup.a
	$(LINK) $^ $(LIBS) $(foreach name,write fsync mkdir rename unlinkat linkat,-Xlinker \
		--wrap=$(name)) -o $@
