# Precise allocation and gleaner vet: a C test, an example and the benchmarks.
PRECISE_TEST := $(BUILD)/ctests/layout/precise
PRECISE_BENCH := $(BUILD)/bench/precise/precise
PRECISE_EXAMPLE := $(BUILD)/examples/layout

.PHONY: test-layout bench-precise
test: test-layout
BENCH_SECTIONS += bench-precise

test-layout: $(PRECISE_TEST) $(COMMAND) ## tests precise allocation
	@ctests/run.sh layout $(PRECISE_TEST)
	@rm -rf $(PRECISE_EXAMPLE) && mkdir -p $(PRECISE_EXAMPLE)
	@cp $(addprefix examples/layout/,Makefile main.c event.h) $(PRECISE_EXAMPLE)
	@$(MAKE) -s -C $(PRECISE_EXAMPLE) check CFLAGS='$(CFLAGS) $(WARNINGS)' GLEANER=$(abspath $(COMMAND)) \
	  GLEANER_CFLAGS=-I$(abspath include) GLEANER_LIBS='-L$(abspath $(BUILD)/lib) $(LINK_GLEANER)'

bench-precise: $(PRECISE_BENCH) ## measures what precise layouts save
	@$<

$(BUILD)/ctests/layout/layouts.h: ctests/layout/types.h
$(BUILD)/bench/precise/layouts.h: bench/precise/record.h
$(BUILD)/ctests/layout/layouts.h $(BUILD)/bench/precise/layouts.h: $(COMMAND)
	@mkdir -p $(@D)
	$(COMMAND) layout -o $@ $(filter %.h,$^)

$(PRECISE_TEST): $(BUILD)/ctests/layout/layouts.h ctests/check.h
$(PRECISE_BENCH): $(BUILD)/bench/precise/layouts.h
$(PRECISE_TEST) $(PRECISE_BENCH): $(BUILD)/%: %.c $(HEADERS) | $(LIBGLEANER)
	$(CC) $(CFLAGS) $(WARNINGS) -pthread -Iinclude -Ictests -I$(@D) -o $@ $< $(LINK_GLEANER)

VET_CLIENTS ?=
.PHONY: bench-vet
bench-vet: $(COMMAND) ## counts gleaner vet's warnings and the planted faults that it finds in Debian's source packages
	@$(GO) run -buildvcs=false ./bench/vet --command $(abspath $(COMMAND)) --work $(realpath $(BUILD))/bench/vet $(VET_CLIENTS)
