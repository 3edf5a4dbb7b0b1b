# The Python package. `make python-package` lays it out in $(BUILD)/python for PACKAGE_PYTHON, which
# is what pip runs; `make test-python` tests it. No other target needs Python's headers.

PACKAGE_PYTHON ?= python3
PACKAGE := $(BUILD)/python/dedup
PACKAGE_FILES := $(wildcard $(addprefix src/python/dedup/*.,py pyi typed))
PYTHON_TOOLS := $(BUILD)/python-tools
PYTHON_TESTS ?= tests/python
PYTHON_PACKAGES := python3-dev python3-venv git poppler-utils

python_fact = $(shell '$(PACKAGE_PYTHON)' -c 'import sysconfig; print(sysconfig.$1)')
PYTHON_INCLUDE = $(call python_fact,get_path("include"))
# One module serves Python 3.10 and later, but for the builds without a GIL, which have no such ABI.
STABLE_ABI := -DPy_LIMITED_API=0x030A0000
IS_FREE_THREADED = $(filter 1,$(call python_fact,get_config_var("Py_GIL_DISABLED")))
NATIVE_SUFFIX = $(if $(IS_FREE_THREADED),$(call python_fact,get_config_var("EXT_SUFFIX")),.abi3.so)

CI_STEPS += test-python
CI_PACKAGES += $(PYTHON_PACKAGES)

.PHONY: python-package python-test-setup test-python

# The interpreter is asked for its suffix only here, so that other targets do not start it.
python-package: $(PACKAGE_FILES:src/%=$(BUILD)/%) $(PACKAGE)/_program $(BUILD)/libdedup.a
	@$(MAKE) $(PACKAGE)/_native$(NATIVE_SUFFIX)

$(PACKAGE_FILES:src/%=$(BUILD)/%): $(BUILD)/%: src/%
	@mkdir -p $(@D)
	@ln -sf '$(abspath $<)' $@

$(PACKAGE)/_program: $(BUILD)/dedup
	@mkdir -p $(@D)
	cp -f $< $@

$(PACKAGE)/_native%so: $(wildcard src/python/*.[ch]) include/dedup.h $(BUILD)/libdedup.a
	@test -f '$(PYTHON_INCLUDE)/Python.h' || { printf >&2 '%s\n' "dedup needs Python's headers:" \
		'    apt-get install python3-dev' '    dnf install python3-devel' \
		'    conda install -c conda-forge python'; false; }
	@rm -f $(PACKAGE)/_native*.so
	$(LINK) $(FLAGS) $(if $(filter %.abi3.so,$@),$(STABLE_ABI)) -isystem '$(PYTHON_INCLUDE)' \
		-shared -Wl,--exclude-libs,ALL \
		$(filter-out %.h,$^) $(LIBS) -o $@

tidy/src/python/% new-clang/src/python/%: FLAGS += $(STABLE_ABI) -isystem $(PYTHON_INCLUDE)

python-test-setup:
	@tools/packages.sh $(BUILD_PACKAGES) $(PYTHON_PACKAGES)
	@$(MAKE) $(PYTHON_TOOLS)/installed
	@$(MAKE) $(JOBS) python-package PACKAGE_PYTHON=$(PYTHON_TOOLS)/bin/python

test-python: python-test-setup
	PYTHONPATH=$(abspath $(BUILD))/python $(call pytest_under,$(PYTHON_TOOLS)/bin/python) $(PYTHON_TESTS)

$(PYTHON_TOOLS)/installed: tests/python/requirements.txt
	/usr/bin/python3 -m venv $(PYTHON_TOOLS)
	$(PYTHON_TOOLS)/bin/pip install --quiet --requirement $<
	@cp $< $@
