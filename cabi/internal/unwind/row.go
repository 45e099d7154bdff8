package unwind

// A placeKind says how to recover one of the caller's registers.
type placeKind uint8

const (
	unchanged    placeKind = iota
	undefined              // lost; for the return address, the end of the stack
	atOffset               // saved at CFA + operand
	isOffset               // equal to CFA + operand
	inRegister             // held in register operand
	atExpression           // saved where the expression at address operand says
	isExpression           // equal to the expression at address operand
)

type place struct {
	kind    placeKind
	operand uintptr
}

// A row describes the frame at one instruction.
type row struct {
	cfaColumn     uintptr
	cfaOffset     uintptr
	cfaExpression uintptr // if not 0, it replaces the column and the offset
	places        [columns]place
}

// set ignores the registers that no walk needs.
func (r *row) set(number uintptr, kind placeKind, operand uintptr) {
	if column := columnOf(number); column < columns {
		r.places[column] = place{kind, operand}
	}
}

// Call frame instructions (DW_CFA_*). The first three carry an operand in their low six bits.
const (
	cfaAdvance = 0x40
	cfaOffset  = 0x80
	cfaRestore = 0xc0

	cfaNop              = 0x00
	cfaSetLocation      = 0x01
	cfaAdvance1         = 0x02
	cfaAdvance2         = 0x03
	cfaAdvance4         = 0x04
	cfaOffsetExtended   = 0x05
	cfaRestoreExtended  = 0x06
	cfaUndefined        = 0x07
	cfaSameValue        = 0x08
	cfaRegister         = 0x09
	cfaRememberState    = 0x0a
	cfaRestoreState     = 0x0b
	cfaDefine           = 0x0c
	cfaDefineRegister   = 0x0d
	cfaDefineOffset     = 0x0e
	cfaDefineExpression = 0x0f
	cfaExpression       = 0x10
	cfaOffsetSigned     = 0x11
	cfaDefineSigned     = 0x12
	cfaDefineOffsetSign = 0x13
	cfaValueOffset      = 0x14
	cfaValueOffsetSign  = 0x15
	cfaValueExpression  = 0x16
	cfaToggleSignedByPC = 0x2c
	cfaToggleSigned     = 0x2d
	cfaArgumentsSize    = 0x2e
	cfaNegativeOffset   = 0x2f
)

// A machine runs a function's instructions up to one address. It lives on the host's stack, which
// may be small; compilers nest remembered states one deep.
type machine struct {
	row
	function
	code       reader
	location   uintptr
	initial    [columns]place
	remembered [3]row
	depth      uint
}

// seek leaves in m the function and the row for the instruction at pc.
func (m *machine) seek(t Table, pc uintptr) bool {
	if !t.find(pc, &m.function) {
		return false
	}
	m.location = m.start
	if !m.run(m.prologue, pc) {
		return false
	}
	m.initial = m.places
	return m.run(m.body, pc)
}

func (m *machine) run(code reader, pc uintptr) bool {
	m.code = code
	for m.code.more() && m.location <= pc {
		op := m.code.byte()
		if !m.move(op) && !m.defineCFA(op) && !m.definePlace(op) && !m.changeState(op) {
			return false
		}
	}
	return !m.code.bad
}

func (m *machine) move(op byte) bool {
	switch {
	case op&0xc0 == cfaAdvance:
		m.location += uintptr(op&0x3f) * m.codeScale
	case op == cfaAdvance1:
		m.location += fixed[uint8](&m.code) * m.codeScale
	case op == cfaAdvance2:
		m.location += fixed[uint16](&m.code) * m.codeScale
	case op == cfaAdvance4:
		m.location += fixed[uint32](&m.code) * m.codeScale
	case op == cfaSetLocation:
		m.location = m.code.address(m.addresses)
	default:
		return false
	}
	return true
}

func (m *machine) scaled() uintptr       { return m.code.unsigned() * uintptr(m.dataScale) }
func (m *machine) scaledSigned() uintptr { return uintptr(m.code.signed() * m.dataScale) }

// expression skips an expression and returns its address.
func (m *machine) expression() uintptr {
	start := m.code.at
	m.code.block()
	return start
}

func (m *machine) defineCFA(op byte) bool {
	switch op {
	case cfaDefine:
		m.cfaColumn, m.cfaOffset, m.cfaExpression = m.code.unsigned(), m.code.unsigned(), 0
	case cfaDefineSigned:
		m.cfaColumn, m.cfaOffset, m.cfaExpression = m.code.unsigned(), m.scaledSigned(), 0
	case cfaDefineRegister:
		m.cfaColumn, m.cfaExpression = m.code.unsigned(), 0
	case cfaDefineOffset:
		m.cfaOffset = m.code.unsigned()
	case cfaDefineOffsetSign:
		m.cfaOffset = m.scaledSigned()
	case cfaDefineExpression:
		m.cfaExpression = m.expression()
	default:
		return false
	}
	return true
}

func (m *machine) definePlace(op byte) bool {
	if op&0xc0 == cfaOffset {
		m.set(uintptr(op&0x3f), atOffset, m.scaled())
		return true
	}
	switch op {
	case cfaOffsetExtended:
		m.set(m.code.unsigned(), atOffset, m.scaled())
	case cfaOffsetSigned:
		m.set(m.code.unsigned(), atOffset, m.scaledSigned())
	case cfaNegativeOffset:
		m.set(m.code.unsigned(), atOffset, -m.scaled())
	case cfaValueOffset:
		m.set(m.code.unsigned(), isOffset, m.scaled())
	case cfaValueOffsetSign:
		m.set(m.code.unsigned(), isOffset, m.scaledSigned())
	case cfaUndefined:
		m.set(m.code.unsigned(), undefined, 0)
	case cfaSameValue:
		m.set(m.code.unsigned(), unchanged, 0)
	case cfaRegister:
		m.set(m.code.unsigned(), inRegister, m.code.unsigned())
	case cfaExpression:
		m.set(m.code.unsigned(), atExpression, m.expression())
	case cfaValueExpression:
		m.set(m.code.unsigned(), isExpression, m.expression())
	default:
		return false
	}
	return true
}

func (m *machine) changeState(op byte) bool {
	switch {
	case op == cfaNop, op == cfaToggleSigned, op == cfaToggleSignedByPC: // any return address is taken for signed
	case op == cfaArgumentsSize:
		m.code.unsigned()
	case op&0xc0 == cfaRestore:
		m.restore(uintptr(op & 0x3f))
	case op == cfaRestoreExtended:
		m.restore(m.code.unsigned())
	case op == cfaRememberState && m.depth < uint(len(m.remembered)):
		m.remembered[m.depth] = m.row
		m.depth++
	case op == cfaRestoreState && m.depth > 0:
		m.depth--
		m.row = m.remembered[m.depth]
	default:
		return false
	}
	return true
}

func (m *machine) restore(number uintptr) {
	if column := columnOf(number); column < columns {
		m.places[column] = m.initial[column]
	}
}
