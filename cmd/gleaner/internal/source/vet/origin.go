package vet

import "gleaner/cmd/gleaner/internal/source/ir"

// kinds is a set of sorts of memory. The empty set is the null pointer.
type kinds uint16

const (
	scanned       kinds = 1 << iota // GC_malloc
	typed                           // GLEANER_NEW
	pointerFree                     // GC_malloc_atomic
	resized                         // GC_realloc, whose result is like its argument
	uncollectable                   // GC_malloc_uncollectable
	inert                           // GC_malloc_atomic_uncollectable
	counted                         // gleaner_new_counted
	trusted                         // gleaner_new_counted_trusted
	foreign                         // malloc
	rooted                          // malloc, and then GC_add_roots
	outside                         // a variable, a literal, a number, or the C library's own
	unknown

	kindCount   = iota
	collectable = scanned | typed | pointerFree | resized | counted
	lasting     = uncollectable | trusted
	collectors  = collectable | lasting | inert
	malloced    = foreign | rooted
	unscanned   = pointerFree | inert
)

// within reports whether the set has members, and none beyond the others.
func (k kinds) within(others kinds) bool { return k != 0 && k&^others == 0 }

// origin is a call that yields new memory: of an allocator, or of a function that leads to one.
type origin struct {
	call     *ir.Instruction
	function *ir.Function // the one with the call
	kind     kinds
	inner    *origin // within the function called
	isPart   bool    // the call stores it, and does not return it

	// The memory goes to GC_add_roots or becomes a weak link: here, or after some caller got it.
	registered, registeredLater bool
}

func (o *origin) name() string { return o.call.Symbol.Name }

// kinds takes registered memory for visible.
func (o *origin) kinds() kinds {
	registered := o.registeredLater
	for within := o; within != nil && !registered; within = within.inner {
		registered = within.registered
	}
	switch {
	case registered && o.kind == foreign:
		return rooted
	case registered && o.kind == inert:
		return uncollectable
	case registered && o.kind == pointerFree:
		return scanned
	}
	return o.kind
}

// origins makes each origin once.
type origins map[originKey]*origin

type originKey struct {
	call *ir.Instruction
	kind kinds
	part *origin // nil for a call's result
}

func (all origins) get(key originKey, function *ir.Function, inner *origin) *origin {
	if all[key] == nil {
		all[key] = &origin{call: key.call, function: function, kind: key.kind, inner: inner, isPart: key.part != nil}
	}
	return all[key]
}
