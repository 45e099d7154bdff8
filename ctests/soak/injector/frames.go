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
	registers
	stack []byte // the top of it, once it has been read
}

func (r *registers) setArguments(values ...uint64) {
	for i, value := range values {
		*r.arguments()[i] = value
	}
}

// refuse has the kernel skip the call, and return an error from it.
func (s *stopped) refuse(errno unix.Errno) error {
	changed := s.registers
	*changed.result() = -uint64(s.truthful(errno))
	return changed.store(s.id, -1)
}

// truthful replaces an error that would be a lie. The library asks the kernel about its memory with
// calls that cannot succeed, and reads the answer from the error, so only a sandbox can spoil those.
func (s *stopped) truthful(errno unix.Errno) unix.Errno {
	const largerThanAnyGap = 1 << 38 // of the fewest address bits that a kernel has
	isQuestion := s.call() == unix.SYS_MMAP && *s.arguments()[3]&(unix.MAP_PRIVATE|unix.MAP_SHARED) == 0 ||
		s.call() == unix.SYS_MREMAP && *s.arguments()[2] > largerThanAnyGap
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
	if offset := address - s.sp(); offset < uint64(len(s.stack))&^7 && offset%8 == 0 {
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
	function := t.functionBefore(s.PC() - t.libraryBase)
	switch {
	case function == nil:
		return t.callerOfLibc(s)
	case function.Name == resumesCalls:
		return ""
	case !t.isGo(s.PC()): // C, which keeps no frame pointer
		return inC + frameName(function, s.PC()-t.libraryBase)
	}
	var names []string
	s.stack = s.read(s.sp(), 4096)
	for address := range t.goCallers(s) {
		if function = t.functionBefore(address - t.libraryBase); len(names) == deepestFrames || function == nil || strings.HasPrefix(function.Name, "_cgoexp") {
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
	const deepestLibc = 2048
	if slices.Contains(sparedInLibc, s.call()) || uint32(s.word(s.threadPointer()+t.insideLibrary)) == 0 {
		return ""
	}
	var words []uint64
	for stack := s.read(s.sp(), deepestLibc); len(stack) >= 8; stack = stack[8:] {
		words = append(words, binary.LittleEndian.Uint64(stack))
	}
	for _, address := range s.returnAddresses(words) {
		if function := t.functionBefore(address - t.libraryBase); function != nil && t.followsImportedCall(s, address) {
			return inC + frameName(function, address-t.libraryBase)
		}
	}
	return ""
}
