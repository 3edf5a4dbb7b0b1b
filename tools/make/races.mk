# Data races. ThreadSanitizer learns of OpenMP's barriers through Archer, which comes with LLVM's
# OpenMP runtime and loads itself.

.PHONY: races
CI_STEPS += races
CI_PACKAGES += clang libomp-dev libclang-rt-dev

races:
	@$(MAKE) $(JOBS) BUILD=$(BUILD)/races CC=clang CFLAGS='-O2 -g -fsanitize=thread' \
		$(BUILD)/races/dedup
	@$(MAKE) run-races BUILD=$(BUILD)/races

.PHONY: run-races
run-races:
	$(PYTEST) tests/races
