package injector

import (
	"encoding/binary"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// stopped is a thread at the start of a system call.
type stopped struct {
	id int
	unix.PtraceRegs
	stack []byte // the top of it, once it has been read
}

func (s *stopped) call() Call { return Call(s.Orig_rax) }

// refuse has the kernel skip the call, and return an error from it.
func (s *stopped) refuse(errno unix.Errno) error {
	changed := s.PtraceRegs
	changed.Orig_rax, changed.Rax = ^uint64(0), -uint64(s.truthful(errno))
	return unix.PtraceSetRegs(s.id, &changed)
}

// truthful replaces an error that would be a lie. The library asks the kernel about its memory with
// calls that cannot succeed, and reads the answer from the error, so only a sandbox can spoil those.
func (s *stopped) truthful(errno unix.Errno) unix.Errno {
	const largerThanAnyGap = 1 << 46
	isQuestion := s.call() == unix.SYS_MMAP && s.R10&(unix.MAP_PRIVATE|unix.MAP_SHARED) == 0 ||
		s.call() == unix.SYS_MREMAP && s.Rdx > largerThanAnyGap
	if isQuestion && errno != unix.ENOSYS {
		return unix.EPERM
	}
	return errno
}

// read returns what is there of size bytes at an address.
func (s *stopped) read(address uint64, size int) []byte {
	buffer := make([]byte, size)
	n, _ := unix.ProcessVMReadv(s.id, []unix.Iovec{{Base: &buffer[0], Len: uint64(size)}}, []unix.RemoteIovec{{Base: uintptr(address), Len: size}}, 0)
	return buffer[:max(n, 0)]
}

func (s *stopped) word(address uint64) uint64 {
	if offset := address - s.Rsp; offset < uint64(len(s.stack))&^7 && offset%8 == 0 {
		return binary.LittleEndian.Uint64(s.stack[offset:])
	}
	if bytes := s.read(address, 8); len(bytes) == 8 {
		return binary.LittleEndian.Uint64(bytes)
	}
	return 0
}

// resumesCalls is the function that issues the rest of a call of the program's, which a stop has interrupted.
const resumesCalls = "gleaner_issue"

// deepestFrames bounds a site, and the work of finding it.
const deepestFrames = 10

func (t *tracer) isGo(instruction uint64) bool {
	function := t.functionBefore(instruction - t.libraryBase)
	return function != nil && strings.Contains(function.Name, "/")
}

// frames names the library's frames that lead to the call. It gives none for a call of the program's own.
func (t *tracer) frames(s *stopped) string {
	function := t.functionBefore(s.Rip - t.libraryBase)
	switch {
	case function == nil:
		return t.callerOfLibc(s)
	case function.Name == resumesCalls:
		return ""
	case !t.isGo(s.Rip): // C, which keeps no frame pointer
		return inC + frameName(function, s.Rip-t.libraryBase)
	}
	// Go's function with the instruction has no frame of its own.
	var names []string
	s.stack = s.read(s.Rsp, 4096)
	for address, frame := s.word(s.Rsp), s.Rbp; len(names) < deepestFrames; address, frame = s.word(frame+8), s.word(frame) {
		if function = t.functionBefore(address - t.libraryBase); function == nil || strings.HasPrefix(function.Name, "_cgoexp") {
			break
		}
		if !strings.HasPrefix(function.Name, "syscall.") && !strings.HasPrefix(function.Name, "golang.org/") {
			names = append(names, frameName(function, address-t.libraryBase))
		}
	}
	return strings.Join(names, " ")
}

// callerOfLibc searches the stack for the return address of a call through the library's table of imports.
func (t *tracer) callerOfLibc(s *stopped) string {
	const indirectCall, callSize, deepestLibc = "\xff\x15", 6, 2048
	if slices.Contains(sparedInLibc, s.call()) || uint32(s.word(s.Fs_base-t.insideLibrary)) == 0 {
		return ""
	}
	for stack := s.read(s.Rsp, deepestLibc); len(stack) >= 8; stack = stack[8:] {
		address := binary.LittleEndian.Uint64(stack)
		if function := t.functionBefore(address - t.libraryBase); function != nil && string(s.read(address-callSize, len(indirectCall))) == indirectCall {
			return inC + frameName(function, address-t.libraryBase)
		}
	}
	return ""
}
