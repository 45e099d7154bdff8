# Each file in mk/ covers one area and adds its own prerequisites to the targets below.
VERSION := 0.1.0
GO ?= go
BUILD ?= build
CFLAGS ?= -O2 -g
CXXFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Werror

LIBGLEANER := $(BUILD)/lib/libgleaner.so
LIBGC := $(BUILD)/lib/gleaner/libgc.so.1
LIBMALLOC := $(BUILD)/lib/libgleaner-malloc.so
COMMAND := $(BUILD)/bin/gleaner
HEADERS := $(wildcard include/*.h include/gc/*.h)
LINK_GLEANER := -L$(BUILD)/lib -lgleaner -Wl,-rpath,$(abspath $(BUILD)/lib)

.PHONY: all test test-go clean
.DELETE_ON_ERROR:
all: $(COMMAND)
test: test-go

include $(wildcard mk/*.mk)

$(COMMAND): go.mod $(shell find cmd -type f -not -path '*/testdata/*' -not -name '*_test.go')
	$(GO) build -buildvcs=false -trimpath -ldflags='-X main.version=$(VERSION)' -o $@ ./cmd/gleaner

test-go: all
	GLEANER_BUILD=$(abspath $(BUILD)) $(GO) test -buildvcs=false -count=1 ./...

clean:
	rm -rf $(BUILD)
