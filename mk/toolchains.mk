# Builds with other compilers than $(CC), each in a folder of its own.
CLANG ?= clang
# Before gcc 13 and clang 16, a compiler's C23 lacks the new keywords, and reads () as before.
C23_CLANG ?= clang-19
TOOLCHAINS_DIR := $(BUILD)/toolchains

# The programs that Go tests and scripts compile for themselves. Those under cmd/gleaner/internal/source are input, and odd on purpose.
LOOSE_SOURCES = $(shell find cmd ctests/install examples/leaks -name '*.c' -not -path 'cmd/gleaner/internal/source/*')

.PHONY: test-toolchains test-programs compile-loose-sources
test-toolchains: ## compiles all C with clang, and compiles and tests it as C23
	@for tool in $(CLANG) $(C23_CLANG); do \
	  command -v $$tool >/dev/null || { echo "$$tool is not installed: install it, or set CLANG and C23_CLANG" >&2; exit 1; }; \
	done
	@$(MAKE) -s CC=$(CLANG) CXX=$(subst clang,clang++,$(CLANG)) BUILD=$(TOOLCHAINS_DIR)/clang all test-programs bench-programs
	@$(MAKE) -s CC='$(C23_CLANG) -std=gnu23' CXX=$(subst clang,clang++,$(C23_CLANG)) BUILD=$(TOOLCHAINS_DIR)/c23 \
	  all test-programs bench-programs test-collector test-libgc-api test-malloc test-layout

# Compiles without running. Other files may add prerequisites.
test-programs: $(COLLECTOR_TESTS) $(COLLECTOR_OPENED) $(call api_tests,gleaner) $(API_NEWER) $(MALLOC_TESTS) $(MALLOC_CXX_TESTS) \
	$(PRECISE_TEST) $(PRECISE_BENCH) $(TORTURE_OBJECTS) $(TORTURE_PLUGINS) compile-loose-sources

compile-loose-sources:
	@$(CC) -fsyntax-only $(WARNINGS) -Iinclude $(LOOSE_SOURCES)
