// Soak runs the torture program in every mode, fails the libraries' system calls under it,
// and runs the fuzz targets. docs/soak.md is its manual.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"gleaner/ctests/soak/injector"
)

const usage = "usage: soak torture|syscalls|fuzz|all [FLAG]... [SETTING=VALUE]; the settings go to the torture program"

// session is what one invocation was asked to do.
type session struct {
	folder   string // of this program and the torture programs
	modes    []mode
	settings []string
	seed     uint64
	length   time.Duration // zero for the quick, seeded form
	timeout  time.Duration // only turns a hang into a failure
	jobs     int
	verbose  bool
	failures []injector.Failure
}

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "soak:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	tools := map[string]func(session) error{"torture": session.torture, "syscalls": session.syscalls, "fuzz": session.fuzz, "all": session.all}
	if len(args) == 0 || tools[args[0]] == nil {
		return errors.New(usage)
	}
	s, err := newSession(args[1:])
	if err != nil {
		return err
	}
	return tools[args[0]](s)
}

func newSession(args []string) (s session, err error) {
	flags := flag.NewFlagSet("soak", flag.ExitOnError)
	names := flags.String("mode", "", "only these modes, separated by commas: "+strings.Join(modeNames(), " "))
	minutes := flags.Float64("minutes", 0, "run the long form for this long, with fresh seeds")
	flags.Uint64Var(&s.seed, "seed", 0, "the first seed")
	flags.DurationVar(&s.timeout, "timeout", 2*time.Minute, "when one run counts as hung")
	flags.IntVar(&s.jobs, "jobs", min(runtime.NumCPU()+1, 8), "runs at a time")
	flags.BoolVar(&s.verbose, "v", false, "print each run")
	flags.Func("fail", "syscalls: make one run with this failure, as a report gives it; may repeat", func(text string) error {
		failure, err := injector.ParseFailure(text)
		s.failures = append(s.failures, failure)
		return err
	})
	_ = flags.Parse(args) // it exits on an error
	s.settings, s.length, s.jobs = flags.Args(), time.Duration(*minutes*float64(time.Minute)), max(s.jobs, 1)
	if s.seed == 0 {
		if s.seed = 1; s.length > 0 {
			s.seed = uint64(time.Now().UnixMilli())
		}
	}
	if s.modes, err = selectModes(*names); err != nil {
		return s, err
	}
	program, err := os.Executable()
	s.folder = filepath.Dir(program)
	return s, err
}

// all gives the injector up to half of the time, and torture two thirds of the rest.
func (s session) all() error {
	if s.length == 0 {
		return errors.New("all needs -minutes")
	}
	end := time.Now().Add(s.length)
	lasting := func(length time.Duration) session {
		part := s
		part.length = max(length, time.Second)
		return part
	}
	return errors.Join(lasting(s.length/2).syscalls(), lasting(time.Until(end)/3).fuzz(), lasting(time.Until(end)).torture())
}
