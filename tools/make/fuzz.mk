# Fuzzing. Each tests/fuzz/NAME_fuzz.c is a libFuzzer target. Its saved inputs, in
# tests/fuzz/inputs/NAME, seed the fuzzer and are replayed by the tests in every build.
#
#     make fuzz FUZZERS='json csv' FUZZ_SECONDS=60

ALL_FUZZERS := $(patsubst tests/fuzz/%_fuzz.c,%,$(wildcard tests/fuzz/*_fuzz.c))
FUZZERS ?= $(ALL_FUZZERS)
FUZZ_SECONDS ?= 600
FUZZ_FLAGS ?= -max_len=4096
FUZZ_CFLAGS := -O1 -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all
REPLAYERS := $(ALL_FUZZERS:%=$(BUILD)/tests/fuzz/%_replay)
READER_FUZZERS := $(foreach name,json csv wet decode mail notebook package,$(BUILD)/tests/fuzz/$(name)_fuzz \
	$(BUILD)/tests/fuzz/$(name)_replay)

TEST_PROGRAMS += $(REPLAYERS)

.PHONY: fuzz

# It needs clang with its runtime libraries. What fails is saved as build/fuzz/NAME-crash-*.
fuzz:
	@$(MAKE) BUILD=$(BUILD)/fuzz CC=clang CFLAGS='$(FUZZ_CFLAGS)' \
		$(FUZZERS:%=$(BUILD)/fuzz/tests/fuzz/%_fuzz)
	for name in $(FUZZERS); do \
		mkdir -p $(BUILD)/fuzz/found/$$name && \
		$(BUILD)/fuzz/tests/fuzz/$${name}_fuzz -max_total_time=$(FUZZ_SECONDS) -timeout=10 \
			-print_final_stats=1 -artifact_prefix=$(BUILD)/fuzz/$$name- $(FUZZ_FLAGS) \
			$(BUILD)/fuzz/found/$$name $$(ls -d tests/fuzz/inputs/$$name) || exit; \
	done

$(READER_FUZZERS): $(BUILD)/tests/fuzz/readers.o
$(READER_FUZZERS): WRAP := -Wl,--wrap=file_read_some

$(ALL_FUZZERS:%=$(BUILD)/tests/fuzz/%_fuzz): %: %.o $(BUILD)/internal.a
	$(LINK) -fsanitize=fuzzer $(filter %.o,$^) $(BUILD)/internal.a $(LIBS) $(WRAP) -o $@

$(REPLAYERS): %_replay: %_fuzz.o $(BUILD)/tests/fuzz/replay.o $(BUILD)/internal.a
	$(LINK) $(filter %.o,$^) $(BUILD)/internal.a $(LIBS) $(WRAP) -o $@
