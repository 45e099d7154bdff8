package injector

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// ErrNoPtrace says that this machine does not let a process trace its child.
var ErrNoPtrace = errors.New("ptrace is not allowed here")

// Run is one run of a Target.
type Run struct {
	Words, Env []string
	Output     *os.File
	Failures   []Failure
	Timeout    time.Duration // without progress

	// Ignored, unless nil, lists calls that need not be seen. That makes a run several times as fast, but
	// it puts the program under a seccomp filter, and shows only the calls that the library makes from Go.
	Ignored []Call
}

// Result is how a Run went.
type Result struct {
	Status   syscall.WaitStatus
	Hung     string       // where each thread was when the time ran out, or nothing
	Sites    map[Site]int // how often each was reached while calls might fail
	Injected []int        // for each of the failures
}

type tracer struct {
	*Target
	Result
	failures                 []Failure
	turns                    []int
	programBase, libraryBase uint64
	ignored                  []Call // until the filter has been tried
	filtered                 bool
	replaced                 map[int]bool // processes that have called exec

	lock    sync.Mutex
	threads map[int]*stopped // each at its latest call
}

// Trace runs the program to its end.
func (target *Target) Trace(run Run) (Result, error) {
	// Only the thread that started the child may trace it.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	output := run.Output.Fd()
	child, err := syscall.ForkExec(target.program, run.Words, &syscall.ProcAttr{Env: run.Env, Files: []uintptr{os.Stdin.Fd(), output, output},
		Sys: &syscall.SysProcAttr{Ptrace: true, Setpgid: true}})
	if errors.Is(err, unix.EPERM) || errors.Is(err, unix.ENOSYS) {
		err = ErrNoPtrace
	}
	if err != nil {
		return Result{}, err
	}
	t := &tracer{Target: target, failures: run.Failures, turns: make([]int, len(run.Failures)), threads: map[int]*stopped{}}
	t.ignored, t.replaced = run.Ignored, map[int]bool{}
	t.Sites, t.Injected = map[Site]int{}, make([]int, len(run.Failures))
	ended := make(chan struct{})
	go t.watch(child, run.Timeout, ended)
	err = t.follow(child)
	close(ended)
	t.lock.Lock()
	defer t.lock.Unlock()
	return t.Result, err
}

// watch kills a child that makes no progress. Some fallbacks make so many calls that a traced run takes minutes.
func (t *tracer) watch(child int, timeout time.Duration, ended <-chan struct{}) {
	for last := uint64(0); ; {
		select {
		case <-ended:
			return
		case <-time.After(timeout):
		}
		t.lock.Lock()
		progress := (&stopped{id: child}).word(t.programBase + t.progress)
		t.lock.Unlock()
		if progress == last {
			t.noteHang()
			killGroup(child)
			return
		}
		last = progress
	}
}

func killGroup(leader int) { _ = unix.Kill(-leader, unix.SIGKILL) } // all may have ended

// follow serves every thread until none is left. It ends the child's descendants with the child.
func (t *tracer) follow(child int) (problem error) {
	for {
		var status syscall.WaitStatus
		id, err := syscall.Wait4(-1, &status, unix.WALL|unix.WNOTHREAD, nil)
		switch {
		case errors.Is(err, unix.EINTR):
			continue
		case err != nil:
			return problem
		}
		t.lock.Lock()
		if status.Stopped() {
			// A thread may be killed at any moment.
			if err := t.serve(id, status); err != nil && !errors.Is(err, unix.ESRCH) {
				problem = err
				killGroup(child)
			}
		} else {
			delete(t.threads, id)
			delete(t.replaced, id)
			if id == child {
				t.Status = status
				killGroup(child)
			}
		}
		t.lock.Unlock()
	}
}

const (
	options = unix.PTRACE_O_TRACESYSGOOD | unix.PTRACE_O_EXITKILL | unix.PTRACE_O_TRACESECCOMP |
		unix.PTRACE_O_TRACECLONE | unix.PTRACE_O_TRACEFORK | unix.PTRACE_O_TRACEVFORK | unix.PTRACE_O_TRACEEXEC
	inCall = unix.SIGTRAP | 0x80
)

func (t *tracer) serve(id int, status syscall.WaitStatus) error {
	passOn := 0
	switch signal := status.StopSignal(); {
	case t.programBase == 0:
		t.programBase = baseOf(id, t.program)
		if err := unix.PtraceSetOptions(id, options); err != nil {
			return fmt.Errorf("%w: %w", ErrNoPtrace, err)
		}
	case signal == inCall, status.TrapCause() == unix.PTRACE_EVENT_SECCOMP && !t.replaced[id]:
		if err := t.serveCall(id); err != nil {
			return err
		}
	case status.TrapCause() == unix.PTRACE_EVENT_EXEC:
		delete(t.threads, id)
		t.replaced[id] = true
	case status.TrapCause() > 0, signal == unix.SIGSTOP: // a new thread, as its parent and it report it
	default:
		passOn = int(signal)
	}
	if t.filtered || t.replaced[id] {
		return unix.PtraceCont(id, passOn)
	}
	return unix.PtraceSyscall(id, passOn)
}

func isEntering(id int) (bool, error) {
	var operation uint8
	_, _, errno := unix.Syscall6(unix.SYS_PTRACE, unix.PTRACE_GET_SYSCALL_INFO, uintptr(id), 1, uintptr(unsafe.Pointer(&operation)), 0, 0)
	switch errno {
	case 0:
		return operation != unix.PTRACE_SYSCALL_INFO_EXIT, nil
	case unix.EIO:
		return false, fmt.Errorf("%w: it needs Linux 5.3", ErrNoPtrace)
	}
	return false, errno
}

func (t *tracer) serveCall(id int) error {
	if entering, err := isEntering(id); !entering {
		return err
	}
	s := &stopped{id: id}
	if err := unix.PtraceGetRegs(id, &s.PtraceRegs); err != nil {
		return err
	}
	t.threads[id] = s
	if t.libraryBase == 0 {
		t.libraryBase = baseOf(id, t.library)
	}
	if t.libraryBase == 0 || slices.Contains(spared, s.call()) {
		return nil
	}
	if ignored := t.ignored; ignored != nil && t.isGo(s.PC()) {
		var err error
		t.ignored = nil
		t.filtered, err = s.installFilter(slices.Concat(ignored, spared))
		return err
	}
	site := Site{s.call(), t.frames(s)}
	if site.Frames == "" || uint8(s.word(t.programBase+t.mayFail)) == 0 {
		return nil
	}
	t.Sites[site]++
	for i, failure := range t.failures {
		if !failure.Covers(site) {
			continue
		}
		if t.turns[i]++; failure.Turn == Always || failure.Turn == t.turns[i] {
			t.Injected[i]++
			return s.refuse(failure.Error)
		}
	}
	return nil
}

func (t *tracer) noteHang() {
	t.lock.Lock()
	defer t.lock.Unlock()
	if t.filtered {
		t.Hung = "the command below shows where\n"
		return
	}
	lines := []string{"the latest call of each thread:"}
	for id, s := range t.threads {
		lines = append(lines, fmt.Sprint("  ", id, " ", s.call(), " ", t.frames(s)))
	}
	slices.Sort(lines[1:])
	t.Hung = strings.Join(lines, "\n") + "\n"
}
