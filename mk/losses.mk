# gleaner leaks --explain and --fail-allocations on Debian's source packages. docs/explain.md has the figures.
BENCH_LOSSES ?=

.PHONY: bench-losses
bench-losses: $(LIBMALLOC) $(COMMAND) ## deletes calls of free in real libraries, and counts how often --explain names the function
	@$(GO) run -buildvcs=false ./bench/losses --command $(abspath $(COMMAND)) --work $(realpath $(BUILD))/bench/losses $(BENCH_LOSSES)
