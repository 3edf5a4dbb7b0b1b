# Formatting and static checks. C_FILES narrows them: make lint-tidy C_FILES='src/output/*.c'

# A later compiler than the system's own, for its warnings.
NEW_CLANG ?= clang-19
LINT_PACKAGES := $(NEW_CLANG) clang clang-format clang-tidy libomp-dev shellcheck python3-venv \
	libcmocka-dev
LINT_TOOLS := $(BUILD)/lint-tools
C_FILES ?= $(shell find include src tests tools -name '*.[ch]')
TIDY_FILES = $(filter-out $(FOREIGN),$(filter %.c,$(wildcard $(C_FILES))))
# How far the analyser follows each function. Its own default, 225000, takes minutes more.
TIDY_NODES ?= 40000
PYTHON_FILES = $(shell find src tools -name '*.py')

LINT_STEPS += lint-includes lint-format lint-shell lint-python lint-new-clang lint-tidy
CI_PACKAGES += $(LINT_PACKAGES)

.PHONY: lint lint-includes lint-format lint-shell lint-python lint-new-clang lint-tidy format

lint:
	@tools/packages.sh $(BUILD_PACKAGES) $(LINT_PACKAGES)
	@$(MAKE) $(JOBS) --keep-going $(LINT_STEPS)

lint-includes:
	tools/check_includes.sh

lint-format:
	@clang-format --dry-run --Werror $(C_FILES)

lint-shell:
	shellcheck $(wildcard .ci/run) $(shell find tests tools -name '*.sh')

lint-python: $(LINT_TOOLS)/installed
	$(LINT_TOOLS)/bin/ruff check .
	$(LINT_TOOLS)/bin/ruff format --check .
	$(if $(PYTHON_FILES),$(LINT_TOOLS)/bin/mypy $(PYTHON_FILES))

lint-new-clang: $(TIDY_FILES:%=new-clang/%)

# Debian installs only one version of omp.h at a time, so this borrows that of the usual clang.
$(BUILD)/borrowed/omp.h:
	@mkdir -p $(@D)
	@cp "$$(clang -print-resource-dir)/include/omp.h" $@

new-clang/%: % | $(GENERATED) $(BUILD)/borrowed/omp.h
	@$(NEW_CLANG) -fsyntax-only -Werror $(FLAGS) $(call kernel_flags,$<) -idirafter $(BUILD)/borrowed $<

lint-tidy: $(TIDY_FILES:%=tidy/%)

tidy/%: % | $(GENERATED)
	@clang-tidy --quiet $< -- $(FLAGS) $(call kernel_flags,$<) -fno-caret-diagnostics \
		-Xclang -analyzer-config -Xclang max-nodes=$(TIDY_NODES)

format: $(LINT_TOOLS)/installed
	@clang-format -i $(C_FILES)
	$(LINT_TOOLS)/bin/ruff format .

$(LINT_TOOLS)/installed: tools/make/lint.mk
	/usr/bin/python3 -m venv $(LINT_TOOLS)
	$(LINT_TOOLS)/bin/pip install --quiet ruff==0.17.8 mypy==2.5.0
	@touch $@
