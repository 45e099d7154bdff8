package benchrun

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// launcher starts its arguments in the background, once descriptor 3 reaches its end, and
// reports their process on descriptor 4.
//
// Linux starts a process's peak memory from that of the process that forked it, which for a Go
// program is many megabytes. So a small shell does the fork and exits, and this process adopts
// the orphan and waits for it.
const launcher = `exec 5<&0; { read -r _ <&3; exec env "$@" <&5 3<&- 4>&- 5<&-; } & echo $! >&4`

// stderrShown is how much of the end of a failed run's standard error its error quotes.
const stderrShown = 2000

// Measure runs w once under v. A run that does not exit with 0 is an error.
func Measure(w Workload, v Variant) (Sample, error) {
	sample, err := measure(w, v)
	if err != nil {
		tail := sample.Stderr[max(0, len(sample.Stderr)-stderrShown):]
		return sample, fmt.Errorf("%s on %s: %w\n%s", w.Name, v.Name, err, bytes.TrimSpace(tail))
	}
	return sample, nil
}

func measure(w Workload, v Variant) (Sample, error) {
	env := slices.Concat(w.Env, v.Env)
	if err := checkSettings(env); err != nil {
		return Sample{}, err
	}
	var files fileSet
	defer files.close()
	stdin := files.keep(os.Open(cmp.Or(w.Stdin, os.DevNull)))
	stdout, stderr, report := files.inMemory(), files.inMemory(), files.inMemory()
	gate, gateCloser := files.pipe()
	if files.err != nil {
		return Sample{}, files.err
	}

	shell := exec.Command("/bin/sh", slices.Concat([]string{"-c", launcher, "sh"}, env, v.Prefix, w.Argv)...)
	shell.Dir, shell.Stdin, shell.Stdout, shell.Stderr = w.Dir, stdin, stdout, stderr
	shell.ExtraFiles = []*os.File{gate, report}
	process, err := adopt(shell, report)
	if err != nil {
		return Sample{}, err
	}
	cost, err := release(process, gateCloser, cmp.Or(w.Timeout, DefaultTimeout))
	sample := Sample{Cost: cost, Stdout: files.read(stdout), Stderr: files.read(stderr)}
	return sample, errors.Join(err, files.err)
}

// checkSettings rejects what env would take for an option or a command.
func checkSettings(env []string) error {
	for _, setting := range env {
		if strings.Index(setting, "=") < 1 || setting[0] == '-' {
			return fmt.Errorf("the setting %q is not of the form NAME=VALUE", setting)
		}
	}
	return nil
}

// adopt runs the launcher and returns the process that it left waiting.
func adopt(shell *exec.Cmd, report *os.File) (*os.Process, error) {
	if err := unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0); err != nil {
		return nil, fmt.Errorf("becoming a subreaper: %w", err)
	}
	if err := shell.Run(); err != nil {
		return nil, err
	}
	text, err := readFromStart(report)
	if err != nil {
		return nil, err
	}
	pid, err := strconv.Atoi(string(bytes.TrimSpace(text)))
	if err != nil {
		return nil, err
	}
	return os.FindProcess(pid)
}

// release lets the process start and waits for its end.
func release(process *os.Process, gate io.Closer, timeout time.Duration) (Cost, error) {
	watchdog := time.AfterFunc(timeout, func() { _ = process.Kill() })
	start := time.Now()
	gate.Close()
	state, err := process.Wait()
	wall := time.Since(start)
	switch {
	case !watchdog.Stop():
		return Cost{}, fmt.Errorf("still running after %v", timeout)
	case err != nil:
		return Cost{}, err
	case !state.Success():
		return Cost{}, errors.New(state.String())
	}
	peakKiB := state.SysUsage().(*syscall.Rusage).Maxrss
	return Cost{Wall: wall, CPU: state.UserTime() + state.SystemTime(), PeakBytes: peakKiB << 10}, nil
}

// fileSet holds a run's open files and the errors met in using them.
type fileSet struct {
	open []*os.File
	err  error
}

func (s *fileSet) keep(file *os.File, err error) *os.File {
	s.open, s.err = append(s.open, file), errors.Join(s.err, err)
	return file
}

// inMemory returns a file for output. Unlike a pipe, it needs no reader to compete for the CPU.
func (s *fileSet) inMemory() *os.File {
	fd, err := unix.MemfdCreate("output", unix.MFD_CLOEXEC)
	return s.keep(os.NewFile(uintptr(fd), "output"), err)
}

func (s *fileSet) pipe() (reader, writer *os.File) {
	reader, writer, err := os.Pipe()
	return s.keep(reader, err), s.keep(writer, nil)
}

func (s *fileSet) read(file *os.File) []byte {
	text, err := readFromStart(file)
	s.err = errors.Join(s.err, err)
	return text
}

func (s *fileSet) close() {
	for _, file := range s.open {
		file.Close()
	}
}

func readFromStart(file *os.File) ([]byte, error) {
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	return io.ReadAll(file)
}
