package resume

import (
	"golang.org/x/sys/unix"

	"gleaner/internal/sys"
)

// Calls that newer processors do without.
const (
	sysOpen      = unix.SYS_OPEN
	sysPoll      = unix.SYS_POLL
	sysPause     = unix.SYS_PAUSE
	sysSelect    = unix.SYS_SELECT
	sysEpollWait = unix.SYS_EPOLL_WAIT
)

// context is the kernel's ucontext_t.
type context struct {
	_         [5]uintptr
	registers [32]uintptr
	mask      sys.SignalSet // to restore
}

const savedPC = 16

func (c *context) place(r register) *uintptr {
	const order = "\x0d\x0e\x0c\x0b\x0f\x0a\x09\x08\x00\x01\x02\x03\x04\x05\x06\x07"
	return &c.registers[order[r]]
}

func (c *context) register(r register) uintptr { return *c.place(r) }

func (c *context) pc() uintptr { return c.registers[savedPC] }

func (c *context) result() int { return int(c.register(rax)) }

func (c *context) arguments() [6]uintptr {
	return [...]uintptr{c.register(rdi), c.register(rsi), c.register(rdx), c.register(r10), c.register(r8), c.register(r9)}
}

// The syscall instruction leaves its own end in rcx.
func (c *context) hasReturned() bool { return c.register(rcx) == c.pc() }

// returnedCall returns the call that has just returned, if that can be told.
func (c *context) returnedCall(uintptr) (number uintptr, arguments [6]uintptr, ok bool) {
	number, ok = c.callNumber()
	return number, c.arguments(), ok
}

// willRestart reports whether the kernel has stepped back to issue the call again, and that call's number.
func (c *context) willRestart() (number uintptr, ok bool) {
	return c.register(rax), c.register(rcx) == c.pc()+syscallLength
}

// finish makes the call return a result, and keeps a later stop from resuming it.
func (c *context) finish(result int) {
	c.registers[savedPC] = c.register(rcx)
	*c.place(rax), *c.place(rcx) = uintptr(result), 0
}
