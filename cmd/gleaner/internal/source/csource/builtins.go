package csource

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"modernc.org/cc/v4"
)

// UnknownValue is the function that the parser sees in place of va_arg and its like.
const UnknownValue = "__gleaner_unknown"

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
#define __builtin_tgmath(...) (*(double *)__gleaner_unknown())
#define __builtin_complex(...) (*(double _Complex *)__gleaner_unknown())
#define __builtin_has_attribute(...) 0
#define __builtin_assume_aligned(pointer, ...) ((void *)(pointer))
#define __builtin_addressof(place) (&(place))
#define __builtin_counted_by_ref(array) ((int *)__gleaner_unknown())
#define __builtin_nontemporal_load(place) (*(place))
#define __builtin_nontemporal_store(value, place) ((void)(*(place) = (value)))
#define _Countof(array) (sizeof(array) / sizeof((*(__typeof__(array) *)0)[0]))
#define __atomic_load_n(place, order) (*(place))
#define __atomic_store_n(place, value, order) ((void)(*(place) = (value)))
#define __atomic_exchange_n(place, value, order) (*(place) = (value), *(__typeof__(&*(place)))__gleaner_unknown())
#define __atomic_load(place, result, order) ((void)(*(result) = *(place)))
#define __atomic_store(place, value, order) ((void)(*(place) = *(value)))
#define __atomic_exchange(place, value, result, order) ((void)(*(result) = *(place), *(place) = *(value)))
#define __atomic_compare_exchange_n(place, old, value, ...) (*(place) = (value), __gleaner_unknown(old) != 0)
#define __atomic_compare_exchange(place, old, value, ...) __atomic_compare_exchange_n(place, old, *(value), 0)
#define __gleaner_update(place, ...) (*(__typeof__(&*(place)))__gleaner_unknown(place))
#define __gleaner_first(first, ...) (first)
#define __sync_val_compare_and_swap(place, old, value) __atomic_exchange_n(place, value, 0)
#define __sync_bool_compare_and_swap(place, old, value) __atomic_compare_exchange_n(place, 0, value, 0)
#define __sync_lock_test_and_set(place, value) __atomic_exchange_n(place, value, 0)
#define __sync_swap __sync_lock_test_and_set
#define __c11_atomic_init(place, value) __atomic_store_n(place, value, 0)
#define __c11_atomic_load __atomic_load_n
#define __c11_atomic_store __atomic_store_n
#define __c11_atomic_exchange __atomic_exchange_n
#define __c11_atomic_compare_exchange_weak __atomic_compare_exchange_n
#define __c11_atomic_compare_exchange_strong __atomic_compare_exchange_n
`

// families spells the built-in functions that share a form.
func families() string {
	var text strings.Builder
	for _, family := range []struct{ form, names string }{
		{"char *__builtin_%s();", `stpcpy stpncpy strdup strndup index rindex gettext dgettext dcgettext char_memchr
			__stpcpy_chk __stpncpy_chk __strcat_chk __strncat_chk`},
		{"void *__builtin_%s();", `memmove mempcpy __mempcpy_chk aligned_alloc alloca_with_align alloca_with_align_and_max
			alloca_uninitialized frame_address return_address extract_return_addr frob_return_addr thread_pointer
			stack_address stack_save dwarf_cfa apply apply_args next_arg saveregs function_start`},
		{"__WCHAR_TYPE__ *__builtin_%s();", `wcschr wmemchr wmemcpy wmemmove`},
		{"#define __builtin_%s() \"\"", `FILE FILE_NAME FUNCTION`},
		{"#define __builtin_%s __gleaner_first", `expect expect_with_probability unpredictable shuffle shufflevector align_up
			align_down speculation_safe_value assoc_barrier launder call_with_static_chain preserve_access_index
			elementwise_abs elementwise_min elementwise_max`},
	} {
		for name := range strings.FieldsSeq(family.names) {
			fmt.Fprintf(&text, family.form+"\n", name)
		}
	}
	for form := range strings.FieldsSeq("__atomic_fetch_%s __atomic_%s_fetch __sync_fetch_and_%s __sync_%s_and_fetch __c11_atomic_fetch_%s") {
		for operation := range strings.FieldsSeq("add sub and or xor nand") {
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

// preludeLine is a line that precedes each unit. It declares the function __builtin_NAME, if it has a name.
type preludeLine struct{ text, name string }

var preludeLines = sync.OnceValue(func() (lines []preludeLine) {
	prototype := regexp.MustCompile(`^[\w *]+__builtin_(\w+) ?\(.*;\n`)
	for text := range strings.Lines(cc.Builtin + builtins + families()) {
		line := preludeLine{text: text}
		if match := prototype.FindStringSubmatch(text); match != nil {
			line.name = match[1]
		}
		lines = append(lines, line)
	}
	return lines
})

// prelude declares the built-in functions that the tokens name, with or without their prefix.
func prelude(tokens []token) string {
	called := map[string]bool{}
	for i := 1; i < len(tokens); i++ {
		if tokens[i].parsed == "(" {
			called[strings.TrimPrefix(tokens[i-1].parsed, "__builtin_")] = true
		}
	}
	var text strings.Builder
	for line := range slices.Values(preludeLines()) {
		if line.name == "" || called[line.name] {
			text.WriteString(line.text)
		}
	}
	return text.String()
}
