# The archive, for static programs and those that carry the collector with them. docs/platforms.md says what differs.
ARCHIVE_LIBGC := $(BUILD)/lib/gleaner/libgc.a
ARCHIVE_DIR := $(BUILD)/archive
ARCHIVE_MEMBERS := $(addprefix $(ARCHIVE_DIR)/,gleaner.o dlopen.o static_pie.o)

target_tool = $(shell $(CC) -print-prog-name=$(1))
comma := ,
ARCHIVE_EXPORTS = $(shell sed -e '/local:/d' -e 's|/\*.*\*/||' -e 's/global://' -e 's/[{};]/ /g' cabi/libgc/exports.map)

all: $(ARCHIVE) $(ARCHIVE_LIBGC)

$(ARCHIVE) $(ARCHIVE_LIBGC): $(ARCHIVE_MEMBERS)
	@mkdir -p $(@D)
	@rm -f $@
	@$(call target_tool,ar) rcsD $@ $^

# One object, with the gate in place and Go's symbols local, so that it links beside another archive of Go's.
# Its exports are weak, so that they clash with neither libc.a's functions nor the program's.
# Only the runtime would read .gopclntab, so its megabyte is left out. The convention is checked in a trial link.
$(ARCHIVE_DIR)/gleaner.o: TARGET_GO_TAGS += archive
$(ARCHIVE_DIR)/gleaner.o: $(LIBRARY_SOURCES) mk/static.mk mk/static.ld
	@mkdir -p $(@D)
	@echo 'building $(ARCHIVE)'
	@$(LIBRARY_GO_BUILD) -buildmode=c-archive -ldflags=-E=gleaner_no_runtime -o $(@D)/go.a ./cabi/libgc
	@$(call target_tool,objcopy) --rename-section .gopclntab=.unread,alloc $(@D)/go.a
	@$(call target_tool,ld) -r -d -T mk/static.ld $(filter --wrap=%,$(subst $(comma), ,$(GATE_LDFLAGS))) --whole-archive $(@D)/go.a -o $@
	@$(call target_tool,objcopy) --wildcard $(ARCHIVE_EXPORTS:%='--keep-global-symbol=%') $@
	@$(call target_tool,nm) --extern-only --defined-only $@ | awk '$$3 !~ /^gleaner_/ { print $$3 }' >$(@D)/weak
	@$(call target_tool,objcopy) --weaken-symbols=$(@D)/weak $@
	@$(HOST_GO_RUN) ./mk/trim $@
	@$(CC) -shared -Wl,-Bsymbolic-functions -o $(@D)/trial.so $@
	@$(HOST_GO_RUN) ./mk/gatecheck/cmd $(@D)/trial.so
	@rm $(addprefix $(@D)/,go.a go.h weak trial.so)

$(ARCHIVE_DIR)/dlopen.o: cabi/libgc/dlopen.c $(LIBRARY_HEADERS)
$(ARCHIVE_DIR)/static_pie.o: packaging/link/static_pie.c
$(ARCHIVE_DIR)/dlopen.o $(ARCHIVE_DIR)/static_pie.o:
	@mkdir -p $(@D)
	@$(CC) -O2 -fPIC -fno-stack-protector $(TARGET_CFLAGS) $(WARNINGS) -Iinclude -c -o $@ $(filter %.c,$^)
