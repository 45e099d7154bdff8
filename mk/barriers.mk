# The four policies of the store barrier, side by side.
BARRIER_BENCH := $(BUILD)/bench/barriers/mutators
BENCH_SECTIONS += bench-barriers

.PHONY: bench-barriers
bench-programs: $(BARRIER_BENCH)

bench-barriers: $(BARRIER_BENCH) $(LIBGLEANER) ## compares the store barrier's policies
	@$(GO) run -buildvcs=false ./bench/barriers/compare -repeats $(BENCH_REPEATS) $<

$(BARRIER_BENCH): bench/barriers/mutators.c bench/support.h $(HEADERS) | $(LIBGLEANER)
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(WARNINGS) -Iinclude -Ibench -o $@ $< $(LINK_GLEANER)
