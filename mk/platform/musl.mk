TARGET_GO_TAGS += musl
# musl-gcc cannot link a static PIE.
TARGET_STATIC_WAYS := static dynamic

# The tests that ask for what musl lacks: AddressSanitizer, dlopen of initial-exec TLS, makecontext, dlmopen and unloading.
TARGET_LEFT_OUT_TESTS := ctests/collector/sanitized_frames.c ctests/collector/opened_collector.c
export LEFT_OUT_CASES := opened_library_with_static_tls thread_of_another_libc \
	$(addprefix context_,local_as_it_ends split local static malloced mapped collected pointer_free) handler_within_context
