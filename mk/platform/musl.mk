TARGET_GO_TAGS += musl
# musl-gcc borrows a libgcc that was built for glibc, whose atomics call a function of that.
TARGET_CFLAGS += $(if $(filter arm64,$(TARGET_ARCH)),-mno-outline-atomics)

# musl-gcc cannot link a static PIE.
TARGET_STATIC_WAYS := static dynamic
# A static program has no dlopen.
TARGET_STATIC_LEFT_OUT := opened_library library_opened_after_the_thread_began closing_libraries opening_a_library
# Nor can the library stand before its fflush.
TARGET_STATIC_LEFT_OUT += fork_beside_streams

# The tests that ask for what musl lacks. First AddressSanitizer, and dlopen of a library with initial-exec TLS.
TARGET_LEFT_OUT_TESTS := ctests/collector/sanitized_frames.c ctests/collector/opened_collector.c
LEFT_OUT_CASES := opened_library_with_static_tls opening_and_closing_race_with_collections
# makecontext.
LEFT_OUT_CASES += $(addprefix context_,local_as_it_ends split local static malloced mapped collected pointer_free) \
	handler_within_context the_variable_is_read_at_each_collection the_main_thread_sets_its_own_bottom \
	another_thread_sets_its_own_bottom the_hook_sets_the_collecting_threads_bottom the_hook_sets_a_stopped_threads_bottom
LEFT_OUT_CASES += coroutine_on_heap coroutine_inside_stack
# dlmopen and unloading.
LEFT_OUT_CASES += thread_of_another_libc opened_then_closed
# A way to let blocked threads run, and a use of set_tid_address.
LEFT_OUT_CASES += it_is_not_stopped main_ends_and_keeps_its_id
# Protection keys, glibc's words for an error, and a shell that can load the library.
LEFT_OUT_CASES += thread_with_a_keyed_stack thread_with_a_keyed_stack_collect skipped_and_resumed_collect daemon_lets_go_of_pipe
# .preinit_array, and dlopen during exit.
LEFT_OUT_CASES += before_constructors checks_amid_turnover
export LEFT_OUT_CASES
