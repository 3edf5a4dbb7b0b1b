# The command on a file system whose locks are absent or odd.

TEST_PROGRAMS += $(BUILD)/tests/programs/odd_locks

$(BUILD)/tests/programs/odd_locks: %: %.o $(CLI_OBJECTS) $(BUILD)/libdedup.a
	$(LINK) $^ $(LIBS) -Wl,--wrap=flock,--wrap=fstat -o $@
