DEMO := $(BUILD)/examples/demo

.PHONY: demo
demo: $(DEMO) ## allocates 2 GiB in a small heap
	@$(DEMO)

bench-programs: $(DEMO)

$(DEMO): examples/demo/demo.c $(HEADERS) | $(LIBGLEANER)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(WARNINGS) -Iinclude -o $@ $< $(LINK_GLEANER)
