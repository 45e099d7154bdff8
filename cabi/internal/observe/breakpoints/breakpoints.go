// Package breakpoints sets the processor's breakpoints for every thread of the process, through perf_event_open.
// A thread that meets one gets SIGTRAP. The caller keeps calls from overlapping.
package breakpoints

import (
	"unsafe"

	"golang.org/x/sys/unix"

	"gleaner/cabi/internal/host"
	"gleaner/internal/sys"
)

// Count is how many the processor has.
const Count = 4

// A Point stops a thread before it runs an instruction, or after it has used a word. The zero value is none.
type Point struct {
	Address uintptr
	On      Access
}

// Access is what meets a Point. The numbers are the kernel's.
type Access uint32

// The accesses.
const (
	Write       Access = 2
	ReadOrWrite Access = 3
	Execute     Access = 4
)

// A Set is the process's breakpoints. Threads that start later inherit them.
type Set struct {
	points [Count]Point
	events sys.Vec[event] // Count for each thread that there was at first
	tried  bool
	attr   unix.PerfEventAttr
}

type event struct {
	file sys.File
	id   uint64
}

func (s *Set) describe(p Point) uintptr {
	const inheritThread, removeOnExec, sigtrap = 1 << 35, 1 << 36, 1 << 37
	s.attr = unix.PerfEventAttr{Type: unix.PERF_TYPE_BREAKPOINT, Size: uint32(unsafe.Sizeof(s.attr)), Sample: 1,
		Bits:    unix.PerfBitInherit | unix.PerfBitExcludeKernel | unix.PerfBitExcludeHv | inheritThread | removeOnExec | sigtrap,
		Bp_type: uint32(max(p.On, Write)), Ext1: uint64(p.Address), Ext2: sys.WordSize}
	if p.Address == 0 {
		s.attr.Bits, s.attr.Ext1 = s.attr.Bits|unix.PerfBitDisabled, uint64(sys.AddressOf(s))
	}
	return sys.AddressOf(&s.attr)
}

func control(file sys.File, request, argument uintptr) bool {
	_, _, errno := unix.RawSyscall(unix.SYS_IOCTL, uintptr(file), request, argument)
	return errno == 0
}

// intact is false once the program has closed the descriptor, whose number may be a file of its own by now.
func (e event) intact() bool {
	var id uint64
	_, _, errno := unix.RawSyscall(unix.SYS_IOCTL, uintptr(e.file), unix.PERF_EVENT_IOC_ID, uintptr(unsafe.Pointer(&id)))
	return errno == 0 && id == e.id
}

// Open asks the kernel for the breakpoints, the first time that it is called. The threads are stopped.
func (s *Set) Open(threads []host.Thread) {
	if s.tried {
		return
	}
	s.tried = true
	for i := range Count * len(threads) {
		if !s.open(threads[i/Count].ID) {
			s.close()
			return
		}
	}
}

func (s *Set) open(thread int) bool {
	const anyProcessor, noGroup = ^uintptr(0), ^uintptr(0)
	low, _, errno := unix.RawSyscall6(unix.SYS_PERF_EVENT_OPEN, s.describe(Point{}), uintptr(thread), anyProcessor, noGroup, unix.PERF_FLAG_FD_CLOEXEC, 0)
	if errno != 0 {
		return false
	}
	// The program gets the descriptors that it would get without them.
	e := event{file: sys.File(low).Duplicate(min(sys.DescriptorLimit(), 1024) / 2)}
	sys.File(low).Close()
	_, _, errno = unix.RawSyscall(unix.SYS_IOCTL, uintptr(e.file), unix.PERF_EVENT_IOC_ID, uintptr(unsafe.Pointer(&e.id)))
	return errno == 0 && s.events.Push(e)
}

func (s *Set) close() {
	for _, e := range s.events.Items() {
		if e.intact() {
			e.file.Close()
		}
	}
	s.events.Free()
	s.points = [Count]Point{}
}

// Forget lets Open try again. The child of a fork must call it, since its descriptors are for its parent's threads.
func (s *Set) Forget() {
	s.close()
	s.tried = false
}

// Usable reports whether the kernel has granted them.
func (s *Set) Usable() bool { return s.events.Len() != 0 }

// Has reports whether a point is set.
func (s *Set) Has(p Point) bool {
	return p.Address != 0 && (s.points[0] == p || s.points[1] == p || s.points[2] == p || s.points[3] == p)
}

// Want adds a point to those of the next Apply, and reports whether there was room.
func (w *Wishes) Want(p Point) bool {
	for i, other := range w {
		if other == p || other.Address == 0 {
			w[i] = p
			return true
		}
	}
	return false
}

// Wishes are the points that should be set.
type Wishes [Count]Point

// Apply sets the points, and clears the others. It moves as few as it can.
func (s *Set) Apply(wishes *Wishes) {
	wanted, next := Set{points: *wishes}, 0
	for slot := 0; slot < Count && s.Usable(); slot++ {
		if wanted.Has(s.points[slot]) {
			continue
		}
		for next < Count && s.Has(wishes[next]) {
			next++
		}
		if next < Count {
			s.move(slot, wishes[next])
		} else {
			s.move(slot, Point{})
		}
	}
}

func (s *Set) move(slot int, p Point) {
	if s.points[slot] == p {
		return
	}
	s.points[slot] = p
	for i := slot; i < s.events.Len(); i += Count {
		if e := *s.events.At(i); !e.intact() || !control(e.file, unix.PERF_EVENT_IOC_MODIFY_ATTRIBUTES, s.describe(p)) {
			s.Forget()
		}
	}
}
