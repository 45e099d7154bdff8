# Counted objects: the C++ handle's test, an example and the benchmark. The C tests are in ctests/collector.
COUNTED_HAS_CXX := $(shell command -v $(CXX))
COUNTED_TESTS := $(if $(COUNTED_HAS_CXX),$(BUILD)/ctests/counted/handle) $(BUILD)/examples/pool/pool
COUNTED_BENCH := $(BUILD)/bench/counted/references
COUNTED_PROGRAMS ?=
BENCH_SECTIONS += bench-counted

.PHONY: test-counted bench-counted
test: test-counted
test-programs: $(COUNTED_TESTS)
bench-programs: $(if $(COUNTED_HAS_CXX),$(COUNTED_BENCH))

test-counted: $(COUNTED_TESTS) $(LIBGLEANER) ## tests the C++ handle of counted objects, and the pool example
	@$(if $(COUNTED_HAS_CXX),,echo 'SKIP ctests/counted/handle.cc: $(CXX) is not installed';) \
	ctests/run.sh counted $(COUNTED_TESTS)

bench-counted: $(COUNTED_BENCH) $(LIBGLEANER) ## compares counted objects with std::shared_ptr
	@$(GO) run -buildvcs=false ./bench/counted/compare -repeats $(BENCH_REPEATS) $< $(COUNTED_PROGRAMS)

$(BUILD)/ctests/counted/handle: ctests/counted/handle.cc ctests/check.h $(HEADERS) | $(LIBGLEANER)
	@mkdir -p $(@D)
	$(CXX) $(CXXFLAGS) $(WARNINGS) -std=c++11 -pthread -Iinclude -Ictests -o $@ $< $(LINK_GLEANER)

$(BUILD)/examples/pool/pool: $(wildcard examples/pool/*.[ch]) $(HEADERS) | $(LIBGLEANER)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(WARNINGS) -pthread -Iinclude -o $@ $(filter %.c,$^) $(LINK_GLEANER)

$(COUNTED_BENCH): bench/counted/references.cc bench/support.h $(HEADERS) | $(LIBGLEANER)
	@mkdir -p $(@D)
	@$(CXX) $(CXXFLAGS) $(WARNINGS) -std=c++17 -pthread -Iinclude -Ibench -o $@ $< $(LINK_GLEANER)
