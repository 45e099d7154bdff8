package sys

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// SignalSet has bit n-1 set for signal n.
type SignalSet uint64

const signalSetSize = 8

// SignalAction is the kernel's struct sigaction.
type SignalAction struct {
	Handler  uintptr
	Flags    uint64
	Restorer uintptr
	Mask     SignalSet
}

// Flags of a SignalAction.
const (
	ActionInfo     = 0x4
	ActionRestorer = 0x04000000
	ActionOnStack  = 0x08000000
	ActionRestart  = 0x10000000
)

// SignalStack is the kernel's stack_t.
type SignalStack struct {
	Base  uintptr
	Flags int32
	Size  uintptr
}

// Range returns the memory of the stack.
func (s SignalStack) Range() Range { return Range{s.Base, s.Base + s.Size} }

// Action returns how a signal is handled.
func Action(signal int) (action SignalAction) {
	_, _, _ = unix.RawSyscall6(unix.SYS_RT_SIGACTION, uintptr(signal), 0, uintptr(unsafe.Pointer(&action)), signalSetSize, 0, 0)
	return action
}

// SetAction installs a handler, also for the signals that glibc keeps from sigaction.
func SetAction(signal int, action SignalAction) bool {
	_, _, errno := unix.RawSyscall6(unix.SYS_RT_SIGACTION, uintptr(signal), uintptr(unsafe.Pointer(&action)), 0, signalSetSize, 0, 0)
	return errno == 0
}

// AlternateStack returns the calling thread's sigaltstack.
func AlternateStack() (stack SignalStack) {
	_, _, _ = unix.RawSyscall6(unix.SYS_SIGALTSTACK, 0, uintptr(unsafe.Pointer(&stack)), 0, 0, 0, 0)
	return stack
}

// Deferrable is every signal but those of faults, and those that cannot be blocked.
const Deferrable = ^SignalSet(1<<(unix.SIGSEGV-1) | 1<<(unix.SIGBUS-1) | 1<<(unix.SIGILL-1) | 1<<(unix.SIGFPE-1) |
	1<<(unix.SIGTRAP-1) | 1<<(unix.SIGSYS-1) | 1<<(unix.SIGKILL-1) | 1<<(unix.SIGSTOP-1))

// BlockSignals blocks the Deferrable signals, and returns the mask to restore.
func BlockSignals() SignalSet { return changeMask(unix.SIG_BLOCK, Deferrable) }

// RestoreSignals sets the calling thread's signal mask.
func RestoreSignals(mask SignalSet) { changeMask(unix.SIG_SETMASK, mask) }

func changeMask(how uintptr, set SignalSet) (old SignalSet) {
	_, _, _ = unix.RawSyscall6(unix.SYS_RT_SIGPROCMASK, how, uintptr(unsafe.Pointer(&set)), uintptr(unsafe.Pointer(&old)), signalSetSize, 0, 0)
	return old
}

// Delivery is the outcome of sending a signal.
type Delivery int

// The outcomes of QueueSignal.
const (
	Sent Delivery = iota
	NoSuchThread
	Refused
)

// QueueSignal sends a signal with a value to a thread of this process.
func QueueSignal(process, thread, signal int, value uintptr) Delivery {
	const queued = -1 // SI_QUEUE
	info := struct {
		signal, errno, code, _, process, user int32
		value                                 uintptr
		_                                     [96]byte
	}{signal: int32(signal), code: queued, process: int32(process), value: value}
	_, _, errno := unix.RawSyscall6(unix.SYS_RT_TGSIGQUEUEINFO, uintptr(process), uintptr(thread), uintptr(signal),
		uintptr(unsafe.Pointer(&info)), 0, 0)
	switch errno {
	case 0:
		return Sent
	case unix.ESRCH:
		return NoSuchThread
	}
	return Refused
}

// ProcessID returns the id of the calling process.
func ProcessID() int {
	id, _, _ := unix.RawSyscall6(unix.SYS_GETPID, 0, 0, 0, 0, 0, 0)
	return int(id)
}

// ThreadID returns the kernel's id of the calling thread.
func ThreadID() int {
	id, _, _ := unix.RawSyscall6(unix.SYS_GETTID, 0, 0, 0, 0, 0, 0)
	return int(id)
}

// ThreadIsGone reports whether the kernel says that a process has no such thread.
func ThreadIsGone(process, thread int) bool {
	_, _, errno := unix.RawSyscall6(unix.SYS_TGKILL, uintptr(process), uintptr(thread), 0, 0, 0, 0)
	return errno == unix.ESRCH
}
