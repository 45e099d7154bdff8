# With Gleaner installed: make check
GLEANER ?= gleaner
GLEANER_CFLAGS ?= $(shell pkg-config --cflags gleaner)
GLEANER_LIBS ?= $(shell pkg-config --libs gleaner)
CPPFLAGS += -I. $(GLEANER_CFLAGS)
CFLAGS ?= -O2 -g

cache: main.c cache.h layouts.h
	$(CC) $(CPPFLAGS) $(CFLAGS) -o $@ $< $(GLEANER_LIBS)

layouts.h: cache.h
	$(GLEANER) layout -o $@ $^ -- $(CPPFLAGS) $(CFLAGS)

.PHONY: check clean
check: main.c cache
	$(GLEANER) vet $< -- $(CPPFLAGS) $(CFLAGS)
	./cache

clean:
	rm -f cache layouts.h
