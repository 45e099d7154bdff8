package vet

import (
	"strings"

	"gleaner/cmd/gleaner/internal/source/ir"
)

// action is what a library function does with memory.
type action int

const (
	opaque        action = iota
	allocates            // returns new memory
	allocatesInto        // stores new memory through its first argument
	resizes              // the argument is the first
	resizesInto          // the first argument points at the pointer, as in getline
	frees
	clears     // like memset
	passes     // returns a pointer into its first argument
	returns    // its first argument
	prints     // only shows its arguments
	registers  // tells the collector about the memory of its first argument
	links      // makes a weak link of it
	marks      // shows its first argument to the collector, in a mark procedure
	keeps      // holds on to its arguments where the collector sees them
	finalizes  // keeps its third
	classifies // says whether its argument is the collector's
	stores     // stores its second argument through its first
	ends       // does not return
)

// behaviour describes a function. For one that allocates, the kind is that of the result.
type behaviour struct {
	action action
	kind   kinds
}

var library = map[string]behaviour{}

func init() {
	for b, names := range map[behaviour]string{
		{allocates, scanned}: `GC_malloc GC_malloc_ignore_off_page GC_malloc_stubborn GC_malloc_many GC_memalign
			GC_malloc_replacement GC_gcj_malloc GC_gcj_malloc_ignore_off_page GC_finalized_malloc
			GC_malloc_explicitly_typed GC_malloc_explicitly_typed_ignore_off_page GC_calloc_explicitly_typed
			gleaner_malloc_movable gleaner_malloc_exact`,
		{allocates, resized}:       `GC_malloc_kind GC_generic_malloc GC_generic_malloc_ignore_off_page`,
		{allocates, typed}:         `GLEANER_NEW GLEANER_NEW_MOVABLE`,
		{allocates, pointerFree}:   `GC_malloc_atomic GC_malloc_atomic_ignore_off_page GC_strdup GC_strndup GC_wcsdup`,
		{allocates, uncollectable}: `GC_malloc_uncollectable`,
		{allocates, counted}:       `gleaner_new_counted`,
		{allocates, trusted}:       `gleaner_new_counted_trusted`,
		{allocates, inert}:         `GC_malloc_atomic_uncollectable`,
		{allocates, foreign}: `malloc calloc aligned_alloc memalign valloc pvalloc strdup strndup wcsdup canonicalize_file_name
			get_current_dir_name tempnam`,
		{allocatesInto, scanned}: `GC_posix_memalign`,
		{allocatesInto, foreign}: `posix_memalign asprintf vasprintf`,
		{resizes, resized}:       `GC_realloc GC_realloc_replacement`,
		{resizes, foreign}:       `realloc reallocarray`,
		{resizesInto, foreign}:   `getline getdelim`,
		{frees, scanned}:         `GC_free`,
		{frees, counted}:         `gleaner_release gleaner_release_`,
		{action: returns}:        `gleaner_retain gleaner_retain_`,
		{frees, foreign}:         `free free_sized free_aligned_sized`,
		{action: clears}:         `memset bzero explicit_bzero __memset_chk`,
		{action: passes}: `memchr memrchr strcpy strncpy stpcpy strcat strncat strchr strrchr strstr strpbrk
			stpncpy strchrnul strcasestr memmem rawmemchr index rindex fgets GC_is_visible GC_is_valid_displacement GC_same_obj`,
		{action: prints}:    `printf fprintf __printf_chk __fprintf_chk __sprintf_chk __snprintf_chk dprintf sprintf snprintf syslog warn warnx`,
		{action: registers}: `GC_add_roots GC_push_all GC_push_all_eager GC_push_conditional`,
		{action: marks}:     `GC_mark_and_push`,
		{action: links}:     `GC_register_disappearing_link GC_general_register_disappearing_link GC_register_long_link`,
		{action: keeps}:     `GC_noop1 GC_noop1_ptr GC_toggleref_add pthread_create GC_pthread_create thrd_create`,
		{action: finalizes}: `GC_register_finalizer GC_register_finalizer_ignore_self GC_register_finalizer_no_order
			GC_register_finalizer_unreachable`,
		{action: classifies}: `GC_base GC_is_heap_ptr`,
		{action: stores}:     `GC_ptr_store_and_dirty`,
		{action: ends}: `abort exit _exit _Exit quick_exit longjmp siglongjmp err errx pthread_exit __assert_fail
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

func (w *walker) callLibrary(c invocation, b behaviour) value {
	first := c.argument(0)
	switch b.action {
	case allocates:
		return w.allocate(c, b.kind)
	case allocatesInto:
		w.store(first, ir.WordSize, w.allocate(c, b.kind), w.step(c.At, "stores it", nil))
	case resizes:
		return w.resize(c, b.kind, first)
	case resizesInto:
		w.store(first, ir.WordSize, w.resize(c, b.kind, w.load(first, ir.WordSize, true)), w.step(c.At, "stores it", nil))
	case frees:
		w.free(c, b.kind, first)
	case clears:
		for _, o := range first.objects {
			if first.field == nil && first.offset == 0 && w.state.memory.get(o) != nil {
				w.state.memory = w.state.memory.with(o.id, &contents{object: o, scrambled: o.role != local})
			}
		}
		return first
	case returns:
		return first
	case passes:
		return first.index(1)
	case links, registers:
		for _, o := range c.argument(1).objects {
			w.notes[o] |= linked
		}
		if b.action == links && first.field != nil && first.field.Record != nil && first.field.Cell != (ir.Cell{}) {
			w.census.weak[first.field.Cell] = true
		} else if !w.judging {
			w.census.register(w.function, first)
		}
	case marks:
		for _, o := range first.objects {
			w.census.noteMarked(o.cell)
		}
	case keeps:
		for _, v := range c.arguments {
			anchor(v)
		}
	case finalizes:
		anchor(c.argument(2))
	case classifies:
		for _, o := range first.objects {
			w.notes[o] |= classified
		}
		return unknownValue
	case stores:
		w.store(first, ir.WordSize, c.argument(1), w.step(c.At, "stores it", nil))
	case ends:
		w.state.reached = false
	}
	return w.consume(c.arguments...)
}

func (w *walker) allocate(c invocation, kind kinds) value {
	v := w.renew(w.origins.get(originKey{call: c.Instruction, kind: kind}, w.function, nil))
	if w.consume(c.arguments...); w.judging && v.kinds().within(unscanned) {
		w.noteSize(v.objects[0].origin, c.arguments)
	}
	return v
}

func (w *walker) free(c invocation, kind kinds, v value) {
	wrong, name := malloced|counted|trusted, strings.TrimSuffix(c.Symbol.Name, "_") // an inline form goes by its macro's name
	switch kind {
	case foreign:
		wrong = collectors
	case counted:
		wrong = (collectors | malloced) &^ (counted | trusted)
	}
	w.noteRelease(v, release{wrong: wrong, by: name, trail: w.step(c.At, "calls "+name+" on it", nil)})
}

// resize returns memory of the kind that GC_realloc was given.
func (w *walker) resize(c invocation, kind kinds, old value) value {
	w.free(c, kind, old)
	switch was := old.kinds(); {
	case kind == foreign, was&malloced != 0:
		return w.allocate(c, kind)
	case was == 0:
		return w.allocate(c, scanned)
	case was.within(collectors) && old.objects[0].role == fresh:
		return value{objects: old.objects, mixed: old.mixed}
	case was&(uncollectable|inert) != 0:
		return w.allocate(c, uncollectable)
	}
	return w.allocate(c, kind)
}
