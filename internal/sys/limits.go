package sys

import (
	"math/bits"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Limits is what the affinity mask and the control groups allow this process.
type Limits struct {
	Processors int
	Memory     uintptr // the largest uintptr when there is no limit
}

// ReadLimits reads the limits that are in force now.
func ReadLimits() Limits {
	limits := Limits{Processors: allowedProcessors(), Memory: ^uintptr(0)}
	limits.applyGroups("/sys/fs/cgroup", "/proc/self/cgroup")
	return limits
}

func allowedProcessors() int {
	if Emulated() { // after a fork of a process that has threads, qemu 7 aborts as the child starts one
		return 1
	}
	var mask [64]uint64
	_, _, _ = unix.RawSyscall6(unix.SYS_SCHED_GETAFFINITY, 0, unsafe.Sizeof(mask), uintptr(unsafe.Pointer(&mask)), 0, 0, 0)
	count := 0
	for i := range mask {
		count += bits.OnesCount64(mask[i])
	}
	return max(count, 1)
}

// applyGroups reads a file with lines of "id:controllers:path". Version 2 names no controllers.
// The limits of every ancestor count too.
func (l *Limits) applyGroups(mount, membership string) {
	scratch := New[struct {
		line [2 * unix.PathMax]byte
		file Path
	}]()
	if scratch == nil {
		return
	}
	if list := Open(membership, ForReading); list != NoFile {
		lines := Pieces{File: list, Separator: '\n', Buffer: scratch.line[:]}
		for line, ok := lines.Next(); ok; line, ok = lines.Next() {
			_, line, _ = Cut(line, ':')
			controllers, path, _ := Cut(line, ':')
			for end := len(path); end >= 0; end-- {
				if end == len(path) || path[end] == '/' {
					l.applyGroup(group{mount, controllers, path[:end], &scratch.file})
				}
			}
		}
		list.Close()
	}
	Delete(scratch)
}

type group struct {
	mount, controllers, path string
	scratch                  *Path
}

func (l *Limits) applyGroup(g group) {
	if g.controllers == "" {
		l.limitProcessors(g.read("cpu.max"))
		l.limitMemory(g.read("memory.max"))
		l.limitMemory(g.read("memory.high"))
	}
	for rest := g.controllers; rest != ""; {
		var controller string
		switch controller, rest, _ = Cut(rest, ','); controller {
		case "cpu":
			quota, _ := g.read("cpu.cfs_quota_us")
			period, _ := g.read("cpu.cfs_period_us")
			l.limitProcessors(quota, period)
		case "memory":
			l.limitMemory(g.read("memory.limit_in_bytes"))
		}
	}
}

// read returns the first two numbers of a control file; "max" and -1 read as zero.
func (g group) read(name string) (first, second uint64) {
	var buffer [64]byte
	file, _ := g.scratch.Set(g.mount).Add("/").Add(g.controllers).Add(g.path).Add("/").Add(name).Open(ForReading)
	text := file.FirstLine(buffer[:])
	first, _, _ = ParseUint(text)
	_, text, _ = Cut(text, ' ')
	second, _, _ = ParseUint(text)
	return first, second
}

func (l *Limits) limitProcessors(quota, period uint64) {
	if quota != 0 && period != 0 {
		l.Processors = int(min(uint64(l.Processors), max(1, quota/period)))
	}
}

func (l *Limits) limitMemory(bytes, _ uint64) {
	if bytes != 0 {
		l.Memory = min(l.Memory, uintptr(bytes))
	}
}

// MayBeFiltered reports whether a seccomp filter may stand over the calling thread, and kill it for a rare call.
func MayBeFiltered() bool {
	mode, _, errno := unix.RawSyscall6(unix.SYS_PRCTL, unix.PR_GET_SECCOMP, 0, 0, 0, 0, 0)
	return mode != 0 || errno != 0
}
