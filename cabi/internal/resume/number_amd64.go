package resume

import "gleaner/internal/sys"

// The kernel overwrites a call's number with its result, so the number is found by following rax
// back through the instructions that led to the call. Any doubt means that it is unknown.

const (
	lookBack      = 72 // bytes
	syscallLength = 2
)

// A trace is instructions that ran one after another.
type trace struct {
	steps [44]instruction
	count int
}

func (t *trace) add(i instruction) bool {
	if t.count == len(t.steps) {
		return false
	}
	t.steps[t.count] = i
	t.count++
	return true
}

// endAt makes t the longest run of known instructions that ends at an address.
// Decoding that starts inside an instruction soon falls into step, or fails.
func (t *trace) endAt(end uintptr) {
	var buffer [lookBack]byte
	code := buffer[:]
	if t.count = 0; !read(code, end-lookBack) {
		if code = buffer[:min(end%sys.PageSize, lookBack)]; len(code) == 0 || !read(code, end-uintptr(len(code))) {
			return
		}
	}
	for ; len(code) != 0; code = code[1:] {
		rest := code
		for t.count = 0; len(rest) != 0; {
			i, ok := decode(rest, end-uintptr(len(rest)))
			if !ok || !t.add(i) {
				break
			}
			rest = rest[i.length:]
		}
		if len(rest) == 0 {
			return
		}
	}
	t.count = 0
}

// follow extends t, which ends in a call, through jumps to an address, and reports whether that is where it led.
// It returns the call's index, since the oldest steps make room for the new.
func (t *trace) follow(goal uintptr, c *context) (call int, arrived bool) {
	call = t.count - 1
	for at, ok := c.target(&t.steps[call]); ok; {
		if at == goal {
			return call, true
		}
		var buffer [16]byte
		code := buffer[:]
		if goal > at {
			code = buffer[:min(goal-at, uintptr(len(buffer)))]
		}
		if !read(code, at) {
			break
		}
		i, known := decode(code, at)
		if !known || i.effect == calls {
			break
		}
		if t.count == len(t.steps) && call > 0 {
			t.count = copy(t.steps[:], t.steps[1:])
			call--
		}
		if at = i.end(); i.effect == jumps {
			at, ok = c.target(&i)
		} else {
			ok = t.add(i)
		}
	}
	return 0, false
}

func (c *context) target(i *instruction) (uintptr, bool) {
	switch {
	case i.source == noRegister:
		return i.value, true
	case i.source == absolute:
		return readWord(i.value)
	case i.source == rbx || i.source == rbp || i.source > r11: // which a callee keeps
		return c.register(i.source), true
	}
	return 0, false
}

// number returns what rax held at the end of t. The step at index call, if there is one, is a call that is still running.
func (t *trace) number(c *context, call int) (uintptr, bool) {
	wanted, sp := rax, c.register(rsp)
	changed := rax.set() | rcx.set() | r11.set() // between here and the context
	for index := t.count - 1; index >= 0; index-- {
		i := &t.steps[index]
		switch {
		case index == call:
			sp += sys.WordSize
		case i.effect == calls || i.effect == jumps:
			return 0, false
		case i.effect == movesSP:
			sp -= i.value
		}
		if changed |= i.writes; i.writes&wanted.set() == 0 {
			continue
		}
		kept := changed&i.source.set() == 0
		switch {
		case t.skips(index):
		case i.effect == assigns:
			return i.value, true
		case i.effect == copies && kept:
			return c.register(i.source), true
		case i.effect == copies && call >= 0:
			wanted = i.source
			continue
		case i.effect == loads && i.source == absolute:
			return readWord(i.value)
		case i.effect == loads && kept && i.source == rsp:
			return readWord(sp + i.value)
		case i.effect == loads && kept:
			return readWord(c.register(i.source) + i.value)
		}
		break
	}
	return 0, false
}

// skips reports whether a branch before a step may have led past it, to a later one.
func (t *trace) skips(index int) bool {
	for _, earlier := range t.steps[:index] {
		if earlier.effect != branches && earlier.effect != jumps || earlier.source != noRegister {
			continue
		}
		for _, later := range t.steps[index:t.count] {
			if earlier.value == later.end() {
				return true
			}
		}
	}
	return false
}

// callNumber returns the number of the system call that has just returned in c.
func (c *context) callNumber() (uintptr, bool) {
	var opcode [syscallLength]byte
	site := c.pc() - syscallLength
	if !read(opcode[:], site) || opcode != [...]byte{0x0f, 0x05} {
		return 0, false
	}
	var t trace
	t.endAt(site)
	number, ok := t.number(c, -1)
	if !ok {
		// A function such as syscall is told the number by its caller.
		caller, _ := readWord(c.register(rsp))
		t.endAt(caller)
		if t.count > 0 && t.steps[t.count-1].effect == calls {
			if call, arrived := t.follow(site, c); arrived {
				number, ok = t.number(c, call)
			}
		}
	}
	return uintptr(uint32(number)), ok
}
