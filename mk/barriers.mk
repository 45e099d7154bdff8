# The barrier's policies side by side, and their example.
BARRIER_BENCH := $(BUILD)/bench/barriers/mutators
BENCH_SECTIONS += bench-barriers

.PHONY: bench-barriers
bench-programs: $(BARRIER_BENCH)

bench-barriers: $(BARRIER_BENCH) $(LIBGLEANER) ## compares the barrier's policies, and their floating garbage
	@$(GO) run -buildvcs=false ./bench/barriers/compare -repeats $(BENCH_REPEATS) $<

$(BARRIER_BENCH): bench/barriers/mutators.c bench/support.h $(HEADERS) | $(LIBGLEANER)
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(WARNINGS) -Iinclude -Ibench -o $@ $< $(LINK_GLEANER)

BARRIER_EXAMPLE := $(BUILD)/examples/events

.PHONY: example-barriers
test: example-barriers
test-programs: $(BARRIER_EXAMPLE)

example-barriers: $(BARRIER_EXAMPLE) $(LIBGLEANER) ## runs one program under each policy of the barrier
	@for policy in dijkstra steele yuasa hybrid baker abstract abstract_deletion; do \
		GLEANER_OPTIONS=poison=1:barrier=$$policy $< || exit; \
	done

$(BARRIER_EXAMPLE): examples/barriers/events.c $(HEADERS) | $(LIBGLEANER)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(WARNINGS) -Iinclude -o $@ $< $(LINK_GLEANER)
