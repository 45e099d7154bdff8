# `make test` passes. `make check` runs the same test under gleaner, and fails on the leak in settings.c.
CFLAGS ?= -O2 -g -Wall -Wextra
GLEANER ?= $(firstword $(wildcard ../../build/bin/gleaner) gleaner)

.PHONY: test check clean

settings_test: settings_test.c settings.c settings.h
	$(CC) $(CFLAGS) -o $@ settings_test.c settings.c

test: settings_test
	./settings_test

check:
	$(GLEANER) leaks -- $(MAKE) test

clean:
	rm -f settings_test
