# The steps of .ci/run. Each is also a target to make by hand.

CI_PACKAGES += clang libomp-dev locales-all

.PHONY: print-ci-packages print-ci-steps print-ci-steps-apart check-minimal

print-ci-packages:
	@echo $(sort $(BUILD_PACKAGES) $(TEST_PACKAGES) $(CI_PACKAGES))

print-ci-steps:
	@echo test lint $(CI_STEPS)

# These touch nothing in $(BUILD) but folders of their own.
print-ci-steps-apart:
	@echo sanitize check-faults check-minimal

# The other compiler, with no optional library.
check-minimal:
	@$(MAKE) $(JOBS) all CC=clang WITHOUT=all BUILD=$(BUILD)/minimal
	@$(MAKE) check CC=clang WITHOUT=all BUILD=$(BUILD)/minimal
