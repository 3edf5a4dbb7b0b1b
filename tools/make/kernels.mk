# Every kernel against the portable one: natively in `make test`, and NEON under emulation.

.PHONY: test-neon
TEST_PROGRAMS += $(BUILD)/tests/programs/kernels
CI_STEPS += test-neon
CI_PACKAGES += gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user

$(BUILD)/tests/programs/kernels: %: %.o $(BUILD)/internal.a
	$(LINK) $^ $(LIBS) -o $@

NEON_SOURCES := tests/programs/kernels.c $(addprefix src/,base/cgroup.c base/failure.c \
	base/machine.c base/memory.c hash/mix.c match/bounds.c sketch/minhash.c) $(wildcard $(foreach part,text sketch,\
	src/$(part)/*_portable.c src/$(part)/*_neon.c))

$(BUILD)/kernels-aarch64: $(NEON_SOURCES) $(wildcard src/*/*.h)
	@mkdir -p $(@D)
	aarch64-linux-gnu-gcc -std=c11 -D_GNU_SOURCE -O2 $(WARNINGS) -Werror -fopenmp -Isrc \
		$(NEON_SOURCES) -o $@

test-neon: $(BUILD)/kernels-aarch64
	qemu-aarch64 -L /usr/aarch64-linux-gnu $< | grep -x neon
	@echo '1 passed, 0 failed'
