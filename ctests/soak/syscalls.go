package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"gleaner/ctests/soak/injector"
)

// trial is one tour of the torture program with some calls failing.
type trial struct {
	mode     mode
	seed     uint64
	failures []injector.Failure
	ignored  []injector.Call
	isTour   bool // the first of its mode
}

func (t trial) fails(call injector.Call) bool {
	return slices.ContainsFunc(t.failures, func(f injector.Failure) bool { return f.Call == call })
}

type outcome struct {
	trial
	injector.Result
	passed bool
	err    error
}

// syscalls makes a tour of each mode to learn its sites, and then the trials that a plan derives from them.
func (s session) syscalls() error {
	if s.modes == nil {
		s.modes, _ = selectModes(modesWithOwnCalls) // the names are known
	}
	targets := map[library]*injector.Target{}
	p := newPlan(s.length > 0, s.seed)
	for _, m := range s.modes {
		var err error
		if targets[m.library] == nil {
			targets[m.library], err = injector.NewTarget(filepath.Join(s.folder, m.library.program), filepath.Join(s.folder, "../../lib", m.library.file))
		}
		if err != nil {
			return err
		}
	}
	// One tour follows another, so that each site falls to the same mode every time.
	toured := 0
	tourNextMode := func() {
		if toured < len(s.modes) {
			p.addUrgent(trial{mode: s.modes[toured], seed: s.seed, failures: s.failures, isTour: true})
			toured++
		}
	}
	tourNextMode()
	outcomes, end := make(chan outcome), time.Now().Add(s.length)
	var running, passed, failed, unreached int
	var problem error
	for {
		for ; running < s.jobs && p.left() > 0 && problem == nil && (s.length == 0 || time.Now().Before(end)); running++ {
			t := p.take()
			go func() { outcomes <- s.try(targets[t.mode.library], t) }()
		}
		if running == 0 {
			break
		}
		o := <-outcomes
		switch running--; {
		case o.err != nil:
			problem = o.err
		case !o.passed:
			failed++
		case slices.Contains(o.Injected, 0):
			unreached++
		default:
			passed++
		}
		if o.isTour {
			tourNextMode()
		}
		if o.passed && s.failures == nil {
			p.learn(o.trial, o.Sites)
		}
	}
	if errors.Is(problem, injector.ErrNoPtrace) {
		fmt.Println("SKIP system call failures:", problem)
		return nil
	}
	fmt.Printf("system call failures at %d sites: %d passed, %d failed, %d did not reach their call, %d had no time\n",
		p.siteCount(), passed, failed, unreached, p.left())
	if problem == nil && s.failures == nil && p.siteCount() == 0 {
		problem = errors.New("the injector found no system call")
	}
	if problem == nil && failed > 0 {
		problem = errors.New("a system call failure was not survived")
	}
	return problem
}

// The other modes make no call that these do not.
const modesWithOwnCalls = "poisoned,parallel,incremental,yuasa,leaks,collect-poisoned"

func (s session) try(target *injector.Target, t trial) outcome {
	c, start := s.command(t.mode, t.seed, "tour=1", "leak=1", t.mode.tourSize()), time.Now()
	o := outcome{trial: t}
	output, err := c.capture(func(env []string, output *os.File) (err error) {
		o.Result, err = target.Trace(injector.Run{Words: c.words, Env: env, Output: output, Failures: t.failures, Ignored: t.ignored, Timeout: s.timeout})
		return err
	})
	if o.err = err; err != nil {
		return o
	}
	symptom := judge(t, o.Result, output)
	if o.passed = symptom == ""; !o.passed {
		reportFailure(t.mode, t.seed, symptom, output+o.Hung, s.repeat(t))
	} else if s.verbose {
		fmt.Printf("ok %.2fs, failed %v times: %s\n", time.Since(start).Seconds(), o.Injected, s.repeat(t))
	}
	return o
}

func (s session) repeat(t trial) string {
	words := []string{filepath.Join(s.folder, "soak"), "syscalls -mode", t.mode.name, "-seed", fmt.Sprint(t.seed)}
	for _, failure := range t.failures {
		words = append(words, fmt.Sprintf("-fail '%v'", failure))
	}
	return strings.Join(append(words, s.settings...), " ")
}
