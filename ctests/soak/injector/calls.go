package injector

import (
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// Call is the number of a system call.
type Call int

type description struct {
	name   string
	errors []unix.Errno
}

// calls gives the errors of a shortage or an old kernel, the likeliest first. It leaves out those that
// state a fact, such as ESRCH for a thread, or EFAULT or EEXIST for an address: a kernel does not lie.
var calls = map[Call]description{
	unix.SYS_READ:              {"read", []unix.Errno{unix.ENOMEM, unix.EINTR}},
	unix.SYS_WRITE:             {"write", []unix.Errno{unix.ENOSPC, unix.EINTR}},
	unix.SYS_CLOSE:             {"close", []unix.Errno{unix.EIO}},
	unix.SYS_FSTAT:             {"fstat", []unix.Errno{unix.ENOMEM}},
	unix.SYS_NEWFSTATAT:        {"newfstatat", []unix.Errno{unix.ENOMEM}},
	unix.SYS_LSEEK:             {"lseek", nil},
	unix.SYS_MMAP:              {"mmap", []unix.Errno{unix.ENOMEM}},
	unix.SYS_MPROTECT:          {"mprotect", []unix.Errno{unix.ENOMEM, unix.EACCES}},
	unix.SYS_MUNMAP:            {"munmap", []unix.Errno{unix.ENOMEM}},
	unix.SYS_MREMAP:            {"mremap", []unix.Errno{unix.ENOMEM}},
	unix.SYS_MSYNC:             {"msync", nil},
	unix.SYS_MINCORE:           {"mincore", []unix.Errno{unix.EAGAIN}},
	unix.SYS_MADVISE:           {"madvise", []unix.Errno{unix.EINVAL, unix.EAGAIN}},
	unix.SYS_RT_SIGACTION:      {"rt_sigaction", nil},
	unix.SYS_SIGALTSTACK:       {"sigaltstack", nil},
	unix.SYS_IOCTL:             {"ioctl", []unix.Errno{unix.ENOMEM, unix.ENOTTY, unix.EINTR}},
	unix.SYS_PREAD64:           {"pread64", []unix.Errno{unix.ENOMEM, unix.EINTR}},
	unix.SYS_SCHED_YIELD:       {"sched_yield", nil},
	unix.SYS_SCHED_GETAFFINITY: {"sched_getaffinity", []unix.Errno{unix.EINVAL}},
	unix.SYS_NANOSLEEP:         {"nanosleep", []unix.Errno{unix.EINTR}},
	unix.SYS_CLOCK_GETTIME:     {"clock_gettime", nil},
	unix.SYS_CLONE:             {"clone", []unix.Errno{unix.EAGAIN}},
	unix.SYS_CLONE3:            {"clone3", []unix.Errno{unix.EAGAIN}},
	unix.SYS_WAIT4:             {"wait4", []unix.Errno{unix.EINTR}},
	unix.SYS_FCNTL:             {"fcntl", []unix.Errno{unix.EMFILE}},
	unix.SYS_GETCWD:            {"getcwd", []unix.Errno{unix.ENOENT}},
	unix.SYS_GETDENTS64:        {"getdents64", []unix.Errno{unix.ENOMEM}},
	unix.SYS_SYSINFO:           {"sysinfo", nil},
	unix.SYS_PRCTL:             {"prctl", []unix.Errno{unix.EINVAL}},
	unix.SYS_TGKILL:            {"tgkill", []unix.Errno{unix.EAGAIN}},
	unix.SYS_RT_TGSIGQUEUEINFO: {"rt_tgsigqueueinfo", []unix.Errno{unix.EAGAIN}},
	unix.SYS_OPENAT:            {"openat", []unix.Errno{unix.EMFILE, unix.EACCES, unix.ENOENT, unix.EINTR}},
	unix.SYS_READLINKAT:        {"readlinkat", []unix.Errno{unix.EACCES, unix.ENOENT}},
	unix.SYS_FACCESSAT:         {"faccessat", []unix.Errno{unix.EACCES}},
	unix.SYS_PIPE2:             {"pipe2", []unix.Errno{unix.EMFILE}},
	unix.SYS_PRLIMIT64:         {"prlimit64", nil},
	unix.SYS_PROCESS_VM_READV:  {"process_vm_readv", []unix.Errno{unix.ENOMEM}},
	unix.SYS_GETRANDOM:         {"getrandom", []unix.Errno{unix.EAGAIN}},
	unix.SYS_MEMFD_CREATE:      {"memfd_create", []unix.Errno{unix.EMFILE}},
	unix.SYS_USERFAULTFD:       {"userfaultfd", []unix.Errno{unix.EMFILE}},
	unix.SYS_GETSOCKOPT:        {"getsockopt", nil},
	unix.SYS_RT_SIGPENDING:     {"rt_sigpending", nil},
	unix.SYS_KILL:              {"kill", nil},
	unix.SYS_GETRUSAGE:         {"getrusage", nil},
	unix.SYS_FUTEX:             {"futex", nil},
}

// spared are the calls that no thread of glibc's can do without, so that no sandbox refuses them.
var spared = []Call{
	unix.SYS_EXIT, unix.SYS_EXIT_GROUP, unix.SYS_RT_SIGRETURN, unix.SYS_RT_SIGPROCMASK, unix.SYS_RESTART_SYSCALL,
	unix.SYS_GETPID, unix.SYS_GETTID, unix.SYS_FUTEX,
}

// sparedInLibc are those whose failure glibc does not survive: abort and pthread_create make them.
// brk fails in a way of its own.
var sparedInLibc = []Call{unix.SYS_BRK, unix.SYS_RT_SIGACTION, unix.SYS_TGKILL}

// Errors returns the ways in which the call may fail. A sandbox may refuse any call, also one that has no entry here.
func (c Call) Errors() []unix.Errno {
	return slices.Concat(calls[c].errors, []unix.Errno{unix.EPERM, unix.ENOSYS})
}

const unnamed = "syscall_"

func (c Call) String() string {
	if known, ok := calls[c]; ok {
		return known.name
	}
	return unnamed + strconv.Itoa(int(c))
}

func parseCall(name string) (Call, bool) {
	for call, known := range calls {
		if known.name == name {
			return call, true
		}
	}
	number, err := strconv.Atoi(strings.TrimPrefix(name, unnamed))
	return Call(number), err == nil
}
