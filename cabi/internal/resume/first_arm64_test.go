package resume

import (
	"testing"

	"golang.org/x/sys/unix"

	"gleaner/internal/sys"
)

const (
	svc       = 0xd4000001
	movX0X19  = 0xaa1303e0
	movW0W19  = 0x2a1303e0
	sxtwX0W20 = 0x93407e80
	movX0X2   = 0xaa0203e0
	movX2X4   = 0xaa0403e2
	movX8     = 0xd2800928
	ldrX0SP8  = 0xf94007e0
	ldpX1X0SP = 0xa94003e1
	strX1SP8  = 0xf90007e1
	addX0SP16 = 0x910043e0
	cbzOver1  = 0xb4000043
	call      = 0x94000010
)

func TestTheFirstArgumentIsTracedOnlyBeyondDoubt(t *testing.T) {
	stack := sys.New[[2]uintptr]()
	defer sys.Delete(stack)
	*stack = [...]uintptr{11, 22}
	var c context
	c.registers[2], c.registers[19], c.registers[20], c.registers[stackRegister] = 5, 1<<32|7, 0xffffff9c, sys.AddressOf(stack)
	const unknown = 999
	for name, test := range map[string]struct {
		code   []instruction
		wanted uintptr
	}{
		"a copy":                        {[]instruction{movX0X19, movX8}, 1<<32 | 7},
		"half of one":                   {[]instruction{movW0W19, movX8}, 7},
		"a signed half":                 {[]instruction{sxtwX0W20}, ^uintptr(99)},
		"a load":                        {[]instruction{ldrX0SP8, movX8}, 22},
		"the second of a pair":          {[]instruction{ldpX1X0SP}, 22},
		"an address":                    {[]instruction{addX0SP16}, sys.AddressOf(stack) + 16},
		"a copy of what changed since":  {[]instruction{movX0X2, movX2X4}, unknown},
		"a load of what changed since":  {[]instruction{ldrX0SP8, strX1SP8}, unknown},
		"a copy that a branch may skip": {[]instruction{cbzOver1, movX0X19, movX8}, unknown},
		"a copy before a call":          {[]instruction{movX0X19, call}, unknown},
		"the function's own argument":   {[]instruction{movX8}, unknown},
	} {
		got, ok := c.trace(append(test.code, svc), len(test.code))
		if !ok {
			got = unknown
		}
		if got != test.wanted {
			t.Errorf("%s: got %#x, want %#x", name, got, test.wanted)
		}
	}
}

func TestANotedArgumentServesOnlyItsOwnCall(t *testing.T) {
	const label = 0x1234
	stack := sys.New[[8]uintptr]()
	defer sys.Delete(stack)
	*stack = [...]uintptr{sys.AddressOf(&stack[4]), label - sys.InstructionSize, 0, 0, 0, label, 42, unix.SYS_WRITE}
	var c context
	c.registers[stackRegister], c.registers[frameRegister] = sys.AddressOf(stack), sys.AddressOf(stack)
	for number, serves := range map[uintptr]bool{unix.SYS_WRITE: true, unix.SYS_SENDTO: false} {
		c.registers[numberRegister] = number
		if got, ok := c.notedFirst(label); ok != serves || ok && got != 42 {
			t.Errorf("call %d: got %d, %v", number, got, ok)
		}
	}
}
