package sys

import (
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Duration is a time span in nanoseconds.
type Duration int64

// Units of Duration, and a timeout that never comes.
const (
	Microsecond Duration = 1000
	Millisecond          = 1000 * Microsecond
	Second               = 1000 * Millisecond
	Forever     Duration = -1
)

// Timespec returns d as the kernel takes it.
func (d Duration) Timespec() unix.Timespec {
	return unix.Timespec{Sec: int64(d / Second), Nsec: int64(d % Second)}
}

// Now returns the time on the monotonic clock.
func Now() Duration {
	var now unix.Timespec
	_, _, _ = unix.RawSyscall6(unix.SYS_CLOCK_GETTIME, unix.CLOCK_MONOTONIC, uintptr(unsafe.Pointer(&now)), 0, 0, 0, 0)
	return Duration(now.Sec)*Second + Duration(now.Nsec)
}

// Sleep waits for d, or for a signal.
func Sleep(d Duration) {
	span := d.Timespec()
	_, _, _ = unix.RawSyscall6(unix.SYS_NANOSLEEP, uintptr(unsafe.Pointer(&span)), 0, 0, 0, 0, 0)
}

// Yield lets another thread have the processor.
func Yield() { _, _, _ = unix.RawSyscall6(unix.SYS_SCHED_YIELD, 0, 0, 0, 0, 0, 0) }

const (
	futexWait = 128
	futexWake = 129

	// Everyone makes Wake wake all waiters.
	Everyone = 1<<31 - 1
)

// Wait sleeps while word holds value, for at most timeout. It may return early.
func Wait(word *atomic.Uint32, value uint32, timeout Duration) {
	span := timeout.Timespec()
	limit := &span
	if timeout == Forever {
		limit = nil
	}
	_, _, _ = unix.RawSyscall6(unix.SYS_FUTEX, uintptr(unsafe.Pointer(word)), futexWait, uintptr(value),
		uintptr(unsafe.Pointer(limit)), 0, 0)
}

// Wake ends the Wait of up to count threads.
func Wake(word *atomic.Uint32, count int) {
	_, _, _ = unix.RawSyscall6(unix.SYS_FUTEX, uintptr(unsafe.Pointer(word)), futexWake, uintptr(count), 0, 0, 0)
}

// Backoff spaces out the rounds of a loop that waits for another thread.
type Backoff int

// Wait spins at first, then yields, and at last sleeps.
func (b *Backoff) Wait() {
	switch *b++; {
	case *b < 200:
		Pause()
	case *b < 400:
		Yield()
	default:
		Sleep(50 * Microsecond)
	}
}

// Mutex is a lock that its holder may take again, as the program's callbacks do.
type Mutex struct {
	state    atomic.Uint32
	sleepers atomic.Uint32
	owner    uintptr
	depth    int

	// Threads, if known, tells when the process has only one.
	Threads ThreadLists
}

// setPlainly spares a lone thread the locked instruction, which costs as much as all else in a short call.
func (m *Mutex) setPlainly(state uint32) { *(*uint32)(unsafe.Pointer(&m.state)) = state }

const (
	unlocked uint32 = iota
	locked
	lockedWithSleepers
)

// Lock takes m.
func (m *Mutex) Lock() {
	self := ThreadPointer()
	if m.owner != self {
		if m.Threads.Alone() {
			m.setPlainly(locked)
			FenceLoads() // the last other thread may have only just ended
		} else if !m.state.CompareAndSwap(unlocked, locked) {
			m.contend()
		}
		m.owner = self
	}
	m.depth++
}

func (m *Mutex) contend() {
	const spins = 200
	for range spins {
		Pause()
		if m.state.Load() == unlocked && m.state.CompareAndSwap(unlocked, locked) {
			return
		}
	}
	m.sleepers.Add(1)
	// The one sleeper that an Unlock wakes may be suspended before it passes the turn on, so none sleeps for good.
	for m.state.Swap(lockedWithSleepers) != unlocked {
		Wait(&m.state, lockedWithSleepers, 50*Millisecond)
	}
	m.sleepers.Add(^uint32(0))
}

// TryLock takes m if that needs no wait, and reports whether it did.
func (m *Mutex) TryLock() bool {
	if !m.Held() && !m.state.CompareAndSwap(unlocked, locked) {
		return false
	}
	m.owner = ThreadPointer()
	m.depth++
	return true
}

// LockFairly takes m after giving those who wait a turn. A thread that holds
// m for long, time after time, would otherwise starve them.
func (m *Mutex) LockFairly() {
	const patience = 20
	for turn := 0; turn < patience && m.sleepers.Load() != 0 && !m.Held(); turn++ {
		Sleep(50 * Microsecond)
	}
	m.Lock()
}

// Unlock undoes one Lock.
func (m *Mutex) Unlock() {
	if m.depth--; m.depth > 0 {
		return
	}
	m.owner = 0
	if m.Threads.Alone() {
		m.setPlainly(unlocked)
	} else if m.state.Swap(unlocked) == lockedWithSleepers {
		Wake(&m.state, 1)
	}
	FenceStores() // a marker that meets a pointer which the caller stores next must see its span
}

// Held reports whether the calling thread holds m.
func (m *Mutex) Held() bool { return m.owner == ThreadPointer() }

// ForgetWaiters is for the child of a fork, where the threads that waited do not exist.
func (m *Mutex) ForgetWaiters() { m.sleepers.Store(0) }
