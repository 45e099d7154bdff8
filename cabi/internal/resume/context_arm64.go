package resume

import (
	"golang.org/x/sys/unix"

	"gleaner/internal/sys"
)

// This processor does without these calls, so each has a number that no call has.
const (
	sysOpen = 1<<32 + iota
	sysPoll
	sysPause
	sysSelect
	sysEpollWait
)

// context is the kernel's ucontext_t.
type context struct {
	_         [5]uintptr
	mask      sys.SignalSet // to restore
	_         [17]uintptr
	registers [32]uintptr // the last is sp, as loads number it
	pc        uintptr
}

const (
	numberRegister = 8
	frameRegister  = 29
	stackRegister  = 31
)

func (c *context) result() int { return int(c.registers[0]) }

func (c *context) number() uintptr { return uintptr(uint32(c.registers[numberRegister])) }

func (c *context) arguments() [6]uintptr { return [6]uintptr(c.registers[:6]) }

func (c *context) hasReturned() bool { return sys.IsSystemCall(c.pc - sys.InstructionSize) }

// returnedCall returns the call that has just returned, if that can be told. Its result has replaced its first argument.
func (c *context) returnedCall(notedReturn uintptr) (number uintptr, arguments [6]uintptr, ok bool) {
	number, arguments = c.number(), c.arguments()
	if arguments[0] = 0; ignoresFirst(number, &arguments) {
		return number, arguments, true
	}
	if arguments[0], ok = c.tracedFirst(); !ok {
		arguments[0], ok = c.notedFirst(notedReturn)
	}
	return number, arguments, ok
}

// ignoresFirst reports whether a wait goes on just as well with zero for its first argument.
func ignoresFirst(number uintptr, a *[6]uintptr) bool {
	switch number {
	case unix.SYS_NANOSLEEP, unix.SYS_FUTEX: // the kernel has the rest
		return !sys.Emulated()
	case unix.SYS_CLOCK_NANOSLEEP:
		return a[1]&unix.TIMER_ABSTIME == 0
	case unix.SYS_PPOLL:
		return uint32(a[1]) == 0
	case unix.SYS_PSELECT6:
		return a[1]|a[2]|a[3] == 0
	}
	return false
}

// willRestart reports whether the call is about to be issued, as when the kernel has stepped back to it, and its number.
func (c *context) willRestart() (number uintptr, ok bool) { return c.number(), sys.IsSystemCall(c.pc) }

// finish makes the call return a result.
func (c *context) finish(result int) {
	if _, ok := c.willRestart(); ok {
		c.pc += sys.InstructionSize
	}
	c.registers[0] = uintptr(result)
}
