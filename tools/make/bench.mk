# make bench [CORPUS=folder] [SECTIONS="speed threads"] [ROUNDS=5]; tools/bench.py --help lists the
# sections. The inputs that it makes, about 6 GB, stay in BENCH_CACHE for the next run.
PYTHON ?= python3
BENCH_CACHE ?= $(BUILD)/bench
DEBIAN_CORPUS := $(BENCH_CACHE)/debian
CORPUS ?= $(DEBIAN_CORPUS)
BENCH_INPUTS := $(BUILD)/dedup $(if $(filter $(DEBIAN_CORPUS),$(CORPUS)),$(DEBIAN_CORPUS)/.complete)
BENCH_OPTIONS = --dedup $(BUILD)/dedup --corpus '$(CORPUS)' --cache $(BENCH_CACHE) \
	$(if $(ROUNDS),--rounds $(ROUNDS))

.PHONY: bench
bench: $(BENCH_INPUTS)
	$(PYTHON) -B tools/bench.py $(BENCH_OPTIONS) $(SECTIONS)

$(DEBIAN_CORPUS)/.complete:
	$(PYTHON) tools/debian_corpus.py $(@D)
	touch $@
