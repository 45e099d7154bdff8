package unwind

import "gleaner/internal/sys"

// A Frame is a function that waits for a call to return.
type Frame struct {
	PC uintptr // the return address
	SP uintptr // the stack pointer once the call has returned
	BP uintptr // the frame pointer register, whatever it holds
}

// Registers holds the values that are known in one frame.
type Registers struct {
	values [columns]uintptr
	known  uint64
}

func (r *Registers) get(column uintptr) (uintptr, bool) {
	if column >= columns || r.known>>column&1 == 0 {
		return 0, false
	}
	return r.values[column], true
}

// numbered is get for one of DWARF's numbers.
func (r *Registers) numbered(number uintptr) (uintptr, bool) { return r.get(columnOf(number)) }

func (r *Registers) set(column, value uintptr) {
	r.values[column] = value
	r.known |= 1 << column
}

// A Cursor walks outwards through any frame that the tables describe, and caches nothing.
type Cursor struct {
	registers   Registers
	interrupted bool // the frame was stopped by a signal, so its address is exact
}

// At returns a cursor that stands in f.
func At(f Frame) Cursor {
	var c Cursor
	c.registers.set(columnPC, f.PC)
	c.registers.set(columnSP, f.SP)
	c.registers.set(columnBP, f.BP)
	return c
}

// Interrupted returns a cursor that stands before the instruction at pc.
func Interrupted(pc uintptr, registers *General) Cursor {
	c := Cursor{interrupted: true}
	for number, value := range registers {
		if column := columnOf(uintptr(number)); column < columns {
			c.registers.set(column, value)
		}
	}
	c.registers.set(columnPC, pc)
	return c
}

// PC returns an address just past a byte of the frame's current instruction, as a return address is.
func (c *Cursor) PC() uintptr {
	if c.interrupted {
		return c.registers.values[columnPC] + 1
	}
	return c.registers.values[columnPC]
}

// SP returns the frame's stack pointer.
func (c *Cursor) SP() uintptr { return c.registers.values[columnSP] }

// SetPreserved tells the cursor the frame's callee-saved registers.
func (c *Cursor) SetPreserved(p *Preserved) {
	for i, column := range preservedColumns() {
		c.registers.set(column, p[i])
	}
}

// Preserved returns the frame's callee-saved registers, with 0 for those that are unknown.
func (c *Cursor) Preserved() (p Preserved) {
	for i, column := range preservedColumns() {
		p[i], _ = c.registers.get(column)
	}
	return p
}

// Function returns the first address of the frame's function, or 0 if no table describes it.
func (c *Cursor) Function(find Finder) uintptr {
	var f function
	if table, _ := find(c.PC() - 1); table.find(c.PC()-1, &f) {
		return f.start
	}
	return 0
}

// Step moves to the caller. At the end of the stack it returns false and stays.
func (c *Cursor) Step(find Finder, memory *Memory) bool {
	var m machine
	if table, _ := find(c.PC() - 1); !m.describe(table, c.PC(), c.interrupted) {
		return c.improvise(find, memory)
	}
	cfa, ok := c.cfa(&m.row, memory)
	if !ok {
		return false
	}
	caller := Cursor{interrupted: m.signalFrame}
	caller.registers.set(columnSP, cfa)
	for column := range uintptr(columns) {
		if value, ok := c.recover(column, m.places[column], cfa, memory); ok {
			caller.registers.set(column, value)
		}
	}
	pc, _ := caller.registers.get(m.returnColumn)
	// A function that was interrupted may have the return address in its register still, and no frame.
	isLeaf := c.interrupted && m.returnColumn != columnPC && m.places[m.returnColumn].kind == unchanged
	if isLeaf {
		pc, _ = c.registers.get(m.returnColumn)
	}
	caller.registers.set(columnPC, sys.CodeAddress(pc))
	// Only a return from a signal handler may change stacks.
	if !Plausible(sys.CodeAddress(pc)) || !m.signalFrame && (caller.SP() < c.SP() || caller.SP() == c.SP() && !isLeaf) {
		return false
	}
	*c = caller
	return true
}

// guess steps through code without a table by its frame pointer.
func (c *Cursor) guess(find Finder, memory *Memory) bool {
	bp, _ := c.registers.get(columnBP)
	caller, ok := guessed.Apply(Frame{c.PC(), c.SP(), bp}, memory)
	if !ok {
		return false
	}
	if table, loaded := find(caller.PC - 1); guessed.IsVague() && loaded {
		caller = ruleAt(table, caller.PC).Settle(caller)
	}
	*c = At(caller)
	return true
}

func (c *Cursor) cfa(r *row, memory *Memory) (uintptr, bool) {
	if r.cfaExpression != 0 {
		return evaluate(r.cfaExpression, 0, &c.registers, memory)
	}
	base, ok := c.registers.numbered(r.cfaColumn)
	return base + r.cfaOffset, ok
}

// recover returns the caller's value of one register.
func (c *Cursor) recover(column uintptr, p place, cfa uintptr, memory *Memory) (uintptr, bool) {
	switch p.kind {
	case unchanged:
		if calleeSaved>>column&1 != 0 {
			return c.registers.get(column)
		}
	case atOffset:
		return memory.Word(cfa + p.operand)
	case isOffset:
		return cfa + p.operand, true
	case inRegister:
		return c.registers.numbered(p.operand)
	case atExpression:
		if addr, ok := evaluate(p.operand, cfa, &c.registers, memory); ok {
			return memory.Word(addr)
		}
	case isExpression:
		return evaluate(p.operand, cfa, &c.registers, memory)
	}
	return 0, false
}
