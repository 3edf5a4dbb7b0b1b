# make bench [CORPUS=folder] [SECTIONS="speed threads"] [ROUNDS=5]; tools/bench.py --help lists the
# sections. The inputs that it makes, about 8 GB, stay in BENCH_CACHE for the next run. The section
# `large` runs only by name and adds 9 GB, which it makes far sooner if igzip is installed.
BENCH_CACHE ?= $(BUILD)/bench
DEBIAN_CORPUS := $(BENCH_CACHE)/debian
CORPUS ?= $(DEBIAN_CORPUS)
BENCH_INPUTS := $(BUILD)/dedup $(if $(filter $(DEBIAN_CORPUS),$(CORPUS)),$(DEBIAN_CORPUS)/.complete)
BENCH_OPTIONS = --dedup $(BUILD)/dedup --corpus '$(CORPUS)' --cache $(BENCH_CACHE) \
	$(if $(ROUNDS),--rounds $(ROUNDS))
PEERS := $(BENCH_CACHE)/peers
# decon needs Python 3.12, and is left out where there is none.
PYTHON_312 ?= $(shell python3.12 -c 'import sys; print(sys.executable)' 2>/dev/null)
DECON := $(BENCH_CACHE)/decon

.PHONY: bench bench-parquet bench-peers
bench: $(BENCH_INPUTS)
	python3 -B tools/bench.py $(BENCH_OPTIONS) $(SECTIONS)

# The modules are compiled first, as pip compiles them.
bench-parquet: $(BENCH_INPUTS) python-test-setup
	$(PYTHON_TOOLS)/bin/python -m compileall -q $(BUILD)/python
	PYTHONPATH=$(BUILD)/python $(PYTHON_TOOLS)/bin/python -B tools/bench_parquet.py $(BENCH_OPTIONS)

# Takes the same variables; its sections are the tools, daft_filter and datatrove_filter.
# The peers need Python 3.11.
bench-peers: $(BENCH_INPUTS) $(PEERS)/installed
	@$(if $(PYTHON_312),$(MAKE) $(DECON)/installed)
	@$(MAKE) python-package PACKAGE_PYTHON=$(PEERS)/bin/python
	DECON_PYTHON=$(if $(PYTHON_312),$(DECON)/bin/python) PYTHONPATH=$(BUILD)/python \
		$(PEERS)/bin/python -B tools/bench_peers.py $(BENCH_OPTIONS) $(SECTIONS)

$(PEERS)/installed: tools/bench_peers.txt
	python3 -m venv $(PEERS)
	$(PEERS)/bin/pip install --quiet --requirement $<
	@cp $< $@

$(DECON)/installed:
	$(PYTHON_312) -m venv $(DECON)
	$(DECON)/bin/pip install --quiet decontaminate==0.3.0.post4
	@touch $@

$(DEBIAN_CORPUS)/.complete:
	python3 tools/debian_corpus.py $(@D)
	touch $@
