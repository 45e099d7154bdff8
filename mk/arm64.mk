# The tests on arm64, in emulated machines that boot Debian's kernels. docs/platforms.md describes the variables.
ARM64_KERNELS ?= 4k 16k
ARM64_TESTS ?= collector/% libgc/% malloc/% arm64/%
# Each takes minutes under emulation.
ARM64_LEFT_OUT ?= collector/concurrent collector/large_heaps collector/stress no_signal_is_waited_for_twice
ARM64_RUN ?=
ARM64_FILES ?=
ARM64_PACKAGES ?=
ARM64_DEBIAN ?= $(BUILD)/debian-arm64

ARM64_KERNEL_4k := linux-image-cloud-arm64
ARM64_KERNEL_16k := linux-image-arm64-16k
ARM64_TOOLS := aarch64-linux-gnu-gcc aarch64-linux-gnu-g++ qemu-system-aarch64 cpio apt-get

.PHONY: test-arm64 test-in-guests
test-arm64: ## cross-builds for arm64, and runs tests on kernels with 4 and 16 KiB pages under qemu
	@for tool in $(ARM64_TOOLS); do command -v $$tool >/dev/null || \
	  { echo "test-arm64 needs $$tool: apt-get install g++-aarch64-linux-gnu qemu-system-arm cpio" >&2; exit 1; }; done
	@$(MAKE) -s CC=aarch64-linux-gnu-gcc CXX=aarch64-linux-gnu-g++ AR=aarch64-linux-gnu-ar \
	  BUILD=$(BUILD)/arm64 ARM64_DEBIAN=$(ARM64_DEBIAN) test-in-guests

# The rest is for that inner make. A test is named by its path in ctests, or as go/PACKAGE.
guest_tests = $(filter-out $(addprefix $(1),$(ARM64_LEFT_OUT)),$(filter $(addprefix $(1),$(ARM64_TESTS)),$(2)))
GUEST_COLLECTOR = $(call guest_tests,$(BUILD)/ctests/,$(COLLECTOR_TESTS))
in_api_build = $(patsubst libgc/%,$(API_BUILD)/gleaner/%,$(1))
GUEST_LIBGC = $(filter-out $(call in_api_build,$(ARM64_LEFT_OUT)),$(filter $(call in_api_build,$(ARM64_TESTS)),$(call api_tests,gleaner) $(API_NEWER)))
GUEST_MALLOC = $(call guest_tests,$(BUILD)/ctests/,$(MALLOC_TESTS) $(MALLOC_CXX_TESTS))
GUEST_SCRIPTS = $(addsuffix _test.sh,$(call guest_tests,ctests/,$(patsubst %_test.sh,%,$(wildcard ctests/arm64/*_test.sh))))
GUEST_GO = $(patsubst go/%,%,$(filter go/%,$(ARM64_TESTS)))
GUEST_GO_TESTS = $(GUEST_GO:%=$(BUILD)/ctests/go/%/test.sh)
GUEST_TESTS = $(strip $(GUEST_COLLECTOR) $(GUEST_LIBGC) $(GUEST_SCRIPTS) $(GUEST_MALLOC) $(GUEST_GO_TESTS))
GUEST_HUNTED := $(addprefix $(BUILD)/ctests/arm64/,losses losses-without-tables unchecked)
GUEST_NEEDS = $(GUEST_TESTS) $(ARM64_FILES) $(if $(GUEST_COLLECTOR),$(COLLECTOR_OPENED) $(LIBGLEANER)) \
	$(if $(GUEST_MALLOC),$(MALLOC_DIR)/libplugin.so $(MALLOC_DIR)/libother.so $(MALLOC_ALONE) $(COMMAND)) \
	$(if $(filter %/guile_test.sh,$(GUEST_SCRIPTS)),$(LIBGC)) $(if $(filter %/hunt_test.sh,$(GUEST_SCRIPTS)),$(GUEST_HUNTED) $(LIBMALLOC) $(COMMAND))
GUEST_FILES = ctests/run.sh $(wildcard ctests/*.h) ctests/arm64 ctests/malloc/support $(ARM64_FILES) $(GUEST_GO) $(addprefix $(BUILD)/,bin lib ctests)
GUEST_KERNELS = $(ARM64_KERNELS:%=$(ARM64_DEBIAN)/kernel-%)
GUEST_PACKAGES = $(sort busybox-static coreutils dash libstdc++6 $(if $(filter %/sanitized_frames,$(GUEST_COLLECTOR)),libasan8) $(if $(filter %/guile_test.sh,$(GUEST_SCRIPTS)),guile-3.0) $(ARM64_PACKAGES))
GUEST_ROOT = $(ARM64_DEBIAN)/root-$(firstword $(shell echo $(GUEST_PACKAGES) | cksum))

test-in-guests: export GUEST_COMMAND = $(or $(value ARM64_RUN),ctests/run.sh arm64 $(GUEST_TESTS))
test-in-guests:
	$(if $(GUEST_TESTS)$(value ARM64_RUN),,$(error ARM64_TESTS=$(ARM64_TESTS) names no test))
	@$(MAKE) $(GUEST_KERNELS) $(GUEST_ROOT) $(GUEST_NEEDS)
	@mkdir -p $(addprefix $(BUILD)/,bin lib ctests)
	@printf '%s\n' 'export LEFT_OUT_CASES="$(ARM64_LEFT_OUT)" TEST_PROGRESS=1 API_LIBRARY=gleaner GLEANER_BUILD=$(abspath $(BUILD))' "$$GUEST_COMMAND" >$(BUILD)/guest.sh
	@ctests/arm64/boot.sh $(BUILD)/guests $(GUEST_ROOT) $(BUILD)/guest.sh '$(GUEST_FILES)' $(GUEST_KERNELS)

$(ARM64_DEBIAN)/kernel-%:
	@ctests/arm64/debian.sh $(@D) kernel $(or $(ARM64_KERNEL_$*),$(error ARM64_KERNELS may hold 4k and 16k, and not $*)) $@

$(ARM64_DEBIAN)/root-%:
	@ctests/arm64/debian.sh $(@D) root '$(GUEST_PACKAGES)' $@

$(filter %/unchecked,$(GUEST_HUNTED)): ctests/arm64/unchecked.c
$(filter-out %/unchecked,$(GUEST_HUNTED)): cmd/gleaner/endtoend/testdata/losses.c
$(filter %-without-tables,$(GUEST_HUNTED)): GUEST_FLAGS := -fno-asynchronous-unwind-tables -fno-unwind-tables -fno-optimize-sibling-calls
$(GUEST_HUNTED):
	@mkdir -p $(@D)
	$(CC) -O2 -g -mbranch-protection=standard $(GUEST_FLAGS) $(WARNINGS) -pthread -Ictests -o $@ $^

# Go's cache knows whether a package has changed.
$(BUILD)/ctests/go/%/test.sh: guest-go-always
	@CGO_ENABLED=1 $(TARGET_GO_ENV) $(GO) test -buildvcs=false -vet=off -c -o $(@D)/test ./$*
	@printf '#!/bin/sh\ncd %s && exec %s "$$@"\n' $* $(abspath $(@D))/test >$@ && chmod +x $@

.PHONY: guest-go-always
