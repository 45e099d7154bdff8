# Tests of libgc's behaviour. test-libgc-api runs them on Gleaner. compat-api links them
# with the system's libgc, once for each set of headers, and runs both sets on both libraries.
API_BUILD := $(BUILD)/ctests/libgc
API_HAS_CXX := $(shell command -v $(CXX))
API_SOURCES := $(wildcard ctests/libgc/*.c) $(if $(API_HAS_CXX),$(wildcard ctests/libgc/*.cc))
API_NAMES := $(basename $(notdir $(API_SOURCES)))
# These use what Debian 12's libgc lacks, so they run on Gleaner alone.
API_NEWER := $(patsubst %.c,$(BUILD)/%,$(subst libgc/,libgc/gleaner/,$(wildcard ctests/libgc/newer/*.c)))
API_SUPPORT := ctests/check.h $(wildcard ctests/libgc/*.h)
API_FLAGS := $(WARNINGS) -pthread -D_GNU_SOURCE -DGC_THREADS -DGC_NO_THREAD_REDIRECTS

api_tests = $(addprefix $(API_BUILD)/$(1)/,$(API_NAMES))

# Arguments: folder, compiler flags, linker flags, library to build first.
define api_rules
$(API_BUILD)/$(1)/%: ctests/libgc/%.c $(API_SUPPORT) $(HEADERS) | $(4)
	@mkdir -p $$(@D)
	$(CC) $(CFLAGS) $(API_FLAGS) $(2) -o $$@ $$< $(3) -ldl
$(API_BUILD)/$(1)/%: ctests/libgc/%.cc $(API_SUPPORT) $(HEADERS) | $(4)
	@mkdir -p $$(@D)
	$(CXX) $(CXXFLAGS) $(API_FLAGS) $(2) -o $$@ $$< $(3) -ldl
endef
$(eval $(call api_rules,gleaner,-Iinclude,$$(LINK_GLEANER),$(LIBGLEANER)))
$(eval $(call api_rules,our-headers,-Iinclude,-lgc))
$(eval $(call api_rules,libgc-headers,-Wno-deprecated-declarations -DGC_INCLUDE_NEW,-lgc))

.PHONY: test-libgc-api compat-api compat-api-libgc
test: test-libgc-api

test-libgc-api: $(call api_tests,gleaner) $(API_NEWER) ## runs the C tests of libgc's interface
	$(if $(API_HAS_CXX),,@echo 'SKIP the C++ tests of ctests/libgc: $(CXX) is not installed')
	@API_LIBRARY=gleaner ctests/run.sh 'libgc interface' $^
	@API_LIBRARY=gleaner GC_ENABLE_INCREMENTAL=1 ctests/run.sh 'libgc interface, incremental' $^

API_PORTABLE := $(call api_tests,our-headers) $(call api_tests,libgc-headers)

compat-api-libgc: $(API_PORTABLE)
	@API_LIBRARY=libgc ctests/run.sh 'libgc interface, on libgc' $^

compat-api: compat-api-libgc $(LIBGC)
	@API_LIBRARY=gleaner LD_LIBRARY_PATH=$(abspath $(dir $(LIBGC))) \
	  ctests/run.sh 'libgc interface, on Gleaner as libgc.so.1' $(API_PORTABLE)
