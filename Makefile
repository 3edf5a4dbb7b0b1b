# `make` builds the command and the libraries, and installs nothing. `make demo` and `make test`
# also install the Debian packages that they lack. docs/development.md lists every target.

BUILD ?= build
CFLAGS ?= -O2 -g
# Optional libraries to leave out: any of isal libdeflate zstd libarchive libxml2 lzma bzip2 xxhash
# pcre2 gmime, or all.
WITHOUT ?=

VERSION := $(shell sed -n 's/^.define DEDUP_VERSION "\(.*\)"/\1/p' include/dedup.h)
SONAME := libdedup.so.0

# ---- The compiler and the libraries it can use ----

TARGET := $(shell $(CC) -dumpmachine 2>/dev/null)
ARCHITECTURE := $(firstword $(subst -, ,$(TARGET)))
CROSS := $(if $(filter-out $(shell uname -m),$(ARCHITECTURE)),$(TARGET)-)
PKG_CONFIG ?= $(CROSS)pkg-config
OBJCOPY ?= $(CROSS)objcopy

pkg_config = $(shell $(PKG_CONFIG) $1 2>/dev/null)
wanted = $(if $(filter all $1,$(WITHOUT)),,$2)
found = $(if $(call pkg_config,--modversion $1),$1)
optional = $(call wanted,$1,$(call found,$2))

PACKAGES := $(call found,libutf8proc) $(call found,zlib)
PACKAGES += $(call optional,isal,libisal) $(call optional,libdeflate,libdeflate)
PACKAGES += $(call optional,zstd,libzstd)
PACKAGES += $(call optional,libarchive,libarchive) $(call optional,libxml2,libxml-2.0)
PACKAGES += $(call optional,lzma,liblzma) $(call optional,xxhash,libxxhash)
PACKAGES += $(call optional,pcre2,libpcre2-8)
# Only its headers are used: the library is loaded when mail is read.
GMIME := $(call optional,gmime,gmime-3.0)
# Debian ships no pkg-config file for bzip2.
BZIP2 := $(call wanted,bzip2,$(if $(filter /%,$(shell $(CC) -print-file-name=libbz2.so 2>/dev/null)),-lbz2))

have = $(if $(filter $1,$(PACKAGES) $(BZIP2) $(GMIME)),-DHAVE_$2)
FEATURES := $(call have,libisal,ISAL) $(call have,libzstd,ZSTD) $(call have,libarchive,LIBARCHIVE) \
	$(call have,libxml-2.0,LIBXML2) $(call have,liblzma,LZMA) $(call have,-lbz2,BZIP2) \
	$(call have,libxxhash,XXHASH) $(call have,libdeflate,LIBDEFLATE) $(call have,libpcre2-8,PCRE2) \
	$(call have,gmime-3.0,GMIME)

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wvla $(if $(WERROR),-Werror)
FLAGS := $(strip -std=c11 -D_GNU_SOURCE $(WARNINGS) -fopenmp -fPIC -fvisibility=hidden \
	-ffp-contract=off -Iinclude -Isrc -I$(BUILD) -I$(BUILD)/src $(FEATURES) \
	$(patsubst -I%,-isystem %,$(call pkg_config,--cflags $(PACKAGES) $(GMIME))) $(CPPFLAGS))
LIBS := $(strip $(call pkg_config,--libs $(PACKAGES)) $(BZIP2) -lm $(if $(GMIME),-ldl) \
	$(if $(filter libutf8proc,$(PACKAGES)),,-lutf8proc) $(if $(filter zlib,$(PACKAGES)),,-lz))

AVX2 := -mavx2 -mbmi -mbmi2 -mpopcnt
AVX512 := $(AVX2) -mavx512f -mavx512bw -mavx512dq -mavx512vl -mavx512vbmi -mavx512vbmi2 \
	-mavx512vpopcntdq
kernel_flags = $(if $(filter %_avx2.c,$1),$(AVX2))$(if $(filter %_avx512.c,$1),$(AVX512))
FOREIGN := $(if $(filter x86_64,$(ARCHITECTURE)),,%_avx2.c %_avx512.c) \
	$(if $(filter aarch64,$(ARCHITECTURE)),,%_neon.c)

# Starts a recipe line, and shows its target in place of its long command, unless V=1 or -s.
SILENT := $(findstring s,$(filter-out -%,$(firstword $(MAKEFLAGS))))
BRIEFLY = $(if $(V)$(SILENT),,@echo '  $@';)
COMPILE = $(BRIEFLY) $(CC) $(FLAGS) $(call kernel_flags,$<) $(CFLAGS) -MMD -MP -c $< -o $@
LINK = $(CC) -fopenmp $(CFLAGS) $(LDFLAGS)
# For a make within make: every core, unless the user said how many.
JOBS = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))

# ---- Files ----

SOURCES := $(sort $(filter-out src/cli/% src/python/% $(FOREIGN),$(wildcard src/*/*.c src/*/*/*.c)))
OBJECTS := $(SOURCES:%.c=$(BUILD)/%.o)
CLI_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(sort $(wildcard src/cli/*.c)))
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/*_test.c))

# What tools/make/*.mk may add to, with +=.
# Files that must exist before any source is compiled:
GENERATED := $(patsubst %,$(BUILD)/%.inc,$(wildcard src/*/*.html src/*/*.css src/*/*.js))
# Programs that the tests run:
TEST_PROGRAMS := $(BUILD)/dedup $(UNIT_TESTS)
# Targets that `make lint` and .ci/run make:
LINT_STEPS :=
CI_STEPS :=
# Debian packages for the build, and those that `make test` and .ci/run need besides:
BUILD_PACKAGES := gcc libc6-dev pkg-config libutf8proc-dev zlib1g-dev libisal-dev libzstd-dev \
	libarchive-dev libxml2-dev liblzma-dev libbz2-dev libxxhash-dev libdeflate-dev libpcre2-dev \
	libgmime-3.0-dev
TEST_PACKAGES := libcmocka-dev python3-pytest jq bzip2 xz-utils zstd poppler-utils
CI_PACKAGES :=

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SUFFIXES:
.PHONY: all clean demo FORCE
MAKEFLAGS += --no-print-directory

include $(sort $(wildcard tools/make/*.mk))

# ---- Rules ----

all: $(BUILD)/dedup $(BUILD)/libdedup.a $(BUILD)/libdedup.so

demo:
	@tools/packages.sh $(BUILD_PACKAGES)
	@$(MAKE) $(JOBS) $(BUILD)/dedup
	$(BUILD)/dedup --bands 20 --rows 5 corpus/

clean:
	rm -rf $(BUILD)

# Rewritten only when the flags change, which then rebuilds everything.
SETUP := $(strip $(CC) $(FLAGS) $(CFLAGS) $(LDFLAGS) $(LIBS))
ifneq ($(SETUP),$(shell cat $(BUILD)/flags 2>/dev/null))
$(BUILD)/flags: FORCE
endif
$(BUILD)/flags:
	@printf '#include <%s.h>\n' omp utf8proc zlib | $(CC) $(FLAGS) -E -x c - >/dev/null || { \
		printf '%s\n' 'dedup needs a C compiler with OpenMP, utf8proc and zlib:' \
		'    apt-get install gcc libc6-dev pkg-config libutf8proc-dev zlib1g-dev' \
		'    dnf install gcc pkgconf-pkg-config utf8proc-devel zlib-devel' \
		'    conda install -c conda-forge c-compiler pkg-config libutf8proc zlib' \
		'On Debian or Ubuntu, `make demo` installs these and the optional libraries.'; false; } >&2
	@mkdir -p $(@D)
	@printf '%s\n' '$(subst ','\'',$(SETUP))' >$@

$(BUILD)/%.o: %.c $(BUILD)/flags | $(GENERATED)
	@mkdir -p $(@D)
	$(COMPILE)

# A file's bytes as the body of an array initialiser, with no terminator.
$(filter $(BUILD)/src/%.inc,$(GENERATED)): $(BUILD)/%.inc: %
	@mkdir -p $(@D)
	$(BRIEFLY) od -An -v -tx1 $< | sed 's/ \(..\)/0x\1,/g' >$@

# Every internal function, for unit tests and tools.
$(BUILD)/internal.a: $(OBJECTS)
	@rm -f $@
	$(BRIEFLY) $(AR) qcs $@ $^

# One object in which only dedup_* is global, so that no internal name meets one of the user's.
$(BUILD)/libdedup.o: $(BUILD)/internal.a
	$(CC) -r -nostdlib -Wl,--whole-archive $< -o $@
	$(OBJCOPY) --wildcard --keep-global-symbol='dedup_*' $@

$(BUILD)/libdedup.a: $(BUILD)/libdedup.o
	@rm -f $@
	$(AR) qcs $@ $<

$(BUILD)/libdedup.so.$(VERSION): $(BUILD)/libdedup.o
	$(LINK) -shared -Wl,-soname,$(SONAME) $< $(LIBS) -o $@

$(BUILD)/libdedup.so: $(BUILD)/libdedup.so.$(VERSION)
	ln -sf $(<F) $(BUILD)/$(SONAME)
	ln -sf $(<F) $@

$(BUILD)/dedup: $(CLI_OBJECTS) $(BUILD)/libdedup.a
	$(BRIEFLY) $(LINK) $^ $(LIBS) -o $@

$(UNIT_TESTS): %: %.o $(BUILD)/internal.a
	$(BRIEFLY) $(LINK) $^ $(LIBS) -lcmocka -o $@

-include $(wildcard $(addprefix $(BUILD)/,src/*/*.d src/*/*/*.d tests/*/*.d tools/*.d))
