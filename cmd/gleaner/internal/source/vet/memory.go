package vet

import (
	"hash/fnv"
	"slices"

	"gleaner/cmd/gleaner/internal/source/ir"
)

const (
	// deepest is how many pointers are followed from a parameter or a global.
	deepest = 3
	// mostEntries bounds what is remembered of one object.
	mostEntries = 48
)

// objectKey identifies an object within a function.
type objectKey struct {
	role   role
	cell   ir.Cell
	parent *object
	offset int64
	spread bool
	origin *origin
}

// object makes each object once.
func (w *walker) object(key objectKey, describe func(*object)) *object {
	o := w.objects[key]
	if o == nil {
		o = w.newObject(key.role)
		describe(o)
		w.objects[key] = o
	}
	return o
}

func (w *walker) newObject(r role) *object {
	w.made = append(w.made, &object{id: len(w.made), role: r, kinds: outside})
	return w.made[len(w.made)-1]
}

func (w *walker) global(field *ir.Field) value {
	v := pointerTo(w.object(objectKey{role: global, cell: field.Cell}, func(o *object) { o.field = field }))
	v.field = field
	return v
}

func (w *walker) fresh(from *origin) *object {
	return w.object(objectKey{role: fresh, origin: from}, func(o *object) { o.origin, o.kinds = from, from.kinds() })
}

// loose is what any function may have put in a cell.
func (w *walker) loose(cell ir.Cell) value {
	if cell == (ir.Cell{}) {
		return unknownValue
	}
	return pointerTo(w.object(objectKey{role: loose, cell: cell}, func(o *object) { w.consult(o, cell) }))
}

func (w *walker) consult(o *object, cell ir.Cell) {
	if o.cell, o.kinds = cell, unknown; w.judging {
		o.count = w.census.counts[subject{cell: cell}]
		o.kinds = o.count.known()
	}
}

// initial is what a slot holds if this function has put nothing there.
func (w *walker) initial(o *object, c *contents, at slot) value {
	switch scrambled := c != nil && c.scrambled; {
	case o.role == local && !scrambled:
		return value{}
	case o.role == local:
		return unknownValue
	case scrambled:
		return w.loose(at.cell).join(unknownValue, longAgo)
	case o.role == fresh || o.role == loose || o.depth == deepest:
		return w.loose(at.cell)
	case o.role == loaded && o.cell == at.cell && at.field != nil:
		o.folded = true
		return pointerTo(o)
	}
	return pointerTo(w.object(objectKey{role: loaded, parent: o, offset: at.offset, spread: at.spread}, func(child *object) {
		child.parent, child.offset, child.spread, child.field, child.depth = o, at.offset, at.spread, at.field, o.depth+1
		w.consult(child, at.cell)
	}))
}

func slotOf(address value, o *object) slot {
	return slot{address.offset, address.spread, address.cellOf(o), address.field}
}

// load reads size bytes. Of a mere number it knows only what this function put there.
func (w *walker) load(address value, size int64, isAddress bool) (v value) {
	for _, o := range address.objects {
		v = v.join(w.loadFrom(o, slotOf(address, o), size, isAddress), longAgo)
	}
	if address.others != 0 && isAddress && address.field != nil {
		return v.join(w.loose(address.field.Cell), longAgo)
	} else if address.others != 0 && isAddress {
		return v.join(unknownValue, longAgo)
	} else if v.isNull() && !isAddress {
		return plainValue
	}
	return v
}

func (w *walker) loadFrom(o *object, at slot, size int64, isAddress bool) (v value) {
	c, clock, found := w.state.memory.get(o), w.clock, false
	if e := c.find(at); e != nil && !at.spread {
		if size < e.size {
			return plainValue // a piece of it, seen through a union or a cast
		}
		v, clock, found = e.value, e.clock, true
	} else if c != nil {
		for _, e := range c.entries {
			if e.cell == at.cell && (at.spread || e.spread) && size >= e.size {
				v, clock, found = v.join(e.value, longAgo), min(clock, e.clock), true
			}
		}
	}
	switch {
	case !found && !isAddress:
		return plainValue
	case !found:
		v, clock = w.initial(o, c, at), 0
	}
	if o.role == local && w.exposed[o] && w.lastCall > clock {
		return v.join(unknownValue, longAgo)
	}
	if o.role != local && isAddress && at.cell != (ir.Cell{}) && w.changed[bitOf(at.cell)] > clock {
		return v.join(w.loose(at.cell), longAgo)
	}
	return v
}

// cellSet is a set of cells that may seem to have further members.
type cellSet uint64

const cellSetBits = 64

func bitOf(cell ir.Cell) uint32 {
	hash := fnv.New32a()
	name := cell.Owner.Value()
	for i := 0; i < min(len(name), 24) && name[i] != 0; i++ { // what follows a zero differs between runs
		hash.Write([]byte{name[i]})
	}
	return (hash.Sum32() + uint32(cell.Offset/ir.WordSize+cell.Depth*17)) % cellSetBits
}

// put changes what the state says of an address.
func (w *walker) put(address value, size int64, v value) {
	for _, o := range address.objects {
		at, c := slotOf(address, o), w.state.memory.get(o)
		next := contents{object: o}
		if c != nil {
			next = *c
		}
		stored, old := v, c.find(at)
		idle := size < ir.WordSize && len(v.objects)+len(v.disguises) == 0 && v.measures == nil
		switch {
		case idle && old == nil:
			continue
		case old != nil && (at.spread || len(address.objects) > 1):
			stored = old.value.join(v, longAgo)
		case len(address.objects) > 1 && !at.spread:
			stored = v.join(w.initial(o, c, at), longAgo)
		}
		next.entries = slices.DeleteFunc(append(make([]entry, 0, len(next.entries)+1), next.entries...), func(e entry) bool {
			return e.is(at) || at.spread && e.cell == at.cell && e.value.kinds() != v.kinds() && !v.isNull()
		})
		if len(next.entries) == mostEntries {
			anchor(next.entries[0].value)
			next.entries, next.scrambled = next.entries[1:], true
		}
		next.entries = append(next.entries, entry{at, size, w.clock, stored})
		w.state.memory = w.state.memory.with(o.id, &next)
	}
}

func anchor(v value) {
	for _, o := range v.objects {
		o.anchored = true
	}
}

// scramble notes that unknown code may have changed what an address points at.
func (w *walker) scramble(address value) {
	if address.field != nil && address.field.Size == ir.WordSize {
		w.store(address, ir.WordSize, unknownValue, nil)
		return
	}
	for _, o := range address.objects {
		next := &contents{object: o, scrambled: address.field == nil || o.role == global}
		if c := w.state.memory.get(o); !next.scrambled && c == nil {
			continue
		} else if !next.scrambled {
			next.scrambled, next.entries = c.scrambled, slices.DeleteFunc(slices.Clone(c.entries), func(e entry) bool {
				return address.offset <= e.offset && e.offset < address.offset+address.field.Size
			})
		}
		w.state.memory = w.state.memory.with(o.id, next)
	}
}

// store is an assignment. The trail leads to it.
func (w *walker) store(address value, size int64, v value, trail *step) {
	w.put(address, size, w.noteStore(address, size, v, trail, false))
}

// copy is an assignment of a struct, or memcpy.
func (w *walker) copy(in *ir.Instruction) {
	to, from := w.evaluate(in.To), w.evaluate(in.Value)
	type part struct {
		to, value value
	}
	var parts []part
	var copied []int64
	if in.Shape != nil {
		for _, s := range in.Shape.Slots {
			if s.Offset+ir.WordSize > in.Size {
				continue
			}
			target, source := to.advance(s.Offset), from.advance(s.Offset)
			if s.Field != nil {
				target, source = to.member(s.Offset, s.Field), from.member(s.Offset, s.Field)
			}
			if in.Size > in.Shape.Size {
				target, source = target.index(ir.WordSize), source.index(ir.WordSize)
			}
			parts, copied = append(parts, part{target, w.load(source, ir.WordSize, s.Pointer)}), append(copied, s.Offset)
		}
	}
	for _, o := range from.objects {
		c := w.state.memory.get(o)
		for i := 0; c != nil && i < len(c.entries); i++ {
			e := c.entries[i]
			if offset := e.offset - from.offset; offset >= 0 && offset+e.size <= in.Size && !slices.Contains(copied, offset) {
				target := to.advance(offset)
				if target.spread = target.spread || e.spread; e.field != nil && e.field.Record != nil {
					target.field = e.field
				}
				parts = append(parts, part{target, e.value})
			}
		}
	}
	if in.Shape == nil && in.Size >= ir.WordSize {
		w.scramble(to)
	}
	for _, p := range parts {
		w.store(p.to, ir.WordSize, p.value, w.step(in.At, "copies it", nil))
	}
}
