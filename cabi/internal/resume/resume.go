// Package resume hides a stop from the system call that it interrupted.
//
// The kernel restarts most calls after a signal's handler, but not those that sleep, poll, have a
// timeout or have moved some of their bytes. The stop handler waits out the rest of such a call
// itself, and a Call tells it what to issue. The program's own signals still end the wait.
//
// This runs in a signal's handler, with other signals blocked. It takes no lock and keeps no state.
package resume

import (
	"golang.org/x/sys/unix"

	"gleaner/internal/sys"
)

// Exchange is the part of a Call that the handler reads and writes. C mirrors its layout.
type Exchange struct {
	Number    uintptr // what to issue
	Arguments [6]uintptr
	Mask      *sys.SignalSet // to set around it, unless it takes a mask itself
	Result    int
	Stopped   uintptr // nonzero if another stop came before or as it returned

	Context     uintptr
	Interrupted sys.Duration // when the first stop came
	Began       sys.Duration // when the program made the call, or zero if that is not known
	NotedReturn uintptr      // see glue/noted_arm64.c
}

// Call is one interrupted system call. The handler zeroes it, and sets the last four fields of its Exchange.
type Call struct {
	Exchange
	begun    bool
	context  *context
	timeout  timeout
	transfer transfer
	extra    [3]uintptr // an argument that is a structure
}

const interrupted = -int(unix.EINTR)

// Next reports whether there is a call to issue. If not, the context has its final result.
func (c *Call) Next() bool {
	switch {
	case !c.begun:
		c.begun, c.context = true, sys.At[context](c.Context)
		return c.begin() && c.prepare()
	case c.transfer.active:
		return c.nextTransfer() && c.prepare()
	case c.Stopped != 0 && c.Result == interrupted:
		return c.prepare()
	case c.Result == -int(unix.ENOSYS) || c.Result == -int(unix.EPERM): // a sandbox refuses the substitute
		return c.finish(interrupted)
	}
	return c.finish(c.Result)
}

func (c *Call) begin() bool {
	if number, ok := c.context.willRestart(); ok {
		// The signal came during the stop, so its handler would run before the call and not end it.
		if mayBlock(number, c.context.arguments()) && c.signalWaits(sys.ActionRestart) {
			c.context.finish(interrupted)
		}
		return false
	}
	result := c.context.result()
	if !c.context.hasReturned() || result <= 0 && result != interrupted {
		return false
	}
	var ok bool
	c.Number, c.Arguments, ok = c.context.returnedCall(c.NotedReturn)
	return ok && (c.beginTransfer() || result == interrupted && c.beginWait())
}

// prepare is the last step before each issue.
func (c *Call) prepare() bool {
	// restart_syscall fails by itself once a handler has run.
	if c.Mask != nil && c.Number != unix.SYS_RESTART_SYSCALL && c.signalWaits(0) {
		return c.finish(interrupted)
	}
	c.timeout.update(&c.Arguments)
	return true
}

func (c *Call) finish(result int) bool {
	if c.transfer.moved != 0 {
		result = int(c.transfer.moved)
	}
	c.timeout.report()
	c.context.finish(result)
	return false
}

// signalWaits reports whether one of the program's handlers, with none of the given flags, will run as soon as it may.
func (c *Call) signalWaits(unless uint64) bool {
	return (sys.PendingSignals() &^ c.context.mask).AnyHandled(unless)
}

// mayBlock lists the calls that the kernel restarts only if the handler asks for it.
func mayBlock(number uintptr, arguments [6]uintptr) bool {
	switch number {
	case unix.SYS_READ, unix.SYS_READV, unix.SYS_WRITE, unix.SYS_WRITEV, unix.SYS_SPLICE, unix.SYS_SENDFILE,
		unix.SYS_RECVFROM, unix.SYS_RECVMSG, unix.SYS_RECVMMSG, unix.SYS_SENDTO, unix.SYS_SENDMSG, unix.SYS_SENDMMSG,
		unix.SYS_ACCEPT, unix.SYS_ACCEPT4, unix.SYS_CONNECT, sysOpen, unix.SYS_OPENAT, unix.SYS_FLOCK,
		unix.SYS_WAIT4, unix.SYS_WAITID, unix.SYS_MQ_TIMEDSEND, unix.SYS_MQ_TIMEDRECEIVE, unix.SYS_FUTEX_WAITV:
		return true
	case unix.SYS_FCNTL:
		return int32(arguments[1]) == unix.F_SETLKW || int32(arguments[1]) == unix.F_OFD_SETLKW
	case unix.SYS_FUTEX:
		return isFutexWait(arguments[1])
	}
	return false
}

func isFutexWait(operation uintptr) bool {
	const command, wait, waitBitset = 0x7f, 0, 9
	return operation&command == wait || operation&command == waitBitset
}
