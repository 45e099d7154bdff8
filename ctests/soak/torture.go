package main

import (
	"fmt"
	"os"
	"os/exec"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

// torture runs each mode once, or else goes round them with new seeds until the time is up.
func (s session) torture() error {
	if s.modes == nil {
		s.modes = modes
	}
	var next, passed, failed atomic.Uint64
	var workers sync.WaitGroup
	end := time.Now().Add(s.length)
	for range s.jobs {
		workers.Go(func() {
			for count := uint64(len(s.modes)); ; {
				turn := next.Add(1) - 1
				if turn >= count && time.Now().After(end) {
					return
				}
				if s.tortureOnce(s.modes[turn%count], s.seed+turn) {
					passed.Add(1)
				} else {
					failed.Add(1)
				}
			}
		})
	}
	workers.Wait()
	fmt.Printf("torture: %d passed, %d failed\n", passed.Load(), failed.Load())
	if failed.Load() > 0 {
		return fmt.Errorf("torture failed")
	}
	return nil
}

// tortureOnce counts any output as a failure: a collection that is skipped, for one, says so.
func (s session) tortureOnce(m mode, seed uint64) bool {
	c, start := s.command(m, seed, fmt.Sprint("steps=", m.steps)), time.Now()
	symptom := ""
	output, err := c.capture(func(env []string, output *os.File) (err error) {
		symptom, err = runWatched(c.words, env, output, s.timeout)
		return err
	})
	switch {
	case err != nil:
		symptom = err.Error()
	case symptom == "" && output != "":
		symptom = "printed a message"
	}
	if symptom != "" {
		reportFailure(m, seed, symptom, output, c.String())
	} else if s.verbose {
		fmt.Printf("ok %.1fs %s\n", time.Since(start).Seconds(), c)
	}
	return symptom == ""
}

// runWatched returns what went wrong with a program, or nothing. It adds the stacks of one that hangs to the output.
func runWatched(words, env []string, output *os.File, timeout time.Duration) (symptom string, err error) {
	program := exec.Command(words[0], words[1:]...)
	program.Env, program.Stdout, program.Stderr = env, output, output
	program.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	if err := program.Start(); err != nil {
		return "", err
	}
	group := program.Process.Pid
	defer func() { _ = syscall.Kill(-group, syscall.SIGKILL) }() // there may be no child left
	ended := make(chan error, 1)
	go func() { ended <- program.Wait() }()
	select {
	case err := <-ended:
		if program.ProcessState == nil || err == nil {
			return "", err
		}
		return describeEnd(program.ProcessState.Sys().(syscall.WaitStatus)), nil
	case <-time.After(timeout):
		printStacks(group, output)
		return fmt.Sprint("hung for ", timeout), nil
	}
}
