BUILD ?= build
CFLAGS ?= -O2 -g
PACKAGES := libutf8proc zlib libisal libzstd libarchive libxml-2.0 liblzma
FLAGS := -std=c11 -D_GNU_SOURCE -Wall -Wextra -Wconversion -fopenmp -fPIC -fvisibility=hidden \
	-Iinclude -Isrc -I$(BUILD) -DHAVE_ISAL -DHAVE_ZSTD -DHAVE_LIBARCHIVE -DHAVE_LIBXML2 -DHAVE_LZMA -DHAVE_BZIP2 \
	$(shell pkg-config --cflags $(PACKAGES))
LIBS := $(shell pkg-config --libs $(PACKAGES)) -lbz2 -lm
SOURCES := $(filter-out src/cli/% src/python/% %_neon.c,$(wildcard src/*/*.c))
OBJECTS := $(SOURCES:%.c=$(BUILD)/%.o)
AVX2 := -mavx2 -mbmi -mbmi2 -mpopcnt

all: $(BUILD)/internal.a
$(BUILD)/%_avx2.o: FLAGS += $(AVX2)
$(BUILD)/%_avx512.o: FLAGS += $(AVX2) -mavx512f -mavx512bw -mavx512dq -mavx512vl -mavx512vbmi -mavx512vbmi2 -mavx512vpopcntdq
$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(FLAGS) $(CFLAGS) -MMD -c $< -o $@
$(BUILD)/internal.a: $(OBJECTS)
	rm -f $@ && $(AR) qcs $@ $^
$(BUILD)/tests/unit/%: $(BUILD)/tests/unit/%.o $(BUILD)/internal.a
	$(CC) -fopenmp $(CFLAGS) $^ $(LIBS) -lcmocka -o $@
.SECONDARY:
-include $(OBJECTS:.o=.d) $(wildcard tools/make/*.mk)
