# The C tests, linked with the archive. Each way of linking has a folder.
STATIC_DIR := $(BUILD)/ctests/static
STATIC_LINK_static := -static
STATIC_LINK_pie := -static-pie -Wl,--gc-sections
STATIC_LINK_dynamic := -rdynamic
STATIC_LINK_gold := -static -fuse-ld=gold -Wl,--gc-sections
STATIC_LINK_lld := -static-pie -fuse-ld=lld -Wl,--gc-sections
STATIC_WAYS := $(TARGET_STATIC_WAYS) $(foreach linker,$(TARGET_STATIC_LINKERS),$(if $(shell command -v ld.$(linker)),$(linker)))

# The first has no collector of its own, and AddressSanitizer cannot be static.
STATIC_NAMES := $(filter-out collector/opened_collector collector/sanitized_frames,$(patsubst $(BUILD)/ctests/%,%,$(COLLECTOR_TESTS))) \
	$(API_NAMES:%=libgc/%) $(patsubst ctests/%.c,%,$(wildcard ctests/libgc/newer/*.c))
STATIC_ROOT_NAMES := $(addprefix collector/,roots thread_locals threads fork_locks passed_on libc_services)
STATIC_SHORT_TESTS := $(STATIC_WAYS:%=$(STATIC_DIR)/%/collector/roots) $(addprefix $(STATIC_DIR)/static/collector/,thread_locals passed_on)
STATIC_ROOT_TESTS := $(foreach way,$(STATIC_WAYS),$(STATIC_ROOT_NAMES:%=$(STATIC_DIR)/$(way)/%))
STATIC_TESTS := $(sort $(STATIC_NAMES:%=$(STATIC_DIR)/static/%) $(STATIC_ROOT_TESTS))

# These need a loader, or a library that works as under one.
STATIC_LEFT_OUT = $(LEFT_OUT_CASES) $(TARGET_STATIC_LEFT_OUT) thread_of_an_opened_library constructors_collect_while_others_do thread_of_another_libc \
	a_callback_chooses_among_segments calls_can_be_looked_up
# Here both of its libraries have static TLS, which glibc takes back only from the one that was opened last.
STATIC_LEFT_OUT += opening_and_closing_race_with_collections

.PHONY: test-static test-static-roots test-static-short
test: test-static-short

test-static: $(STATIC_TESTS) ## runs the C tests of the collector on the archive
test-static-short: $(STATIC_SHORT_TESTS)
test-static-roots: $(STATIC_ROOT_TESTS)
test-static test-static-roots test-static-short:
	@LEFT_OUT_CASES='$(STATIC_LEFT_OUT)' API_LIBRARY=gleaner ctests/run.sh archive $^

STATIC_OBJECTS := $(STATIC_DIR)/objects
.PRECIOUS: $(STATIC_OBJECTS)/collector/%.o $(STATIC_OBJECTS)/libgc/%.o

$(STATIC_OBJECTS)/collector/%.o: ctests/collector/%.c $(COLLECTOR_HEADERS)
	@mkdir -p $(@D)
	@$(COLLECTOR_CC) -fPIE -c -o $@ $<

$(STATIC_OBJECTS)/libgc/%.o: ctests/libgc/%.c $(API_SUPPORT) $(HEADERS)
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(API_FLAGS) -Iinclude -fPIE -c -o $@ $<

$(STATIC_OBJECTS)/libgc/%.o: ctests/libgc/%.cc $(API_SUPPORT) $(HEADERS)
	@mkdir -p $(@D)
	@$(CXX) $(CXXFLAGS) $(API_FLAGS) -Iinclude -fPIE -c -o $@ $<

# Some tests call dlopen, of which glibc warns, so the linker is heard only if it fails.
static_link = mkdir -p $(@D) && $(if $(wildcard ctests/libgc/$*.cc),$(CXX),$(CC)) $(STATIC_LINK_$(1)) -pthread -Wl,-S,--eh-frame-hdr -o $@ $^ \
	2>$@.log || { cat $@.log; false; }

# In a static program, glibc serves a library's thread-local storage only if that is initial-exec.
.PRECIOUS: $(STATIC_DIR)/%/collector/libopened.so
$(STATIC_DIR)/%/collector/libopened.so: $(COLLECTOR_OPENED)
	@install -D -t $(@D) $^
	@$(if $(filter dynamic,$*),,cp $(@D)/libinitialexec.so $@)

define static_rules
$(STATIC_DIR)/$(1)/collector/%: $(STATIC_OBJECTS)/collector/%.o $(STATIC_OBJECTS)/collector/libs/holder.o $(COLLECTOR_HARNESS) \
		$(COLLECTOR_DIR)/witness.o $(ARCHIVE) | $(STATIC_DIR)/$(1)/collector/libopened.so
	@$$(call static_link,$(1))
$(STATIC_DIR)/$(1)/libgc/%: $(STATIC_OBJECTS)/libgc/%.o $(ARCHIVE)
	@$$(call static_link,$(1))
endef
$(foreach way,$(STATIC_WAYS),$(eval $(call static_rules,$(way))))
