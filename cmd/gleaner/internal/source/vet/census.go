package vet

import (
	"math/bits"

	"gleaner/cmd/gleaner/internal/source/ir"
)

// census finds the kinds of memory that each cell and each parameter ever receives, in any order
// and on any path.
type census struct {
	counts   map[subject]*count
	order    []*count
	edges    map[[2]any]bool
	embedded map[ir.Cell]bool
	weak     map[ir.Cell]bool // registered as a disappearing link somewhere, or marked by a procedure
}

// subject is a cell, or else a parameter.
type subject struct {
	cell     ir.Cell
	function *ir.Function
	index    int
}

// count is what one subject receives.
type count struct {
	kinds     kinds
	witnesses [kindCount]*origin

	origins    []*origin
	from, to   []*count
	filled     bool // if only with null
	registered bool
}

// known takes a subject that receives nothing for one that unseen code fills.
func (c *count) known() kinds {
	if c == nil || c.kinds == 0 {
		return unknown
	}
	return c.kinds
}

func (c *count) witness(k kinds) *origin {
	for i := 0; c != nil && i < kindCount; i++ {
		if k&(1<<i) != 0 && c.witnesses[i] != nil {
			return c.witnesses[i]
		}
	}
	return nil
}

func newCensus(program *ir.Program) *census {
	c := &census{counts: map[subject]*count{}, edges: map[[2]any]bool{}, embedded: program.Embedded, weak: map[ir.Cell]bool{}}
	for _, group := range program.Groups {
		for _, f := range group {
			for i := 0; f.IsEntry && i < f.Parameters; i++ {
				c.count(subject{function: f, index: i}).kinds |= unknown
			}
		}
	}
	return c
}

func (c *census) count(s subject) *count {
	if c.counts[s] == nil {
		c.counts[s] = &count{}
		c.order = append(c.order, c.counts[s])
	}
	return c.counts[s]
}

// note says that a value of function f goes to a subject.
func (c *census) note(to subject, f *ir.Function, v value) {
	if to == (subject{}) {
		return
	}
	target := c.count(to)
	target.filled, target.kinds = true, target.kinds|v.others
	for _, o := range v.objects {
		switch source := c.sourceOf(f, o); {
		case source != nil && c.isNew(target, source):
			source.to, target.from = append(source.to, target), append(target.from, source)
		case o.origin != nil && c.isNew(target, o.origin):
			target.origins = append(target.origins, o.origin)
		case source == nil && o.origin == nil:
			target.kinds |= o.kinds
		}
	}
}

func (c *census) isNew(target *count, source any) bool {
	edge := [2]any{target, source}
	if c.edges[edge] {
		return false
	}
	c.edges[edge] = true
	return true
}

func (c *census) sourceOf(f *ir.Function, o *object) *count {
	switch {
	case o.role == parameter:
		return c.count(subject{function: f, index: o.index})
	case o.cell != ir.Cell{}:
		return c.count(subject{cell: o.cell})
	}
	return nil
}

// noteView counts the allocations that become objects of a record type. What was passed or loaded
// became one before.
func (c *census) noteView(record ir.Cell, v value) {
	made := value{others: v.others}
	for _, o := range v.objects {
		if o.role == fresh || o.role == local || o.role == global {
			made.objects = append(made.objects, o)
		}
	}
	c.note(subject{cell: record}, nil, made)
}

// ofRecord counts all objects of a type, or is nil.
func (c *census) ofRecord(record *ir.Shape) *count {
	if record == nil || c.embedded[record.Cell] {
		return nil
	}
	return c.counts[subject{cell: record.Cell}]
}

// register says that the collector is told of the memory at a value of function f.
func (c *census) register(f *ir.Function, v value) {
	for _, o := range v.objects {
		if source := c.sourceOf(f, o); source != nil {
			source.registered = true
		} else if o.origin != nil {
			o.origin.register()
		}
	}
}

// noteMarked says that a mark procedure shows the collector what a cell holds.
func (c *census) noteMarked(cell ir.Cell) {
	if cell.Depth > 0 {
		cell.Depth--
		c.count(subject{cell: cell}).registered = true
	} else if cell != (ir.Cell{}) {
		c.weak[cell] = true
	}
}

func (o *origin) register() {
	o.registered = true
	for within := o.inner; within != nil; within = within.inner {
		within.registeredLater = true
	}
}

// solve takes registrations back to the allocations, and then the kinds forward.
func (c *census) solve() {
	var work []*count
	for _, n := range c.order {
		if n.registered {
			work = append(work, n)
		}
	}
	for i := 0; i < len(work); i++ {
		for _, o := range work[i].origins {
			o.register()
		}
		for _, source := range work[i].from {
			if !source.registered {
				source.registered, work = true, append(work, source)
			}
		}
	}

	work = append(work[:0], c.order...)
	for _, n := range work {
		if !n.filled {
			n.kinds |= unknown
		}
		for _, o := range n.origins {
			if kind := o.kinds(); n.kinds&kind == 0 {
				n.kinds, n.witnesses[bits.TrailingZeros16(uint16(kind))] = n.kinds|kind, o
			}
		}
	}
	for i := 0; i < len(work); i++ {
		for _, target := range work[i].to {
			if target.absorb(work[i]) {
				work = append(work, target)
			}
		}
	}
	c.edges = nil
}

func (c *count) absorb(source *count) (changed bool) {
	added := source.kinds &^ c.kinds
	for i := range kindCount {
		if added&(1<<i) != 0 {
			c.witnesses[i] = source.witnesses[i]
		}
	}
	c.kinds |= added
	return added != 0
}
