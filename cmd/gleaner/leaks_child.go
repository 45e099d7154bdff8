package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"sync/atomic"
	"syscall"

	"golang.org/x/sys/unix"

	"gleaner/cmd/gleaner/environ"
	"gleaner/cmd/gleaner/internal/install"
	"gleaner/cmd/gleaner/internal/leaks/proctree"
)

// watchedRun is a command that has ended.
type watchedRun struct {
	path        string
	pid         int
	exitCode    int  // as a shell gives it
	killed      bool // by a signal
	interrupted bool // gleaner was told to stop
}

// runWatched runs a command whose processes leave their reports in folder.
func runWatched(args []string, folder string, policy *proctree.Policy, further *furtherRuns, reachable bool) (watchedRun, error) {
	child := exec.Command(args[0], args[1:]...)
	if errors.Is(child.Err, exec.ErrDot) {
		child.Err = nil // the user's PATH says so, and a shell would obey
	}
	child.Stdin, child.Stdout, child.Stderr = os.Stdin, os.Stdout, os.Stderr
	policy.CheckCommand(child.Path)
	var err error
	if child.Env, err = watchedEnv(folder, policy); err != nil {
		return watchedRun{}, err
	}
	if err := proctree.CheckLibc(child.Path); err != nil {
		return watchedRun{}, err
	}
	if child.Env, child.Stdin, err = further.prepare(child.Path, args, child.Env); err != nil {
		return watchedRun{}, err
	}
	if reachable { // for this run alone
		child.Env = environ.Env(child.Env).Option("reachable", "1")
	}
	signals := catchSignals()
	defer signal.Stop(signals)
	if err := child.Start(); err != nil {
		return watchedRun{}, cannotStart(args[0], err)
	}
	var interrupted atomic.Bool
	go forwardSignals(signals, child.Process, &interrupted)
	if err := child.Wait(); child.ProcessState == nil {
		return watchedRun{}, err
	}
	status := child.ProcessState.Sys().(syscall.WaitStatus)
	ended := watchedRun{child.Path, child.Process.Pid, child.ProcessState.ExitCode(), status.Signaled(), interrupted.Load()}
	if proctree.NoteEnd(folder, ended.pid, status); ended.killed {
		fmt.Fprintf(os.Stderr, "gleaner: %q was killed by %s\n", args[0], unix.SignalName(status.Signal()))
		ended.exitCode = 128 + int(status.Signal())
	}
	return ended, nil
}

func watchedEnv(folder string, policy *proctree.Policy) (environ.Env, error) {
	library, err := install.Malloc()
	if err != nil {
		return nil, err
	}
	return environ.Env(os.Environ()).Option("mode", "leaks").Option("reports", folder).Option("programs", policy.Prefixes()...).Preload(library)
}

// cannotStart exits as a shell would.
func cannotStart(name string, err error) error {
	const notExecutable, notFound = 126, 127
	fmt.Fprintf(os.Stderr, "gleaner: cannot run %q: %v\n", name, errors.Unwrap(err))
	if errors.Is(err, exec.ErrNotFound) || errors.Is(err, fs.ErrNotExist) {
		return exitStatus(notFound)
	}
	return exitStatus(notExecutable)
}

// catchSignals keeps gleaner alive to report on an interrupted command. A signal that is ignored,
// as under nohup, stays ignored for the command.
func catchSignals() chan os.Signal {
	signals := make(chan os.Signal, 16)
	for _, s := range []os.Signal{unix.SIGHUP, unix.SIGINT, unix.SIGQUIT, unix.SIGTERM, unix.SIGUSR1, unix.SIGUSR2} {
		if !signal.Ignored(s) {
			signal.Notify(signals, s)
		}
	}
	return signals
}

func forwardSignals(signals <-chan os.Signal, child *os.Process, interrupted *atomic.Bool) {
	for s := range signals {
		if s != unix.SIGUSR1 && s != unix.SIGUSR2 {
			interrupted.Store(true)
		}
		// A terminal has sent these to the command already.
		if fromKeyboard := (s == unix.SIGINT || s == unix.SIGQUIT) && inForeground(); !fromKeyboard {
			_ = child.Signal(s) // it may have just ended
		}
	}
}

func inForeground() bool {
	terminal, err := os.Open("/dev/tty")
	if err != nil {
		return false
	}
	defer terminal.Close()
	group, err := unix.IoctlGetUint32(int(terminal.Fd()), unix.TIOCGPGRP)
	return err == nil && int(group) == unix.Getpgrp()
}
