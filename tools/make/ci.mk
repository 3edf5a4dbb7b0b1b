# The steps of .ci/run. Each is also a target to make by hand.

CI_PACKAGES += clang libomp-dev locales-all

.PHONY: print-ci-packages print-ci-steps check-minimal

print-ci-packages:
	@echo $(sort $(BUILD_PACKAGES) $(TEST_PACKAGES) $(CI_PACKAGES))

print-ci-steps:
	@echo test lint sanitize check-minimal $(CI_STEPS)

# The other compiler, with no optional library.
check-minimal:
	@$(MAKE) $(JOBS) all CC=clang WITHOUT=all BUILD=$(BUILD)/minimal
	@$(MAKE) check CC=clang WITHOUT=all BUILD=$(BUILD)/minimal
