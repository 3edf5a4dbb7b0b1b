# make install, uninstall and dist.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share

MANUAL := $(addprefix $(BUILD)/manual/dedup.,1 bash zsh fish)
MANUAL_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tools/manual/*.c))
DIST := dedup-$(VERSION)

CI_STEPS += check-install
CI_PACKAGES += git g++ groff-base zsh fish

.PHONY: manual install uninstall dist check-install

manual: $(MANUAL)

$(BUILD)/manual/write: $(MANUAL_OBJECTS) $(BUILD)/src/cli/commands.o $(BUILD)/libdedup.a
	@mkdir -p $(@D)
	$(LINK) $^ $(LIBS) -o $@

$(MANUAL): $(BUILD)/manual/dedup.%: $(BUILD)/manual/write
	$< $* >$@

# Made afresh each time, since it holds the prefix.
$(BUILD)/dedup.pc: $(BUILD)/flags FORCE
	@rm -f $@
	@printf '%s\n' 'prefix=$(PREFIX)' 'libdir=$(LIBDIR:$(PREFIX)/%=$${prefix}/%)' \
		'includedir=$(INCLUDEDIR:$(PREFIX)/%=$${prefix}/%)' '' 'Name: dedup' \
		'Description: Finds near-duplicate documents' 'Version: $(VERSION)' \
		'Cflags: -I$${includedir}' 'Libs: -L$${libdir} -ldedup' \
		'Libs.private: -fopenmp $(LIBS)' >$@

# Calls $1 with the mode, source and destination of each file that is installed.
define each_installed
$(call $1,755,$(BUILD)/dedup,$(BINDIR)/dedup)
$(call $1,644,include/dedup.h,$(INCLUDEDIR)/dedup.h)
$(call $1,644,$(BUILD)/libdedup.a,$(LIBDIR)/libdedup.a)
$(call $1,644,$(BUILD)/libdedup.so.$(VERSION),$(LIBDIR)/libdedup.so.$(VERSION))
$(call $1,644,$(BUILD)/dedup.pc,$(LIBDIR)/pkgconfig/dedup.pc)
$(call $1,644,$(BUILD)/manual/dedup.1,$(DATADIR)/man/man1/dedup.1)
$(call $1,644,$(BUILD)/manual/dedup.bash,$(DATADIR)/bash-completion/completions/dedup)
$(call $1,644,$(BUILD)/manual/dedup.zsh,$(DATADIR)/zsh/site-functions/_dedup)
$(call $1,644,$(BUILD)/manual/dedup.fish,$(DATADIR)/fish/vendor_completions.d/dedup.fish)
endef
install_file = install -D -m $1 $2 '$(DESTDIR)$3'
remove_file = rm -f '$(DESTDIR)$3'
# The loader finds a library in /usr/local/lib only through its cache.
REFRESH_LOADER = $(if $(DESTDIR)$(filter-out /usr /usr/local,$(PREFIX)),,ldconfig || true)

install: all manual $(BUILD)/dedup.pc
	$(call each_installed,install_file)
	ln -sf libdedup.so.$(VERSION) '$(DESTDIR)$(LIBDIR)/$(SONAME)'
	ln -sf $(SONAME) '$(DESTDIR)$(LIBDIR)/libdedup.so'
	$(REFRESH_LOADER)

uninstall:
	$(call each_installed,remove_file)
	rm -f '$(DESTDIR)$(LIBDIR)/$(SONAME)' '$(DESTDIR)$(LIBDIR)/libdedup.so'
	$(REFRESH_LOADER)

# The last commit, without changes that are not committed.
dist:
	@mkdir -p $(BUILD)
	git archive --prefix=$(DIST)/ --output=$(BUILD)/$(DIST).tar.gz HEAD

check-install:
	@$(MAKE) $(JOBS) all manual
	$(PYTEST) tests/install
