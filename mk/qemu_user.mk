# Both libraries under qemu-user, for both processors. docs/platforms.md says what differs there.
QEMU_USER_PROCESSORS ?= x86_64 aarch64
# The others look at qemu's own threads, signals or memory, or meet its faults.
QEMU_USER_TESTS ?= blocked_signals counted detection interior kinds large_objects libraries movable_pins other_stacks \
	registers_$(TARGET_ARCH) roots thread_locals threads waits

qemu_user_build = $(if $(filter $(1),$(shell uname -m)),BUILD=$(BUILD),CC=$(1)-linux-gnu-gcc BUILD=$(BUILD)/$(subst aarch,arm,$(1)))

.PHONY: test-qemu-user test-emulated
test-qemu-user: ## runs tests of both libraries under qemu-user, for x86-64 and arm64
	@$(foreach processor,$(QEMU_USER_PROCESSORS), \
	  { command -v qemu-$(processor) && command -v $(processor)-linux-gnu-gcc; } >/dev/null || \
	  { echo "test-qemu-user needs qemu-$(processor) and $(processor)-linux-gnu-gcc" >&2; exit 1; };)
	@$(foreach processor,$(QEMU_USER_PROCESSORS),$(MAKE) -s $(call qemu_user_build,$(processor)) EMULATED=$(processor) test-emulated &&) true

# The rest is for that inner make.
EMULATED_TESTS = $(addprefix $(COLLECTOR_DIR)/,$(QEMU_USER_TESTS))
EMULATED_AGAIN = $(addprefix $(COLLECTOR_DIR)/,roots large_objects)
EMULATED_PLAIN := $(BUILD)/ctests/qemu_user/plain
test-programs: $(EMULATED_PLAIN)

$(EMULATED_PLAIN): ctests/qemu_user/plain.c ctests/check.h
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(WARNINGS) -D_GNU_SOURCE -fno-builtin -pthread -Ictests -o $@ $<

test-emulated: export TEST_EMULATOR = qemu-$(EMULATED)
test-emulated: export QEMU_LD_PREFIX = $(if $(filter $(EMULATED),$(shell uname -m)),,/usr/$(EMULATED)-linux-gnu)
# qemu 7 starts an x86-64 signal handler with its stack misaligned, which crashes glibc's for cancellation and the tests' own.
test-emulated: export LEFT_OUT_CASES = $(if $(filter x86_64,$(EMULATED)),a_resumed_wait_can_be_cancelled \
	$(addprefix handler_,local static malloced mapped collected pointer_free within_context))
test-emulated:
	@$(MAKE) $(sort $(EMULATED_TESTS) $(EMULATED_AGAIN)) $(COLLECTOR_OPENED) $(EMULATED_PLAIN) $(LIBMALLOC) $(LIBGC)
	@GLEANER_BUILD=$(abspath $(BUILD)) CGO_ENABLED=0 $(GO) test -buildvcs=false -count=1 ./mk/gatecheck -run Never
	@ctests/run.sh 'collector, under $(TEST_EMULATOR)' $(EMULATED_TESTS)
	@ctests/qemu_user/malloc.sh $(EMULATED_PLAIN) $(abspath $(LIBMALLOC))
	@$(foreach limit,$(EMULATED_LIMITS_$(EMULATED)),export QEMU_RESERVED_VA=$(limit) && $(call emulated_roots,addresses below $(limit)) && \
	  ctests/qemu_user/malloc.sh $(EMULATED_PLAIN) $(abspath $(LIBMALLOC)) &&) true
	@$(foreach size,$(EMULATED_PAGES_$(EMULATED)),QEMU_PAGESIZE=$(size) $(call emulated_roots,pages of $(size) bytes) &&) true

# 39 and 42 address bits. With larger pages qemu still lists mappings by 4 KiB, which the malloc library refuses.
EMULATED_LIMITS_aarch64 := 0x8000000000 0x40000000000
EMULATED_PAGES_aarch64 := 65536
emulated_roots = ctests/run.sh 'collector, with $(1)' $(EMULATED_AGAIN)
