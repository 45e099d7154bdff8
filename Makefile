# Each file in mk/ covers one area and adds its own prerequisites to the targets below.
VERSION := 0.1.0
GO ?= go
BUILD ?= build
CFLAGS ?= -O2 -g
CXXFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Werror

SONAME := libgleaner.so.0
LIBGLEANER := $(BUILD)/lib/libgleaner.so
LIBGC := $(BUILD)/lib/gleaner/libgc.so.1
ARCHIVE := $(BUILD)/lib/libgleaner.a
LIBMALLOC := $(BUILD)/lib/libgleaner-malloc.so
COMMAND := $(BUILD)/bin/gleaner
HEADERS := $(wildcard include/*.h include/gc/*.h)
LINK_GLEANER := -L$(BUILD)/lib -lgleaner -Wl,-rpath,$(abspath $(BUILD)/lib)

.PHONY: all test test-go lint help clean
.DELETE_ON_ERROR:
all: $(COMMAND) ## builds the command and the libraries
test: test-go ## runs the Go and C tests

include mk/platform/target.mk $(wildcard mk/*.mk)

# Go would make only a cross build static, which Debian does not allow.
$(COMMAND): go.mod $(shell find cmd -type f -not -path '*/testdata/*' -not -name '*_test.go')
	CGO_ENABLED=1 $(TARGET_GO_BUILD) -ldflags='-X main.version=$(VERSION)' -o $@ ./cmd/gleaner

test-go: all ## runs the Go tests
	GLEANER_BUILD=$(abspath $(BUILD)) $(GO) test -tags='$(TARGET_GO_TAGS)' -buildvcs=false -count=1 ./...

lint: ## runs gofmt, go vet and golangci-lint
	@unformatted=$$(find . -name '*.go' -not -path './$(BUILD)/*' -exec gofmt -l {} +); \
	[ -z "$$unformatted" ] || { printf 'not formatted:\n%s\n' "$$unformatted"; exit 1; }
	$(GO) vet -tags='$(TARGET_GO_TAGS)' ./...
	golangci-lint run ./...

help: ## lists the targets
	@awk -F ':.* ## ' '/^[a-z-]+:.* ## / { printf "  %-23s %s\n", $$1, $$2 }' $(MAKEFILE_LIST) | sort

clean: ## removes what was built
	rm -rf $(BUILD)
