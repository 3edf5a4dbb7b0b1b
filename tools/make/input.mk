# The program through which the tests see the documents that the readers make.

TEST_PROGRAMS += $(BUILD)/tests/programs/documents

$(BUILD)/tests/programs/documents: %: %.o $(BUILD)/internal.a
	$(LINK) $^ $(LIBS) -o $@
