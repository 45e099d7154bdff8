package sys

import (
	"math/bits"
	"unsafe"

	"golang.org/x/sys/unix"
)

// SignalSet has bit n-1 set for signal n.
type SignalSet uint64

// SignalSetSize is the size that system calls are told.
const SignalSetSize = 8

// Has reports whether a signal is in s.
func (s SignalSet) Has(signal int) bool { return s>>(signal-1)&1 != 0 }

// AnyHandled reports whether the program has a handler, with none of the given flags, for some signal in s.
func (s SignalSet) AnyHandled(unless uint64) bool {
	for ; s != 0; s &= s - 1 {
		if signal := bits.TrailingZeros64(uint64(s)) + 1; signal != StopSignal {
			if action, _ := Action(signal); action.IsHandler() && action.Flags&unless == 0 {
				return true
			}
		}
	}
	return false
}

// PendingSignals returns the blocked signals that wait for the calling thread, or for any of its process.
func PendingSignals() (pending SignalSet) {
	_, _, _ = unix.RawSyscall6(unix.SYS_RT_SIGPENDING, uintptr(unsafe.Pointer(&pending)), SignalSetSize, 0, 0, 0, 0)
	return pending
}

// SignalAction is the kernel's struct sigaction.
type SignalAction struct {
	Handler  uintptr
	Flags    uint64
	Restorer uintptr
	Mask     SignalSet
}

// IsHandler reports whether the action is neither the default nor to ignore.
func (a SignalAction) IsHandler() bool { return a.Handler > 1 }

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

// Action returns how a signal is handled, and whether the kernel would say.
func Action(signal int) (action SignalAction, ok bool) {
	_, _, errno := unix.RawSyscall6(unix.SYS_RT_SIGACTION, uintptr(signal), 0, uintptr(unsafe.Pointer(&action)), SignalSetSize, 0, 0)
	return action, errno == 0
}

// SetAction installs a handler, also for the signals that glibc keeps from sigaction.
func SetAction(signal int, action SignalAction) bool {
	_, _, errno := unix.RawSyscall6(unix.SYS_RT_SIGACTION, uintptr(signal), uintptr(unsafe.Pointer(&action)), 0, SignalSetSize, 0, 0)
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

// BlockSignals blocks the Deferrable signals. It returns the mask to restore, and whether it could.
func BlockSignals() (SignalSet, bool) { return changeMask(unix.SIG_BLOCK, Deferrable) }

// RestoreSignals sets the calling thread's signal mask.
func RestoreSignals(mask SignalSet) { changeMask(unix.SIG_SETMASK, mask) }

func changeMask(how uintptr, set SignalSet) (old SignalSet, ok bool) {
	_, _, errno := unix.RawSyscall6(unix.SYS_RT_SIGPROCMASK, how, uintptr(unsafe.Pointer(&set)), uintptr(unsafe.Pointer(&old)), SignalSetSize, 0, 0)
	return old, errno == 0
}

// Delivery is the outcome of sending a signal.
type Delivery int

// The outcomes of sending a signal.
const (
	Sent Delivery = iota
	NoSuchThread
	Refused
)

func delivery(errno unix.Errno) Delivery {
	switch errno {
	case 0:
		return Sent
	case unix.ESRCH:
		return NoSuchThread
	}
	return Refused
}

// QueueSignal sends a signal with a value to a thread of this process. It comes as
// from a timer, since exec discards those: any other would end the new program.
func QueueSignal(process, thread, signal int, value uintptr) Delivery {
	const fromTimer = -2 // SI_TIMER
	info := struct {
		signal, errno, code, _, process, user int32
		value                                 uintptr
		_                                     [96]byte
	}{signal: int32(signal), code: fromTimer, process: int32(process), value: value}
	_, _, errno := unix.RawSyscall6(unix.SYS_RT_TGSIGQUEUEINFO, uintptr(process), uintptr(thread), uintptr(signal),
		uintptr(unsafe.Pointer(&info)), 0, 0)
	return delivery(errno)
}

// SignalNear sends a signal to a thread's process, for that thread if it is quick to take it. It needs no room in a queue.
func SignalNear(thread, signal int) Delivery {
	_, _, errno := unix.RawSyscall6(unix.SYS_KILL, uintptr(thread), uintptr(signal), 0, 0, 0, 0)
	return delivery(errno)
}

// ThreadIsGone reports whether a process is known to have no such thread.
func ThreadIsGone(process, thread int) bool {
	_, _, errno := unix.RawSyscall6(unix.SYS_TGKILL, uintptr(process), uintptr(thread), 0, 0, 0, 0)
	return errno == unix.ESRCH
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
