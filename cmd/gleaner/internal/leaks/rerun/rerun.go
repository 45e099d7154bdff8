// Package rerun runs a command, or one of its programs, again and unseen: with the same input, no output,
// and no descriptor that another run has used.
package rerun

import (
	"cmp"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"gleaner/cmd/gleaner/environ"
	"gleaner/cmd/gleaner/internal/leaks/notes"
	"gleaner/cmd/gleaner/internal/leaks/proctree"
	"gleaner/cmd/gleaner/internal/rawreport"
	"gleaner/cmd/gleaner/internal/symbolize"
)

// Job is what to run.
type Job struct {
	Program, Folder string
	Arguments       []string // from the program's name
	Env             environ.Env
	Input           *Input // nil for none
	Limit           time.Duration
	Plan            []byte // for the library, if there is one
	KeepsFiles      bool   // its programs will still be there afterwards, so no process need name its own frames
}

// With returns the job with one more of the library's options.
func (j Job) With(key, value string) Job {
	j.Env = j.Env.Option(key, value)
	return j
}

// Outcome is how a run went.
type Outcome struct {
	*notes.Notes
	Checks   []*rawreport.Check
	PID      int
	Signal   syscall.Signal // that killed it, or 0
	TimedOut bool
	Took     time.Duration
}

// Runner runs one job at a time, since two might use the same files.
type Runner struct {
	Scratch string // a private folder
	Policy  *proctree.Policy
	Wait    time.Duration // for programs that outlive the job

	symbolizer *symbolize.Symbolizer
}

// Symbolizer returns the one that names the frames of every run.
func (r *Runner) Symbolizer() *symbolize.Symbolizer {
	if r.symbolizer == nil {
		r.symbolizer = symbolize.New()
	}
	return r.symbolizer
}

// HangSignal makes a process whose allocation has failed note where it is, and end.
const HangSignal = unix.SIGXCPU

// A run has none of the descriptors of make's job server.
var jobServer = regexp.MustCompile(`--jobserver-(auth|fds)=\S+`)

// Run ends all the job's processes before it returns.
func (r *Runner) Run(ctx context.Context, job Job) (*Outcome, error) {
	folder, err := proctree.CreateFolder(r.Scratch)
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	if job.Plan != nil {
		err = os.WriteFile(filepath.Join(folder, "plan"), job.Plan, 0o644)
	}
	if job.Plan != nil || job.KeepsFiles {
		err = errors.Join(err, os.WriteFile(filepath.Join(folder, "name-later"), nil, 0o644))
	}
	if err != nil {
		return nil, err
	}
	env := job.Env.Option("reports", folder)
	if flags := env.Get("MAKEFLAGS"); jobServer.MatchString(flags) {
		env = env.Set("MAKEFLAGS", jobServer.ReplaceAllString(flags, ""))
	}
	child := &exec.Cmd{Path: job.Program, Args: job.Arguments, Dir: job.Folder, Env: env,
		SysProcAttr: &syscall.SysProcAttr{Setsid: true}}
	start := time.Now()
	if err := job.Input.start(child); err != nil {
		return nil, err
	}
	outcome := r.await(ctx, child, folder, job.Limit)
	outcome.Took = time.Since(start)
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	var checksErr error
	outcome.Notes, err = notes.Read(folder)
	if job.Plan == nil {
		outcome.Checks, checksErr = rawreport.ReadFolderWith(folder, r.Symbolizer())
	}
	outcome.Checks = slices.DeleteFunc(outcome.Checks, func(check *rawreport.Check) bool { return !r.Policy.WantsAsHost(check.Program) })
	return outcome, cmp.Or(err, checksErr)
}

func (r *Runner) await(ctx context.Context, child *exec.Cmd, folder string, limit time.Duration) *Outcome {
	const pollInterval = 10 * time.Millisecond
	outcome, ended := &Outcome{PID: child.Process.Pid}, make(chan struct{})
	go func() {
		// It is reaped last, so that its group's number stays its own until then.
		for errors.Is(unix.Waitid(unix.P_PID, outcome.PID, &unix.Siginfo{}, unix.WEXITED|unix.WNOWAIT, nil), unix.EINTR) {
		}
		close(ended)
	}()
	select {
	case <-ctx.Done():
	case <-afterRunning(limit, ended):
		outcome.TimedOut = true
		askWhereItHangs(folder, outcome.PID)
	case <-ended:
		proctree.NoteEnd(folder, outcome.PID, 0) // how it ended makes no difference to the wait
		for deadline := time.Now().Add(r.Wait); ctx.Err() == nil && time.Now().Before(deadline); time.Sleep(pollInterval) {
			if summary, err := proctree.Read(folder, outcome.PID, child.Path, r.Policy); err != nil || !summary.Busy {
				break
			}
		}
	}
	for _, pid := range inSession(outcome.PID) {
		_ = unix.Kill(pid, unix.SIGKILL) // it may have just ended
	}
	_ = unix.Kill(-outcome.PID, unix.SIGKILL)
	<-ended
	if _ = child.Wait(); child.ProcessState != nil && !outcome.TimedOut {
		if status := child.ProcessState.Sys().(syscall.WaitStatus); status.Signaled() {
			outcome.Signal = status.Signal()
		}
	}
	return outcome
}

func askWhereItHangs(folder string, session int) {
	const patience, pollInterval = time.Second, 10 * time.Millisecond
	taken, _ := notes.Read(folder)
	if taken.Failure == nil || !slices.Contains(inSession(session), taken.Failure.PID) {
		return
	}
	if unix.Tgkill(taken.Failure.PID, taken.Failure.Thread, HangSignal) != nil {
		_ = unix.Kill(taken.Failure.PID, HangSignal)
	}
	for deadline := time.Now().Add(patience); len(taken.Signals) == 0 && time.Now().Before(deadline); taken, _ = notes.Read(folder) {
		time.Sleep(pollInterval)
	}
}

// afterRunning is time.After, less the time for which gleaner was stopped or the machine suspended. It gives up once done is closed.
func afterRunning(limit time.Duration, done <-chan struct{}) <-chan struct{} {
	const tick = 50 * time.Millisecond
	over := make(chan struct{})
	go func() {
		for ; limit > 0; limit -= tick {
			select {
			case <-time.After(min(limit, tick)):
			case <-done:
				return
			}
		}
		close(over)
	}()
	return over
}
