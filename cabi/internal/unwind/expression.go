package unwind

// Expression operations (DW_OP_*).
const (
	opAddress      = 0x03
	opDeref        = 0x06
	opUint8        = 0x08
	opInt8         = 0x09
	opUint16       = 0x0a
	opInt16        = 0x0b
	opUint32       = 0x0c
	opInt32        = 0x0d
	opUint64       = 0x0e
	opInt64        = 0x0f
	opUnsigned     = 0x10
	opSigned       = 0x11
	opDup          = 0x12
	opDrop         = 0x13
	opOver         = 0x14
	opPick         = 0x15
	opSwap         = 0x16
	opAnd          = 0x1a
	opMinus        = 0x1c
	opMultiply     = 0x1e
	opNegate       = 0x1f
	opNot          = 0x20
	opOr           = 0x21
	opPlus         = 0x22
	opPlusConstant = 0x23
	opShiftLeft    = 0x24
	opShiftRight   = 0x25
	opShiftSigned  = 0x26
	opXor          = 0x27
	opBranch       = 0x28
	opEqual        = 0x29
	opAtLeast      = 0x2a
	opGreater      = 0x2b
	opAtMost       = 0x2c
	opLess         = 0x2d
	opUnequal      = 0x2e
	opSkip         = 0x2f
	opLiteral0     = 0x30
	opRegister0    = 0x70 // DW_OP_breg0: a register plus an offset
	opRegisterX    = 0x92
	opNop          = 0x96
)

// maxOperations ends an expression that loops.
const maxOperations = 256

// expressionAt returns the operations of an expression whose bounds a machine has checked.
func expressionAt(addr uintptr) reader {
	r := reader{at: addr, end: ^uintptr(0)}
	return r.block()
}

// An evaluator is DWARF's stack machine. Any fault makes its code bad.
type evaluator struct {
	code  reader
	start uintptr
	stack [16]uintptr
	depth uintptr
}

// evaluate runs the expression at addr, with the CFA as its first operand.
func evaluate(addr, cfa uintptr, registers *Registers, memory *Memory) (uintptr, bool) {
	e := evaluator{code: expressionAt(addr)}
	e.start = e.code.at
	e.push(cfa)
	for range maxOperations {
		if !e.code.more() {
			result := e.pop()
			return result, !e.code.bad
		}
		op := e.code.byte()
		e.require(e.constant(op) || e.fetch(op, registers, memory) || e.rearrange(op) || e.jump(op) || e.compute(op))
	}
	return 0, false
}

func (e *evaluator) require(ok bool) bool {
	e.code.bad = e.code.bad || !ok
	return ok
}

func (e *evaluator) push(value uintptr) {
	if e.require(e.depth < uintptr(len(e.stack))) {
		e.stack[e.depth] = value
		e.depth++
	}
}

func (e *evaluator) peek(below uintptr) uintptr {
	if !e.require(below < e.depth) {
		return 0
	}
	return e.stack[e.depth-1-below]
}

func (e *evaluator) pop() uintptr {
	value := e.peek(0)
	e.depth -= min(e.depth, 1)
	return value
}

func (e *evaluator) constant(op byte) bool {
	switch op {
	case opUint8:
		e.push(fixed[uint8](&e.code))
	case opInt8:
		e.push(fixed[int8](&e.code))
	case opUint16:
		e.push(fixed[uint16](&e.code))
	case opInt16:
		e.push(fixed[int16](&e.code))
	case opUint32:
		e.push(fixed[uint32](&e.code))
	case opInt32:
		e.push(fixed[int32](&e.code))
	case opAddress, opUint64, opInt64:
		e.push(fixed[uint64](&e.code))
	case opUnsigned:
		e.push(e.code.unsigned())
	case opSigned:
		e.push(uintptr(e.code.signed()))
	default:
		if op-opLiteral0 >= 32 {
			return false
		}
		e.push(uintptr(op - opLiteral0))
	}
	return true
}

func (e *evaluator) fetch(op byte, registers *Registers, memory *Memory) bool {
	var value uintptr
	var ok bool
	switch {
	case op == opDeref:
		value, ok = memory.Word(e.pop())
	case op == opRegisterX:
		value, ok = registers.numbered(e.code.unsigned())
		value += uintptr(e.code.signed())
	case op-opRegister0 < 32:
		value, ok = registers.numbered(uintptr(op - opRegister0))
		value += uintptr(e.code.signed())
	default:
		return false
	}
	e.require(ok)
	e.push(value)
	return true
}

func (e *evaluator) rearrange(op byte) bool {
	switch op {
	case opNop:
	case opDup:
		e.push(e.peek(0))
	case opDrop:
		e.pop()
	case opOver:
		e.push(e.peek(1))
	case opPick:
		e.push(e.peek(fixed[uint8](&e.code)))
	case opSwap:
		top, second := e.pop(), e.pop()
		e.push(top)
		e.push(second)
	default:
		return false
	}
	return true
}

func (e *evaluator) jump(op byte) bool {
	if op != opSkip && op != opBranch {
		return false
	}
	distance := fixed[int16](&e.code)
	target := e.code.at + distance
	if (op == opSkip || e.pop() != 0) && e.require(e.start <= target && target <= e.code.end) {
		e.code.at = target
	}
	return true
}

func (e *evaluator) compute(op byte) bool {
	top, ok := e.pop(), true
	switch op {
	case opNegate:
		top = -top
	case opNot:
		top = ^top
	case opPlusConstant:
		top += e.code.unsigned()
	default:
		top, ok = combine(op, e.pop(), top)
	}
	e.push(top)
	return ok
}

func combine(op byte, a, b uintptr) (uintptr, bool) {
	switch op {
	case opAnd:
		return a & b, true
	case opMinus:
		return a - b, true
	case opMultiply:
		return a * b, true
	case opOr:
		return a | b, true
	case opPlus:
		return a + b, true
	case opShiftLeft:
		return a << b, true
	case opShiftRight:
		return a >> b, true
	case opShiftSigned:
		return uintptr(int(a) >> b), true
	case opXor:
		return a ^ b, true
	}
	return compare(op, int(a), int(b))
}

func compare(op byte, a, b int) (uintptr, bool) {
	var holds bool
	switch op {
	case opEqual:
		holds = a == b
	case opAtLeast:
		holds = a >= b
	case opGreater:
		holds = a > b
	case opAtMost:
		holds = a <= b
	case opLess:
		holds = a < b
	case opUnequal:
		holds = a != b
	default:
		return 0, false
	}
	if holds {
		return 1, true
	}
	return 0, true
}
