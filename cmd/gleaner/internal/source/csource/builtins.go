package csource

import (
	"fmt"
	"strings"
)

// builtins gives types to the compiler's built-in functions. One that is missing returns int.
const builtins = `
#undef __builtin_va_arg
#undef __builtin_va_copy
#undef __builtin_types_compatible_p
void *__gleaner_unknown();
#define __builtin_va_arg(list, type) (*(__typeof__(type) *)__gleaner_unknown(list))
#define __builtin_va_copy(to, from) __gleaner_unknown(to, from)
#define __builtin_types_compatible_p(a, b) _Generic((__typeof__(a) *)0, __typeof__(b) *: 1, default: 0)
#define __builtin_convertvector(vector, type) (*(type *)__gleaner_unknown(vector))
#define __builtin_shuffle(vector, ...) (vector)
#define __builtin_tgmath(...) (*(double *)__gleaner_unknown())
#define __builtin_has_attribute(...) 0
#define __builtin_assume_aligned(pointer, ...) ((void *)(pointer))
#define __builtin_FILE() ""
#define __builtin_FUNCTION() ""
void *__builtin_frame_address(), *__builtin_return_address(), *__builtin_thread_pointer();
#define __atomic_load_n(place, order) (*(place))
#define __atomic_store_n(place, value, order) ((void)(*(place) = (value)))
#define __atomic_exchange_n(place, value, order) (*(place) = (value), *(__typeof__(&*(place)))__gleaner_unknown())
#define __atomic_load(place, result, order) ((void)(*(result) = *(place)))
#define __atomic_store(place, value, order) ((void)(*(place) = *(value)))
#define __gleaner_update(place, ...) (*(__typeof__(&*(place)))__gleaner_unknown(place))
#define __sync_val_compare_and_swap __gleaner_update
#define __sync_lock_test_and_set(place, value) __atomic_exchange_n(place, value, 0)
#define __c11_atomic_load __atomic_load_n
#define __c11_atomic_store __atomic_store_n
#define __c11_atomic_exchange __atomic_exchange_n
`

// atomicArithmetic gives types to the built-in functions that return what they change.
func atomicArithmetic() string {
	var text strings.Builder
	for _, form := range []string{"__atomic_fetch_%s", "__atomic_%s_fetch", "__sync_fetch_and_%s", "__sync_%s_and_fetch"} {
		for _, operation := range []string{"add", "sub", "and", "or", "xor", "nand"} {
			fmt.Fprintf(&text, "#define "+form+" __gleaner_update\n", operation)
		}
	}
	return text.String()
}

// builtinMacros are the compiler's macros on which cc.Builtin depends.
var builtinMacros = []string{
	"__STDC_VERSION__", "__SIZE_TYPE__", "__WCHAR_TYPE__", "__PTRDIFF_TYPE__",
	"__UINT16_TYPE__", "__UINT32_TYPE__", "__UINT64_TYPE__",
}
