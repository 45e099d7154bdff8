# The shared libraries. docs/design.md explains the gate that these flags make.
GATE_LDFLAGS := --wrap=crosscall2,--wrap=_cgo_wait_runtime_init_done,--wrap=_cgo_release_context
# Functions bind within the library, and variables to the program's copy if it has one.
GATE_LDFLAGS := $(GATE_LDFLAGS),-Bno-symbolic,-Bsymbolic-functions,--gc-sections,--eh-frame-hdr,-z,now
LIBRARY_HEADERS := $(HEADERS) $(wildcard cabi/internal/glue/*.h)
LIBRARY_SOURCES := go.mod mk/library.mk $(wildcard mk/platform/*.mk) $(wildcard mk/trim/*.go) $(LIBRARY_HEADERS) \
	$(filter-out %_test.go,$(wildcard *.go) $(shell find bitmap blocks scan cabi internal -type f -not -path '*/testdata/*'))

# Go's cache does not see headers outside a package, so their checksum is among the flags.
LIBRARY_GO_BUILD = CGO_ENABLED=1 \
	CGO_CFLAGS='-O2 -g $(TARGET_CFLAGS) -fno-semantic-interposition -DHEADERS_SUM=$(shell cat $(LIBRARY_HEADERS) | cksum | tr -d ' ')' \
	$(TARGET_GO_BUILD)

# $(call go_library,PACKAGE) builds $@ from a package with an exports.map.
define go_library
	@mkdir -p $(@D)
	@echo 'building $@'
	@$(LIBRARY_GO_BUILD) -buildmode=c-shared -o $@ \
	  -ldflags='-E=gleaner_no_runtime -extldflags=-Wl,$(GATE_LDFLAGS),-soname,$(@F),--version-script=$(abspath $(1))/exports.map' ./$(1)
	@rm -f $(basename $@).h
	@$(HOST_GO_RUN) ./mk/trim $@
	@$(HOST_GO_RUN) ./mk/gatecheck/cmd $@
endef

all: $(LIBGLEANER) $(LIBGC)

$(BUILD)/lib/$(SONAME) $(LIBGC): $(LIBRARY_SOURCES)
	$(call go_library,cabi/libgc)

# For the linker, and for programs from before the soname had a version.
$(LIBGLEANER): $(BUILD)/lib/$(SONAME)
	@ln -sf $(SONAME) $@
