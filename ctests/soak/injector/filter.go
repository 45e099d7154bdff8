package injector

import (
	"cmp"
	"encoding/binary"
	"fmt"

	"golang.org/x/sys/unix"
)

// filterFor has the kernel report the calls that one instruction makes, but for those ignored.
func filterFor(instruction uint64, ignored []Call) []unix.SockFilter {
	const number, addressLow, addressHigh = 0, 8, 12 // in struct seccomp_data
	var program []unix.SockFilter
	load := func(offset uint32) {
		program = append(program, unix.SockFilter{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, K: offset})
	}
	allowIf := func(equal bool, value uint32) {
		test := unix.SockFilter{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: value, Jt: 1}
		if equal {
			test.Jt, test.Jf = 0, 1
		}
		program = append(program, test, unix.SockFilter{Code: unix.BPF_RET, K: unix.SECCOMP_RET_ALLOW})
	}
	load(addressLow)
	allowIf(false, uint32(instruction))
	load(addressHigh)
	allowIf(false, uint32(instruction>>32))
	load(number)
	for _, call := range ignored {
		allowIf(true, uint32(call))
	}
	return append(program, unix.SockFilter{Code: unix.BPF_RET, K: unix.SECCOMP_RET_TRACE})
}

// installFilter has the only thread of a process install a filter for the instruction that it is at.
// It leaves the thread about to run that instruction again, and reports whether the kernel took the filter.
func (s *stopped) installFilter(ignored []Call) (installed bool, err error) {
	const belowRedZone, headerSize = 4096, 16
	program, at := filterFor(s.PC(), ignored), s.sp()-belowRedZone
	image, err := binary.Append(nil, binary.LittleEndian, [2]uint64{uint64(len(program)), at + headerSize})
	if err == nil {
		image, err = binary.Append(image, binary.LittleEndian, program)
	}
	if err == nil {
		_, err = unix.PtracePokeData(s.id, uintptr(at), image)
	}
	if err == nil {
		_, err = s.substitutePrctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0)
	}
	if err == nil {
		err = s.awaitCall()
	}
	if err != nil {
		return false, err
	}
	result, err := s.substitutePrctl(unix.PR_SET_SECCOMP, unix.SECCOMP_MODE_FILTER, at)
	return result == 0, err
}

// substitutePrctl runs a prctl in place of the thread's call, and winds the thread back to that.
func (s *stopped) substitutePrctl(option, first, second uint64) (result uint64, err error) {
	other, again := s.registers, s.registers
	other.setArguments(option, first, second, 0, 0)
	again.rewind()
	err = cmp.Or(other.store(s.id, unix.SYS_PRCTL), s.awaitCall(), unix.PtraceGetRegs(s.id, &other.PtraceRegs), unix.PtraceSetRegs(s.id, &again.PtraceRegs))
	return *other.result(), err
}

// awaitCall runs the thread to the next start or end of a call.
func (s *stopped) awaitCall() error {
	var status unix.WaitStatus
	err := unix.PtraceSyscall(s.id, 0)
	for again := err == nil; again; again = err == unix.EINTR {
		_, err = unix.Wait4(s.id, &status, unix.WALL, nil)
	}
	if err == nil && status.StopSignal() != inCall {
		return fmt.Errorf("the program changed its state to %#x while it was given a filter", status)
	}
	return err
}
