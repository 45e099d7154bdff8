# libgleaner-malloc.so, with its C tests and its benchmark.
all: $(LIBMALLOC)

# See the constructor in cabi/malloc/checks.c.
$(LIBMALLOC): GATE_LDFLAGS := $(GATE_LDFLAGS),-z,initfirst,-z,nodelete
$(LIBMALLOC): $(LIBRARY_SOURCES) mk/malloc.mk
	$(call go_library,cabi/malloc)

MALLOC_DIR := $(BUILD)/ctests/malloc
MALLOC_TESTS := $(patsubst ctests/malloc/%.c,$(MALLOC_DIR)/%,$(wildcard ctests/malloc/*.c))
MALLOC_CXX_TESTS := $(if $(shell command -v $(CXX)),$(MALLOC_DIR)/operators)
MALLOC_HEADERS := $(HEADERS) ctests/check.h $(wildcard ctests/cpu*.h) $(wildcard ctests/malloc/support/*.h ctests/collector/support/*.h)
MALLOC_HARNESS := $(MALLOC_DIR)/runs.o $(MALLOC_DIR)/process.o
# A copy of the library with no command beside it.
MALLOC_ALONE := $(MALLOC_DIR)/alone/lib/libgleaner-malloc.so
# The tests misuse malloc on purpose, and expect optimised frames with their lines.
# Valgrind 3.19, their peer, cannot read clang's DWARF 5.
MALLOC_FLAGS := -O2 -g -fomit-frame-pointer -fno-builtin $(if $(filter __clang__,$(TARGET_MACROS)),-gdwarf-4,-fno-ipa-icf) $(WARNINGS) -D_GNU_SOURCE -U_FORTIFY_SOURCE -pthread \
	-Iinclude -Ictests -Ictests/malloc/support -iquote ctests/collector/support

.PHONY: test-malloc bench-malloc
test: test-malloc
test-go: $(MALLOC_DIR)/leaks
test-malloc: $(MALLOC_TESTS) $(MALLOC_CXX_TESTS) $(MALLOC_DIR)/libplugin.so $(MALLOC_DIR)/libother.so $(MALLOC_ALONE) $(COMMAND) ## runs the C tests of the malloc library
	@$(if $(MALLOC_CXX_TESTS),,echo 'SKIP $(MALLOC_DIR)/operators: $(CXX) is not installed';) \
	ctests/run.sh malloc $(MALLOC_TESTS) $(MALLOC_CXX_TESTS)

$(MALLOC_DIR):
	mkdir -p $@

$(MALLOC_ALONE): $(LIBMALLOC)
	install -D $< $@

$(MALLOC_DIR)/runs.o: ctests/malloc/support/runs.c $(MALLOC_HEADERS) | $(MALLOC_DIR)
	$(CC) $(MALLOC_FLAGS) -DLIBRARY='"$(abspath $(LIBMALLOC))"' -DLIBRARY_ALONE='"$(abspath $(MALLOC_ALONE))"' -c -o $@ $<

$(MALLOC_DIR)/process.o: ctests/collector/support/process.c $(MALLOC_HEADERS) | $(MALLOC_DIR)
	$(CC) $(MALLOC_FLAGS) -c -o $@ $<

$(MALLOC_DIR)/libplugin.so: PLUGIN := -DPLUGIN_FUNCTION=leak_in_plugin -DPLUGIN_PADDING=16
$(MALLOC_DIR)/libother.so: PLUGIN := -DPLUGIN_FUNCTION=leak_in_other -DPLUGIN_PADDING=48
$(MALLOC_DIR)/libplugin.so $(MALLOC_DIR)/libother.so: ctests/malloc/libs/plugin.c | $(MALLOC_DIR)
	$(CC) $(MALLOC_FLAGS) $(PLUGIN) -fPIC -shared -o $@ $<

$(MALLOC_DIR)/libearly.so: ctests/malloc/libs/early.c | $(MALLOC_DIR)
	$(CC) $(MALLOC_FLAGS) -fPIC -shared -o $@ $<

$(MALLOC_DIR)/operators: ctests/malloc/operators.cc $(MALLOC_HARNESS)
	$(CXX) $(MALLOC_FLAGS) -std=c++17 -o $@ $^

$(MALLOC_DIR)/calls: private MALLOC_LINKED := -L$(BUILD)/lib -lgleaner-malloc -Wl,-rpath,$(abspath $(BUILD)/lib)
$(MALLOC_DIR)/calls: | $(LIBMALLOC)
$(MALLOC_DIR)/leaks: private MALLOC_LINKED := -L$(MALLOC_DIR) -Wl,--no-as-needed -learly -Wl,-rpath,'$$ORIGIN'
$(MALLOC_DIR)/leaks: | $(MALLOC_DIR)/libearly.so
$(MALLOC_TESTS): $(MALLOC_DIR)/%: ctests/malloc/%.c $(MALLOC_HARNESS)
	$(CC) $(MALLOC_FLAGS) -o $@ $^ $(MALLOC_LINKED)

BENCH_SECTIONS += bench-malloc bench-malloc-threads bench-malloc-stacks
BENCH_MALLOC_WORKLOADS ?=
BENCH_MALLOC_STARTER := $(BUILD)/bench/libstart.so
bench-malloc: $(LIBMALLOC) $(COMMAND) $(BENCH_MALLOC_STARTER) ## times the malloc library beside its peers
	@$(GO) run -buildvcs=false ./bench/malloc --library $(LIBMALLOC) --starter $(abspath $(BENCH_MALLOC_STARTER)) \
	  --repeats $(BENCH_REPEATS) $(BENCH_MALLOC_WORKLOADS)
	@$(if $(BENCH_MALLOC_WORKLOADS),,$(MAKE) --no-print-directory bench-suites)

BENCH_SUITES ?=
.PHONY: bench-suites
bench-suites: $(LIBMALLOC) $(COMMAND) ## times gleaner leaks beside valgrind on the suites of Debian's source packages
	@$(GO) run -buildvcs=false ./bench/suites --command $(abspath $(COMMAND)) --work $(realpath $(BUILD))/bench/suites \
	  --repeats $(BENCH_REPEATS) $(BENCH_SUITES)

$(BENCH_MALLOC_STARTER): bench/malloc/peer/start.c
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(WARNINGS) -fno-builtin -fPIC -shared -o $@ $<

BENCH_MALLOC_THREADS := $(BUILD)/bench/malloc-threads
.PHONY: bench-malloc-threads
bench-programs: $(BENCH_MALLOC_THREADS)
bench-malloc-threads: $(LIBMALLOC) $(BENCH_MALLOC_THREADS) ## times malloc and free across threads, beside mimalloc and glibc
	@$(GO) run -buildvcs=false ./bench/malloc --library $(LIBMALLOC) --threads $(BENCH_MALLOC_THREADS) --repeats $(BENCH_REPEATS)

$(BENCH_MALLOC_THREADS): bench/malloc/threads/threads.c
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(WARNINGS) -pthread -o $@ $<

BENCH_MALLOC_STACKS := $(BUILD)/bench/malloc-stacks
.PHONY: bench-malloc-stacks
bench-programs: $(BENCH_MALLOC_STACKS)
bench-malloc-stacks: $(LIBMALLOC) $(BENCH_MALLOC_STACKS) ## times leak hunting with many deep stacks, beside LeakSanitizer
	@$(GO) run -buildvcs=false ./bench/malloc --library $(LIBMALLOC) --stacks $(BENCH_MALLOC_STACKS) --repeats $(BENCH_REPEATS)

$(BENCH_MALLOC_STACKS): bench/malloc/stacks/stacks.c
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(WARNINGS) -fno-omit-frame-pointer -o $@ $<

BENCH_SECTIONS += bench-why
BENCH_WHY_HEAPS := $(BUILD)/bench/why-heaps
.PHONY: bench-why
bench-programs: $(BENCH_WHY_HEAPS)
bench-why: $(LIBMALLOC) $(COMMAND) $(BENCH_WHY_HEAPS) ## times gleaner why on five million blocks
	@$(GO) run -buildvcs=false ./bench/why $(abspath $(COMMAND) $(BENCH_WHY_HEAPS))

$(BENCH_WHY_HEAPS): bench/why/heaps/heaps.c
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(WARNINGS) -o $@ $<
