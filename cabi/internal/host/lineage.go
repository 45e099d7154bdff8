package host

import (
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"

	"gleaner/internal/sys"
)

// lineage is where glibc's account of the threads differs from the kernel's.
type lineage struct {
	// After a raw fork, which glibc does not see, the one thread's descriptor keeps its parent's id.
	forked   bool
	survivor uintptr // that descriptor, once it is known
	staleID  int32
	process  int

	endedLeader int // the main thread's id, if it has ended and its descriptor does not say so
}

// AfterFork is for the child of any fork. The caller is the thread that was left, or after a raw one perhaps a later thread.
func (p *Process) AfterFork() {
	self := sys.ThreadPointer()
	p.records.Filter(func(row *sys.Row[Record]) bool { return row.Key == self })
	p.stopper.control.pending.Store(0)
	if p.Libc != nil && p.Libc.Threads.Known() {
		p.Libc.InExec.Store(0)
		p.Libc.Summoned.Store(0)
		p.lineage = lineage{forked: true, process: sys.ProcessID()}
		p.findSurvivor()
	}
}

func (p *Process) findSurvivor() {
	if l := &p.lineage; sys.ThreadID() == l.process {
		l.survivor = sys.ThreadPointer()
		l.staleID = *sys.At[int32](l.survivor + p.Libc.IDOffset)
	}
}

// knowsItsThreads reports whether the ids on glibc's lists reach every thread.
// The child of a vfork is not the thread that it appears to be, and cannot signal the others.
func (p *Process) knowsItsThreads(self *Thread) bool {
	if l := &p.lineage; l.forked && l.survivor == 0 {
		if p.findSurvivor(); l.survivor == 0 {
			return false
		}
	}
	return p.trueID(self.Pointer, *sys.At[int32](self.Pointer + p.Libc.IDOffset)) == self.ID
}

// trueID returns the id of a thread whose descriptor has the given one, or zero if it is not running.
func (p *Process) trueID(thread uintptr, listed int32) int {
	if thread == p.lineage.survivor && listed == p.lineage.staleID {
		return p.lineage.process
	}
	return max(int(listed), 0)
}

const (
	slowToAnswer     = 300 * sys.Microsecond
	verySlowToAnswer = 50 * sys.Millisecond
)

// hasEnded is for a thread that was running, and has not answered for a while.
// From glibc 2.43 on, the kernel does not clear the id in a descriptor, and the main thread's stays for good.
func (p *Process) hasEnded(t *Thread, silence sys.Duration) bool {
	if p.idOf(t.Pointer) != t.ID || t.ID == p.lineage.endedLeader {
		return true
	}
	if silence < slowToAnswer {
		return false
	}
	process := sys.ProcessID()
	if t.ID != process {
		return (silence >= verySlowToAnswer || p.isExiting(t.Pointer)) && sys.ThreadIsGone(process, t.ID)
	}
	if exiting := p.isExiting(t.Pointer); (exiting || silence >= verySlowToAnswer) && isZombie(process, exiting) {
		p.lineage.endedLeader = process
	}
	return t.ID == p.lineage.endedLeader
}

// isZombie reports whether the main thread is known to have left the kernel only its id.
func isZombie(process int, exiting bool) bool {
	var buffer [64]byte // "id (name) state ...", and a name has 15 bytes
	var path sys.Line   // an emulator makes up /proc/self/stat
	line := sys.Open(path.Text("/proc/self/task/").Uint(uint64(process)).Text("/stat").String(), sys.ForReading).FirstLine(buffer[:])
	if end := strings.LastIndexByte(line, ')'); end >= 0 && !strings.HasSuffix(line, ")") {
		return strings.HasPrefix(line[end:], ") Z")
	}
	if !exiting {
		return false
	}
	// glibc gives every thread a list of robust mutexes, which the kernel drops at the thread's end.
	own, _ := robustList(0)
	leaders, ok := robustList(process)
	return ok && own != 0 && leaders == 0
}

func robustList(thread int) (head uintptr, ok bool) {
	var size uintptr
	_, _, errno := unix.RawSyscall6(unix.SYS_GET_ROBUST_LIST, uintptr(thread), uintptr(unsafe.Pointer(&head)), uintptr(unsafe.Pointer(&size)), 0, 0, 0)
	return head, errno == 0
}
