package vet

import (
	"fmt"

	"gleaner/cmd/gleaner/internal/source/csource"
)

// findings draws the conclusions from all the functions.
func findings(outcomes []*outcome, c *census) (found []Finding) {
	explained := map[*origin]bool{} // has a warning of its own
	for _, fault := range pointerFreeFaults(outcomes, c) {
		explained[fault.origin] = true
		var chain chain
		chain.addOrigin(fault.origin)
		found = chain.report(found, fault.origin.call.At, atomicPointers, fmt.Sprintf(
			"%s holds pointers, but %s allocates memory that the collector does not scan", fault.shape.Name, fault.origin.name()))
	}
	proven := map[csource.Spot]bool{}
	for _, o := range outcomes {
		for _, s := range o.suspicions {
			if !s.presumed {
				proven[s.trail.last().at] = true
			}
		}
	}
	type place struct {
		at    csource.Spot
		check *Check
	}
	done := map[place]bool{}
	for _, o := range outcomes {
		for _, s := range o.suspicions {
			at := s.flaw.trail.at
			if s.presumed && proven[s.trail.last().at] || s.check == atomicPointers && s.holder.isAmong(explained) || done[place{at, s.check}] {
				continue
			}
			var chain chain
			chain.addOrigin(s.holder)
			chain.addOrigin(s.pointer)
			chain.addTrail(s.trail)
			before := len(found)
			found = chain.report(found, at, s.check, s.message())
			done[place{at, s.check}] = len(found) > before
		}
	}
	return found
}

// isAmong reports whether the origin, or one that it wraps, is in the set.
func (o *origin) isAmong(set map[*origin]bool) bool {
	return o != nil && (set[o] || o.inner.isAmong(set))
}

// describe names an origin in a message about the given place.
func (o *origin) describe(from csource.Spot) string {
	at := o.call.At.Line()
	if at.File != from.Line().File {
		return fmt.Sprintf("%s (%s:%d)", o.name(), at.File, at.Line)
	}
	return fmt.Sprintf("%s (line %d)", o.name(), at.Line)
}

func (s suspicion) message() string {
	describe := func(o *origin) string { return o.describe(s.flaw.trail.at) }
	pointer := "a pointer from " + describe(s.pointer)
	switch {
	case s.check == mismatchedFree && s.pointer.kind == foreign:
		return fmt.Sprintf("%s is called on the C library's memory, from %s", s.how, describe(s.pointer))
	case s.check == mismatchedFree && s.pointer.kind.within(counted|trusted):
		return fmt.Sprintf("%s is called on a counted object, from %s, which only gleaner_release frees", s.how, describe(s.pointer))
	case s.check == mismatchedFree && s.how == "gleaner_release":
		return fmt.Sprintf("%s is called on memory from %s, which has no count", s.how, describe(s.pointer))
	case s.check == mismatchedFree:
		return fmt.Sprintf("%s is called on the collector's memory, from %s", s.how, describe(s.pointer))
	case s.check == disguisedPointer:
		return fmt.Sprintf("%s is disguised by %s, and so does not keep its object alive", pointer, s.how)
	case s.check == pointerInMalloc:
		return fmt.Sprintf("%s is stored in memory from %s, which the collector does not scan", pointer, describe(s.holder))
	case s.check == atomicPointers && s.holder != nil:
		return fmt.Sprintf("%s is stored in pointer-free memory from %s", pointer, describe(s.holder))
	case s.check == atomicPointers:
		return fmt.Sprintf("%s is stored in %s, which GLEANER_NEW takes for a number: declare it uintptr_t", pointer, s.field.Name)
	case s.field != nil:
		return fmt.Sprintf("%s is stored in the misaligned member %s, and the collector reads only aligned words", pointer, s.field.Name)
	}
	return pointer + " is stored at a misaligned address, and the collector reads only aligned words"
}

// chain collects the steps of a finding.
type chain struct {
	steps  []*step
	depths []int
}

func (c *chain) addOrigin(o *origin) {
	for depth := 0; o != nil; o, depth = o.inner, depth+1 {
		does := "gets memory from " + o.name()
		c.steps, c.depths = append(c.steps, &step{at: o.call.At, function: o.function, does: does}), append(c.depths, depth)
	}
}

func (c *chain) addTrail(s *step) {
	for depth := 0; s != nil; s, depth = s.next, depth+1 {
		c.steps, c.depths = append(c.steps, s), append(c.depths, depth)
	}
}

// report adds a finding, unless a comment silences it. One on any call of its trail does.
func (c *chain) report(found []Finding, at csource.Spot, check *Check, message string) []Finding {
	silences := func(at csource.Spot) bool { return isSilenced(at.Source(), at.Line().Line, check.Name) }
	if silences(at) {
		return found
	}
	finding, crosses := Finding{Position: at.Position(), Check: check, Message: message}, false
	for i, s := range c.steps {
		does := s.does
		if s.next != nil {
			does = "calls " + does
		}
		if (s.next != nil || i == len(c.steps)-1 && check != atomicPointers || i > 0 && c.steps[i-1].next == s) && silences(s.at) {
			return found
		}
		crosses = crosses || s.function != c.steps[0].function
		finding.Chain = append(finding.Chain, Step{s.at.Position(), s.function.Name, c.depths[i], s.function.Name + " " + does})
	}
	if !crosses {
		finding.Chain = nil
	}
	return append(found, finding)
}
