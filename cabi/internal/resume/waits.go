package resume

import (
	"golang.org/x/sys/unix"

	"gleaner/internal/sys"
)

// beginWait reports whether a call that failed with EINTR is one that can go on.
// Where a twin takes a signal mask, that is issued: no signal can slip in between unblocking and waiting.
func (c *Call) beginWait() bool {
	a, mask := &c.Arguments, sys.AddressOf(&c.context.mask)
	switch c.Number {
	case unix.SYS_NANOSLEEP, sysPoll:
		return c.restart()
	case unix.SYS_FUTEX:
		return isFutexWait(a[1]) && a[3] != 0 && c.restart()
	case unix.SYS_CLOCK_NANOSLEEP:
		return a[1]&unix.TIMER_ABSTIME == 0 && c.restart() || c.unmasked()
	case unix.SYS_SEMOP, unix.SYS_MSGRCV, unix.SYS_MSGSND:
		return c.unmasked()
	case unix.SYS_RT_SIGTIMEDWAIT:
		return c.timeout.whole(&a[2], c.start()) && c.unmasked()
	case unix.SYS_SEMTIMEDOP:
		return c.timeout.whole(&a[3], c.start()) && c.unmasked()
	case unix.SYS_IO_GETEVENTS:
		return c.timeout.whole(&a[4], c.start()) && c.unmasked()
	case sysPause:
		c.Number, a[0], a[1] = unix.SYS_RT_SIGSUSPEND, mask, sys.SignalSetSize
		return true
	case unix.SYS_RT_SIGSUSPEND:
		return c.masked(&a[0], &a[1])
	case unix.SYS_PPOLL:
		return c.masked(&a[3], &a[4]) && c.timeout.remaining(&a[2], 1, c.Interrupted)
	case sysSelect:
		c.Number, a[5] = unix.SYS_PSELECT6, 0
		return c.maskedInside(&a[5], 2) && c.timeout.remaining(&a[4], sys.Microsecond, c.Interrupted)
	case unix.SYS_PSELECT6:
		return c.maskedInside(&a[5], 2) && c.timeout.remaining(&a[4], 1, c.Interrupted)
	case sysEpollWait:
		c.Number, a[4] = unix.SYS_EPOLL_PWAIT, 0
		fallthrough
	case unix.SYS_EPOLL_PWAIT:
		c.timeout.milliseconds(a, 3, c.start())
		return c.masked(&a[4], &a[5])
	case unix.SYS_EPOLL_PWAIT2:
		return c.masked(&a[4], &a[5]) && c.timeout.whole(&a[3], c.start())
	case unix.SYS_IO_URING_ENTER:
		return c.beginRingWait()
	}
	return false
}

// start returns a time that is not before the call's beginning.
func (c *Call) start() sys.Duration {
	if c.Began != 0 {
		return c.Began
	}
	return c.Interrupted
}

// restart leaves it to the kernel, which knows the rest of the call until the handler returns.
func (c *Call) restart() bool {
	if sys.Emulated() {
		return c.repeat() && c.unmasked()
	}
	c.Number = unix.SYS_RESTART_SYSCALL
	return c.unmasked()
}

// repeat stands in for restart under an emulator, which lacks that call. If the rest is unknown, the wait begins anew, once.
func (c *Call) repeat() bool {
	const relativeWait, command = 0, 0x7f
	switch a := &c.Arguments; c.Number {
	case unix.SYS_NANOSLEEP:
		return c.repeatSleep(&a[0], &a[1])
	case unix.SYS_CLOCK_NANOSLEEP:
		return c.repeatSleep(&a[2], &a[3])
	case unix.SYS_FUTEX:
		return a[1]&command != relativeWait || c.timeout.whole(&a[3], c.start())
	default:
		c.timeout.milliseconds(a, 2, c.start())
		return true
	}
}

func (c *Call) repeatSleep(wanted, left *uintptr) bool {
	if *left == 0 {
		return c.timeout.whole(wanted, c.start())
	}
	*wanted, *left = *left, 0
	return c.timeout.remaining(wanted, 1, c.Interrupted)
}

func (c *Call) unmasked() bool {
	c.Mask = &c.context.mask
	return true
}

// masked gives a call the thread's mask if it has none of its own, and reports whether it may go on.
//
// A stop that comes just as one of the program's handlers returns looks like one that interrupted the call.
// A program that lets a signal in only for the call would then wait for ever for one that it has had.
// So such a call goes on only if stops, too, were let in only for the call. glue/waits.c sees to that.
func (c *Call) masked(mask, size *uintptr) bool {
	if *mask == 0 {
		*mask, *size = sys.AddressOf(&c.context.mask), sys.SignalSetSize
		return true
	}
	during, ok := readWord(*mask)
	return ok && (c.context.mask.Has(sys.StopSignal) || !(c.context.mask &^ sys.SignalSet(during)).AnyHandled(0))
}

// maskedInside is masked for an argument that points at some words, which begin with a mask's address and size.
func (c *Call) maskedInside(argument *uintptr, words int) bool {
	if *argument != 0 && !read(c.extra[:words], *argument) {
		return false
	}
	*argument = sys.AddressOf(&c.extra)
	return c.masked(&c.extra[0], &c.extra[1])
}

func (c *Call) beginRingWait() bool {
	const extendedArgument, absoluteTimer, registeredArgument = 1 << 3, 1 << 5, 1 << 6
	switch a := &c.Arguments; {
	case a[3]&registeredArgument != 0:
		return false
	case a[3]&extendedArgument == 0:
		return c.masked(&a[4], &a[5])
	default:
		return c.maskedInside(&a[4], 3) && (a[3]&absoluteTimer != 0 || c.timeout.whole(&c.extra[2], c.start()))
	}
}
