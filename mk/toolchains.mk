# Builds and tests with other compilers than $(CC), each in a folder of its own.
CLANG ?= clang
# Debian 12's gcc and clang take -std=gnu2x, but lack C23's keywords and read () as before.
C23_CLANG ?= clang-19
TOOLCHAIN_GOALS := all test-programs bench-programs test-collector test-libgc-api test-malloc test-layout test-counted test-cache-example

# Arguments: folder, clang, its flags.
with_clang = $(MAKE) -s BUILD=$(BUILD)/toolchains/$(1) CC='$(strip $(2) $(3))' CXX=$(2:%$(notdir $(2))=%$(subst clang,clang++,$(notdir $(2)))) $(TOOLCHAIN_GOALS)

.PHONY: test-toolchains test-programs compile-loose-sources
test-toolchains: ## compiles all C and runs the C tests with clang, and again as C23
	@for tool in $(CLANG) $(C23_CLANG); do \
	  command -v $$tool >/dev/null || { echo "$$tool is not installed: install it, or set CLANG and C23_CLANG" >&2; exit 1; }; \
	done
	+@$(call with_clang,clang,$(CLANG))
	+@$(call with_clang,c23,$(C23_CLANG),-std=gnu23)

# Compiles without running. Other files may add prerequisites.
test-programs: $(COLLECTOR_TESTS) $(COLLECTOR_OPENED) $(call api_tests,gleaner) $(API_NEWER) $(MALLOC_TESTS) $(MALLOC_CXX_TESTS) \
	$(PRECISE_TEST) $(PRECISE_BENCH) $(TORTURE_OBJECTS) $(TORTURE_PLUGINS) $(BENCH_MALLOC_STARTER) compile-loose-sources

# The programs that Go tests and scripts compile for themselves. Those of cmd/gleaner/internal/source are input, and odd on purpose.
loose_sources = $(shell find cmd ctests/install examples/leaks -name '*.$(1)' -not -path 'cmd/gleaner/internal/source/*')

compile-loose-sources:
	@$(CC) -fsyntax-only $(WARNINGS) -Iinclude $(call loose_sources,c)
	@$(CXX) -fsyntax-only $(WARNINGS) -std=c++17 -Iinclude $(call loose_sources,cc)
