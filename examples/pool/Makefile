# With Gleaner installed: make check
GLEANER_CFLAGS ?= $(shell pkg-config --cflags gleaner)
GLEANER_LIBS ?= $(shell pkg-config --libs gleaner)
CFLAGS ?= -O2 -g

pool: main.c pool.c pool.h
	$(CC) $(GLEANER_CFLAGS) $(CPPFLAGS) $(CFLAGS) -pthread -o $@ main.c pool.c $(GLEANER_LIBS)

.PHONY: check clean
check: pool
	./pool

clean:
	rm -f pool
