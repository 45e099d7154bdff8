# With Gleaner installed: make check
GLEANER ?= gleaner
GLEANER_CFLAGS ?= $(shell pkg-config --cflags gleaner)
GLEANER_LIBS ?= $(shell pkg-config --libs gleaner)
CPPFLAGS += -I. $(GLEANER_CFLAGS)
CFLAGS ?= -O2 -g

events: main.c event.h layouts.h
	$(CC) $(CPPFLAGS) $(CFLAGS) -o $@ $< $(GLEANER_LIBS)

# The rule to copy: the header is written again whenever a type changes.
layouts.h: event.h
	$(GLEANER) layout -o $@ $^ -- $(CPPFLAGS) $(CFLAGS)

.PHONY: check clean
check: main.c events
	$(GLEANER) vet $< -- $(CPPFLAGS) $(CFLAGS)
	./events

clean:
	rm -f events layouts.h
