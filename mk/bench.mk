# Benchmarks against the system's libgc. docs/testing.md describes the variables.
# Other files add their own targets to BENCH_SECTIONS.
BENCH_SECTIONS := bench-alloc bench-real bench-scale bench-pauses bench-incremental bench-debug bench-start bench-memory $(BENCH_SECTIONS)
BENCH_ALL_WORKLOADS := $(sort $(basename $(notdir $(wildcard bench/workloads/*.c))))
BENCH_WORKLOADS ?= $(BENCH_ALL_WORKLOADS)
BENCH_CLIENTS ?=
BENCH_MARKERS ?= default 1
BENCH_REPEATS ?= 3
BENCH_LARGE_REPEATS ?= 1
BENCH_SCALE_MIB ?= 10 100 1024 8192
BENCH_SCALE_THREADS ?= 1 2 8 64
BENCH_PAUSES_MIB ?= 256 2048
BENCH_MEMORY_WORKLOADS ?=
BENCH_CHART ?= docs/scaling.svg

BENCH_LINK := -lgc
BENCH_DIR := $(BUILD)/bench
BENCH_C_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard bench/workloads/*.c bench/probes/*.c))
BENCH_COLLECTOR = $(GO) run -buildvcs=false ./bench/collector --library $(LIBGC) --programs $(BENCH_DIR)
BENCH_THROUGHPUT = --repeats $(BENCH_REPEATS) $(addprefix --markers ,$(BENCH_MARKERS))

.PHONY: bench bench-alloc bench-real bench-scale bench-pauses bench-incremental bench-debug bench-start bench-memory bench-programs bench-libgc-installed

# One section at a time, even under -j. A section that fails does not stop the rest.
bench: ## runs every benchmark
	@failed=; for section in $(BENCH_SECTIONS); do \
	  $(MAKE) --no-print-directory $$section || failed="$$failed $$section"; \
	done; [ -z "$$failed" ] || { echo "bench: failed:$$failed" >&2; exit 1; }

bench-alloc: $(LIBGC) $(addprefix $(BENCH_DIR)/workloads/,$(BENCH_WORKLOADS)) ## times the allocation workloads beside libgc
	@$(BENCH_COLLECTOR) alloc $(BENCH_THROUGHPUT) $(BENCH_WORKLOADS)

bench-incremental: $(LIBGC) $(addprefix $(BENCH_DIR)/workloads/,$(BENCH_WORKLOADS)) ## times the allocation workloads in incremental mode, beside the default
	@$(BENCH_COLLECTOR) incremental --repeats $(BENCH_REPEATS) $(BENCH_WORKLOADS)

BENCH_DEBUG_WORKLOADS ?= documents frees graph strings
BENCH_DEBUG_PROGRAMS := $(addprefix $(BENCH_DIR)/debug/workloads/,$(BENCH_DEBUG_WORKLOADS))

bench-debug: $(LIBGC) $(BENCH_DEBUG_PROGRAMS) ## times workloads that are compiled with GC_DEBUG, beside libgc
	@printf '\n## With GC_DEBUG\n'
	@$(BENCH_COLLECTOR)/debug alloc --repeats $(BENCH_REPEATS) --markers default $(BENCH_DEBUG_WORKLOADS)

$(BENCH_DIR)/debug/workloads/%: $(wildcard bench/workloads/*.c bench/debug/*.c) bench/support.h | bench-libgc-installed
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(WARNINGS) -DGC_THREADS -DGC_DEBUG -pthread -Ibench -o $@ $(filter %/$*.c,$^) -lgc

bench-real: $(LIBGC) ## times real programs beside libgc
	@$(BENCH_COLLECTOR) real $(BENCH_THROUGHPUT) --work $(COMPAT_WORK) $(BENCH_CLIENTS)

bench-scale: $(LIBGC) $(BENCH_DIR)/probes/growth $(BENCH_DIR)/probes/reading ## measures marking as data and threads grow
	@$(BENCH_COLLECTOR) scale --repeats $(BENCH_LARGE_REPEATS) --chart '$(BENCH_CHART)' \
	  $(addprefix --live ,$(BENCH_SCALE_MIB)) $(addprefix --threads ,$(BENCH_SCALE_THREADS))

bench-pauses: $(LIBGC) $(BENCH_DIR)/probes/requests ## measures the longest requests beside libgc
	@$(BENCH_COLLECTOR) pauses --repeats $(BENCH_LARGE_REPEATS) $(addprefix --live ,$(BENCH_PAUSES_MIB))

bench-start: $(LIBGC) $(BENCH_DIR)/probes/starts $(BENCH_DIR)/probes/empty ## measures an empty program beside libgc
	@$(BENCH_COLLECTOR) start --repeats 21

$(BENCH_DIR)/probes/starts: BENCH_LINK := -static

BENCH_SHAPES := $(patsubst bench/memory/shapes/%.c,$(BENCH_DIR)/memory/%,$(wildcard bench/memory/shapes/*.c))
BENCH_MEMORY_PROGRAMS := $(BENCH_SHAPES:=-gc) $(BENCH_SHAPES:=-malloc) $(BENCH_DIR)/memory/libfinal.so

bench-memory: $(LIBGC) $(LIBMALLOC) $(BENCH_MEMORY_PROGRAMS) ## measures peak and final resident memory beside glibc and libgc
	@$(GO) run -buildvcs=false ./bench/memory --build $(BUILD) $(BENCH_MEMORY_WORKLOADS)

$(BENCH_DIR)/memory/%-gc: bench/memory/shapes/%.c bench/memory/shapes/shape.h bench/support.h | bench-libgc-installed
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(WARNINGS) -DGC_THREADS -pthread -Ibench -o $@ $< -lgc

$(BENCH_DIR)/memory/%-malloc: bench/memory/shapes/%.c bench/memory/shapes/shape.h bench/support.h | bench-libgc-installed
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(WARNINGS) -DON_MALLOC -fno-builtin -pthread -Ibench -o $@ $<

$(BENCH_DIR)/memory/libfinal.so: bench/memory/programs/final.c
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(WARNINGS) -fPIC -shared -o $@ $<

# Compiles without running. Other files may add prerequisites.
bench-programs: $(BENCH_C_PROGRAMS) $(BENCH_DEBUG_PROGRAMS) $(BENCH_MEMORY_PROGRAMS) ## compiles the benchmarks and the demo

bench-libgc-installed:
	@$(CC) -fsyntax-only -include gc/gc.h -xc /dev/null 2>/dev/null || \
	  { echo 'the benchmark needs libgc; install it with: apt-get install libgc-dev' >&2; exit 1; }

# These use libgc's own header and library. The loader's path picks the collector.
$(BENCH_C_PROGRAMS): $(BUILD)/%: %.c bench/support.h | bench-libgc-installed
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(WARNINGS) -DGC_THREADS -pthread -Ibench -o $@ $< $(BENCH_LINK)
