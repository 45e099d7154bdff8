package vet

import (
	"fmt"
	"slices"

	"modernc.org/cc/v4"
)

// outcome is what one walk through a function saw.
type outcome struct {
	returns bool
	result  value
	stored  map[*cc.Declarator]value // in each global variable
	nested  []*cc.BlockItem

	suspicions []suspicion
	registered map[*site]bool // given to GC_add_roots, or made a weak link

	views    []view // pointer-free memory that is converted to a pointer to a type
	sizedFor []view // or whose size comes from a type that holds pointers

	disguises         []disguise
	consumed, escaped map[cc.Node]bool
}

func newOutcome() *outcome {
	return &outcome{
		stored: map[*cc.Declarator]value{}, registered: map[*site]bool{},
		consumed: map[cc.Node]bool{}, escaped: map[cc.Node]bool{},
	}
}

// view is the type as which an allocation is used.
type view struct {
	site *site
	typ  cc.Type
}

// suspicion is a finding, unless the rest of the file explains the holder.
type suspicion struct {
	node    cc.Node
	check   *Check
	message string
	holder  *site
}

// wrapsAllocator reports whether the function is like xmalloc, so that each call is an allocation of its own.
func (o *outcome) wrapsAllocator(signature *cc.FunctionType) bool {
	if signature == nil || o.result.kinds.isMixed() || len(o.sizedFor) > 0 {
		return false
	}
	target := pointee(signature.Result())
	return target != nil && target.Size() <= 1 && !isAggregate(target)
}

func (w *walker) suspect(node cc.Node, check *Check, holder *site, format string, arguments ...any) {
	w.suspicions = append(w.suspicions, suspicion{node, check, fmt.Sprintf(format, arguments...), holder})
}

// origin names an allocation in a message about a node.
func (a *analysis) origin(s *site, node cc.Node) string {
	at := a.unit.Position(s.call)
	if at.File != a.unit.File(node) {
		return fmt.Sprintf("%s (%s:%d)", s.allocator, at.File, at.Line)
	}
	return fmt.Sprintf("%s (line %d)", s.allocator, at.Line)
}

func (w *walker) viewAs(v value, t cc.Type) {
	if v.only(unscanned) && t.Kind() != cc.Void && w.state != nil {
		for _, s := range v.sites {
			w.views = append(w.views, view{s, t})
		}
	}
}

// checkStore looks at the store of a pointer that must keep its object alive.
func (w *walker) checkStore(at location, v value, node cc.Node) {
	pointer := func() string { return "a pointer from " + w.origin(v.site(collectable), node) }
	// Where both are mixed, one choice may have made both.
	holds := func(k kinds) bool { return at.holder.only(k) || at.holder.is(k) && v.only(collectable) }
	switch {
	case holds(foreign):
		holder := at.holder.site(foreign)
		w.suspect(node, pointerInMalloc, holder, "%s is stored in memory from %s, which the collector does not scan",
			pointer(), w.origin(holder, node))
	case at.holder.only(unscanned):
		if holder := at.holder.site(unscanned); !slices.Contains(v.sites, holder) {
			w.suspect(node, atomicPointers, holder, "%s is stored in pointer-free memory from %s", pointer(), w.origin(holder, node))
		}
	case at.skew > 0 || at.skew == varyingSkew:
		where := "at a misaligned address"
		if at.field != nil {
			where = "in the misaligned member " + at.field.Name()
		}
		w.suspect(node, misalignedPointer, nil, "%s is stored %s, and the collector reads only aligned words", pointer(), where)
	case at.holder.only(typed) && at.field != nil && !at.inUnion && cc.IsIntegerType(at.typ) && !w.unit.IsNamed(at.typ, w.addressTypes):
		w.suspect(node, atomicPointers, nil, "%s is stored in %s, which GLEANER_NEW takes for a number: declare it uintptr_t",
			pointer(), at.name)
	}
}

// checkRelease looks at the argument of a function that frees or resizes memory of the given kind.
func (w *walker) checkRelease(c *invocation, kind kinds, v value) {
	switch {
	case kind == foreign && v.is(collectors):
		w.suspect(c.node, mismatchedFree, nil, "%s is called on the collector's memory, from %s", c.name, w.origin(v.site(collectors), c.node))
	case kind != foreign && v.is(foreign):
		w.suspect(c.node, mismatchedFree, nil, "%s is called on the C library's memory, from %s", c.name, w.origin(v.site(foreign), c.node))
	}
}

// findings draws the conclusions from all the functions.
func (a *analysis) findings() []Finding {
	var found []Finding
	report := func(node cc.Node, check *Check, message string) {
		if at := a.unit.Position(node); !isSilenced(a.unit.Source(node), at.Line, check.Name) {
			found = append(found, Finding{at, check, message})
		}
	}
	// An allocation is explained once it is registered, or has a warning of its own.
	explained, viewed := map[*site]bool{}, map[*site]bool{}
	var views, sizedFor []view
	for _, o := range a.order {
		for s := range o.registered {
			explained[s] = true
		}
		views, sizedFor = append(views, o.views...), append(sizedFor, o.sizedFor...)
	}
	for _, v := range views {
		viewed[v.site] = true
	}
	sizedFor = slices.DeleteFunc(sizedFor, func(v view) bool { return viewed[v.site] })
	for _, v := range append(views, sizedFor...) {
		if holdsPointers(v.typ) && !v.site.isAmong(explained) {
			explained[v.site] = true
			report(v.site.call, atomicPointers, fmt.Sprintf(
				"%s holds pointers, but %s allocates memory that the collector does not scan", describeHolder(v.typ), v.site.allocator))
		}
	}
	for _, o := range a.order {
		for _, s := range o.suspicions {
			if s.holder == nil || !s.holder.isAmong(explained) {
				report(s.node, s.check, s.message)
			}
		}
		for _, d := range o.disguises {
			if o.escaped[d.node] || !o.consumed[d.node] {
				report(d.node, disguisedPointer, fmt.Sprintf(
					"a pointer from %s is disguised by %s, and so does not keep its object alive", a.origin(d.site, d.node), d.how))
			}
		}
	}
	return found
}

func describeHolder(t cc.Type) string {
	if t.Kind() == cc.Ptr {
		return "an array of " + typeName(t)
	}
	return typeName(t)
}

// isAmong reports whether the site, or one that it wraps, is in the set.
func (s *site) isAmong(set map[*site]bool) bool {
	seen := []*site{s}
	for i := 0; i < len(seen); i++ {
		if set[seen[i]] {
			return true
		}
		seen = union(seen, seen[i].inner)
	}
	return false
}
