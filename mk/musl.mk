# The C tests on musl, from a machine that has glibc.
MUSL_CC ?= musl-gcc
MUSL_BUILD := $(BUILD)/musl
MUSL_TARGETS ?= all test-collector test-libgc-api test-malloc test-static-roots test-libc-first

.PHONY: test-musl
test-musl: $(MUSL_BUILD)/kernel-headers ## builds for musl with musl-gcc, and runs the C tests there
	@C_INCLUDE_PATH=$(abspath $<) $(MAKE) -s CC=$(MUSL_CC) CXX=musl-g++ BUILD=$(MUSL_BUILD) $(MUSL_TARGETS)
	@GLEANER_BUILD=$(abspath $(MUSL_BUILD)) $(GO) test -buildvcs=false -count=1 ./mk/gatecheck -run Never

# Some tests need these, which musl-gcc hides along with glibc's.
$(MUSL_BUILD)/kernel-headers:
	@command -v $(MUSL_CC) >/dev/null || { echo 'test-musl needs $(MUSL_CC); install it with: apt-get install musl-tools' >&2; exit 1; }
	@mkdir -p $@
	@ln -sf /usr/include/linux /usr/include/asm-generic /usr/include/$$($(CC) -print-multiarch)/asm $@

# One of its frames cannot be read from an epilogue, and musl-gcc leaves out the index of the tables.
$(MALLOC_DIR)/frames: private MALLOC_LINKED += -Wl,--eh-frame-hdr

# As where the collector is only another library's dependency.
.PHONY: test-libc-first
test-libc-first: $(COLLECTOR_HARNESS) $(COLLECTOR_DIR)/witness.o $(LIBGLEANER)
	@$(COLLECTOR_CC) -o $(COLLECTOR_DIR)/libc_first ctests/collector/libc_services.c $(filter %.o,$^) -Wl,--no-as-needed -lc $(LINK_GLEANER)
	@$(COLLECTOR_DIR)/libc_first results_of_brief_threads
