# Movable objects: an example and a benchmark. Their C tests are among the collector's.
CACHE_EXAMPLE := $(BUILD)/examples/cache
MOVABLE_BENCH := $(BUILD)/bench/movable/movable

.PHONY: test-cache-example bench-movable
test: test-cache-example
BENCH_SECTIONS += bench-movable
bench-programs: $(MOVABLE_BENCH)

test-cache-example: $(COMMAND) $(LIBGLEANER) ## builds, vets and runs examples/cache
	@rm -rf $(CACHE_EXAMPLE) && mkdir -p $(CACHE_EXAMPLE)
	@cp $(addprefix examples/cache/,Makefile main.c cache.h) $(CACHE_EXAMPLE)
	@$(MAKE) -s -C $(CACHE_EXAMPLE) check CFLAGS='$(CFLAGS) $(WARNINGS)' GLEANER=$(abspath $(COMMAND)) \
	  GLEANER_CFLAGS=-I$(abspath include) GLEANER_LIBS='-L$(abspath $(BUILD)/lib) $(LINK_GLEANER)'

bench-movable: $(MOVABLE_BENCH) ## measures a thinned heap's memory and walk, with and without moving
	@$<

$(BUILD)/bench/movable/layouts.h: bench/movable/node.h $(COMMAND)
	@mkdir -p $(@D)
	@$(COMMAND) layout -o $@ $<

$(MOVABLE_BENCH): bench/movable/movable.c $(BUILD)/bench/movable/layouts.h $(HEADERS) | $(LIBGLEANER)
	@$(CC) $(CFLAGS) $(WARNINGS) -Iinclude -I$(@D) -o $@ $< $(LINK_GLEANER)
