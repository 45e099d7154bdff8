package unwind

import "gleaner/internal/sys"

// musl's code has neither tables nor frame pointers, and musl-gcc links programs without the index of theirs.
// A frame there is described by following the instructions from its return address to where the function
// returns in turn: what they take off the stack is the frame. One that cannot return ends the walk.

// A flow is where an instruction leads.
type flow uint8

const (
	goesOn flow = iota
	branches
	jumps
	calls
	returns // or leaves by a tail call
	endsPath
)

// A path is one way through the rest of a function.
type path struct {
	pc       uintptr
	base     uint8 // the column that sp is known from, or columns
	anywhere bool  // it began where a signal came, and not at a return address
	offset   int32 // sp, less that register as the frame has it
	highest  int32 // of the offsets so far; what lies below was written along the path
	operand  int32 //nolint:unused // on arm64, the last constant, which may be a frame's size
	slots    [columns]int32
	loaded   uint64 // the columns that have a slot
}

func (p *path) move(by int32) {
	p.offset += by
	p.highest = max(p.highest, p.offset)
}

// load notes that a register is read from sp plus an offset.
func (p *path) load(column uintptr, at int32) {
	if column < columns && p.base < columns && p.offset+at >= p.highest {
		p.slots[column] = p.offset + at
		p.loaded |= 1 << column
	}
}

// setFromBP notes that sp becomes the frame pointer plus an offset.
func (p *path) setFromBP(offset int32) {
	if p.base, p.offset, p.highest = columnBP, offset, offset; p.loaded>>columnBP&1 != 0 {
		p.base = columns
	}
	p.loaded = 0
}

// describe fills in the row for a path that has returned, and reports whether it is a likely one.
// A path that has run on from a call which never returns, into another function, is not.
func (p *path) describe(r *row) bool {
	const alignment = 16
	likely := p.finish() && p.offset > 0 && (p.offset%alignment == 0 || p.base != columnSP)
	if !likely && !p.anywhere || p.base == columns || p.offset < 0 {
		return false
	}
	*r = row{cfaColumn: uintptr(p.base), cfaOffset: uintptr(p.offset)}
	for column := range uintptr(columns) {
		if p.loaded&(calleeSaved|1<<columnReturn)>>column&1 != 0 && p.slots[column] < p.offset {
			r.places[column] = place{atOffset, uintptr(p.slots[column] - p.offset)}
		}
	}
	return true
}

// A search tries the paths that make no further call first.
type search struct {
	code    sys.Range
	waiting [24]path
	count   int
	seen    [384]uint32
	targets int
}

func (s *search) postpone(p *path, last bool) {
	if s.count == len(s.waiting) {
		return
	}
	at := s.count
	if s.count++; last {
		copy(s.waiting[1:s.count], s.waiting[:])
		at = 0
	}
	s.waiting[at] = *p
}

func (s *search) isNew(target uintptr) bool {
	for _, seen := range s.seen[:s.targets] {
		if seen == uint32(target) {
			return false
		}
	}
	if s.targets == len(s.seen) {
		return false
	}
	s.seen[s.targets] = uint32(target)
	s.targets++
	return true
}

// follow takes p as far as it goes, and reports whether that was a return.
func (s *search) follow(p *path) bool {
	for s.code.Contains(p.pc) {
		switch how, target := p.step(sys.Slice[byte](p.pc, int(s.code.Hi-p.pc))); how {
		case branches:
			if other := *p; s.isNew(target) {
				other.pc = target
				s.postpone(&other, false)
			}
		case jumps:
			if p.pc = target; !s.isNew(target) {
				return false
			}
		case calls:
			if s.isNew(p.pc) {
				s.postpone(p, true)
			}
			return false
		case returns, endsPath:
			return how == returns
		}
	}
	return false
}

// readEpilogue is seek for a return address in code that has no table.
//
//go:noinline
func (m *machine) readEpilogue(code sys.Range, pc uintptr, interrupted bool) {
	s := search{code: code}
	m.returnColumn = columnReturn
	for s.postpone(&path{pc: pc, base: columnSP, anywhere: interrupted}, false); s.count > 0; {
		s.count--
		if p := s.waiting[s.count]; s.follow(&p) && p.describe(&m.row) {
			return
		}
	}
	m.row = row{cfaColumn: columnSP}
	m.places[columnReturn].kind = undefined
}

// describe leaves in m the row for the instruction before pc, and reports whether there is one.
func (m *machine) describe(t Table, pc uintptr, interrupted bool) bool {
	if m.seek(t, pc-1) {
		return true
	}
	if !t.Code.Contains(pc) || endsHandler(pc) {
		return false
	}
	if *m = (machine{}); interrupted {
		m.readEpilogue(t.Code, pc-1, true)
	} else if !m.readSignalFrame(sys.Slice[byte](pc, int(t.Code.Hi-pc))) {
		m.readEpilogue(t.Code, pc, false)
	}
	return true
}
