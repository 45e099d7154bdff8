package vet

import "strings"

// role is what a library function does with memory.
type role int

const (
	opaque        role = iota
	allocates          // returns new memory
	allocatesInto      // stores new memory through its first argument
	resizes            // the argument is the first
	resizesInto        // the first argument points at the pointer, as in getline
	frees
	copies     // like memcpy
	passes     // returns a pointer into its first argument
	prints     // only shows its arguments
	registers  // tells the collector about the memory of its first argument
	classifies // says whether its argument is the collector's
	stores     // stores its second argument through its first
	ends       // does not return
)

// behaviour describes a function. For one that allocates, the kind is that of the result.
type behaviour struct {
	role role
	kind kinds
}

var library = map[string]behaviour{}

func init() {
	for b, names := range map[behaviour]string{
		{allocates, scanned}: `GC_malloc GC_malloc_ignore_off_page GC_malloc_stubborn GC_malloc_many GC_memalign
			GC_malloc_replacement GC_gcj_malloc GC_gcj_malloc_ignore_off_page GC_finalized_malloc
			GC_malloc_explicitly_typed GC_malloc_explicitly_typed_ignore_off_page GC_calloc_explicitly_typed`,
		{allocates, typed}:         `GLEANER_NEW`,
		{allocates, pointerFree}:   `GC_malloc_atomic GC_malloc_atomic_ignore_off_page GC_strdup GC_strndup GC_wcsdup`,
		{allocates, uncollectable}: `GC_malloc_uncollectable`,
		{allocates, inert}:         `GC_malloc_atomic_uncollectable`,
		{allocates, foreign}:       `malloc calloc aligned_alloc memalign valloc pvalloc strdup strndup wcsdup canonicalize_file_name`,
		{allocatesInto, scanned}:   `GC_posix_memalign`,
		{allocatesInto, foreign}:   `posix_memalign asprintf vasprintf`,
		{resizes, scanned}:         `GC_realloc GC_realloc_replacement`,
		{resizes, foreign}:         `realloc reallocarray`,
		{resizesInto, foreign}:     `getline getdelim`,
		{frees, scanned}:           `GC_free`,
		{frees, foreign}:           `free free_sized free_aligned_sized`,
		{role: copies}:             `memcpy memmove`,
		{role: passes}: `memset memchr memrchr strcpy strncpy stpcpy strcat strncat strchr strrchr strstr strpbrk
			__builtin_expect GC_is_visible GC_is_valid_displacement GC_same_obj`,
		{role: prints}: `printf fprintf dprintf sprintf snprintf syslog warn warnx`,
		{role: registers}: `GC_add_roots GC_register_disappearing_link GC_general_register_disappearing_link
			GC_register_long_link`,
		{role: classifies}: `GC_base GC_is_heap_ptr`,
		{role: stores}:     `GC_ptr_store_and_dirty`,
		{role: ends}: `abort exit _exit _Exit quick_exit longjmp siglongjmp err errx pthread_exit __assert_fail
			__builtin_unreachable __builtin_trap GC_abort_on_oom`,
	} {
		for name := range strings.FieldsSeq(names) {
			library[name] = b
		}
	}
}

// behaviourOf takes the debugging and built-in forms of a function for the plain one.
func behaviourOf(name string) behaviour {
	if b, known := library[name]; known {
		return b
	}
	return library[strings.Replace(strings.TrimPrefix(name, "__builtin_"), "GC_debug_", "GC_", 1)]
}
