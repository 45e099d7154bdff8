package trials

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"

	"gleaner/cmd/gleaner/environ"
	"gleaner/cmd/gleaner/internal/leaks/notes"
	"gleaner/cmd/gleaner/internal/leaks/rerun"
	"gleaner/cmd/gleaner/internal/rawreport"
	"gleaner/cmd/gleaner/internal/symbolize"
)

// usualKey does not tell direct leaks from indirect ones, since a failure may cut a leaked structure short.
func usualKey(fault rawreport.Fault) string {
	return fmt.Sprint(fault.Kind.IsLeak(), fault.Stack.Key())
}

func (c *Campaign) noteUsual(outcome *rerun.Outcome) {
	for _, check := range outcome.Checks {
		for _, fault := range check.Faults {
			c.usual[usualKey(fault)] = true
		}
	}
	for _, signal := range outcome.Signals {
		c.usual[usualKey(rawreport.Fault{Kind: rawreport.Crash, Stack: c.symbolizer.Stack(signal.Stack)})] = true
	}
}

// isCrash leaves out SIGABRT and SIGILL, by which abort, assert and __builtin_trap give up on purpose.
func isCrash(signal syscall.Signal) bool {
	return signal == unix.SIGSEGV || signal == unix.SIGBUS || signal == unix.SIGFPE
}

func (c *Campaign) judge(t trial, job rerun.Job, outcome *rerun.Outcome) {
	failed := c.symbolizer.Stack(outcome.Failure.Stack)
	checks := outcome.Checks
	if fault, ok := c.fatality(outcome); ok {
		// What a process had not freed when it was cut down is no leak.
		for _, check := range checks {
			keep(check, func(i int) bool { return !check.Faults[i].Kind.IsLeak() })
		}
		checks = append(checks, &rawreport.Check{Program: t.process.Program, Faults: []rawreport.Fault{fault}})
	}
	failure := rawreport.Failure{Stack: failed, Trials: 1, Repeat: c.repeat(t)}
	for _, check := range checks {
		excused := c.excused(outcome.Surrender[check.PID], failed)
		keep(check, func(i int) bool { return !c.usual[usualKey(check.Faults[i])] && !excused(check.Faults[i]) })
		if c.keepNew(check, failure); len(check.Faults) > 0 {
			c.Found = append(c.Found, Found{check, &failure, job})
		}
	}
}

// fatality returns the crash or hang of a trial.
func (c *Campaign) fatality(outcome *rerun.Outcome) (fault rawreport.Fault, ok bool) {
	fault = rawreport.Fault{Kind: rawreport.Hang, Count: 1}
	for _, noted := range outcome.Signals {
		signal, stack := syscall.Signal(noted.Number), c.symbolizer.Stack(noted.Stack)
		crash := rawreport.Fault{Kind: rawreport.Crash, Count: 1, Signal: unix.SignalName(signal), Stack: stack}
		if signal == rerun.HangSignal {
			fault.Stack = stack
		} else if !c.usual[usualKey(crash)] {
			return crash, true
		}
	}
	if len(outcome.Signals) == 0 && isCrash(outcome.Signal) && outcome.Signal != c.plainSignal { // its stack overflowed
		return rawreport.Fault{Kind: rawreport.Crash, Count: 1, Signal: unix.SignalName(outcome.Signal)}, true
	}
	return fault, outcome.TimedOut
}

// shared counts the outermost frames that two stacks have in common.
func shared(a, b symbolize.Stack) (count int) {
	for ; count < min(len(a), len(b)); count++ {
		i, j := len(a)-1-count, len(b)-1-count
		// One line may make several calls. The address of a frame that another was inlined into is the other's.
		if a[i].String() != b[j].String() || a[i].Offset != b[j].Offset && (i == 0 || !a[i-1].Inlined) {
			break
		}
	}
	return count
}

// excused tells the leaks that a process owes nobody, since it gave up in a function that still held them.
func (c *Campaign) excused(surrender *notes.Surrender, failed symbolize.Stack) func(rawreport.Fault) bool {
	if surrender == nil {
		return func(rawreport.Fault) bool { return false }
	}
	unexcused := map[string]bool{}
	for _, calls := range surrender.Unexcused {
		unexcused[c.symbolizer.Stack(calls).Key()] = true
	}
	running := shared(c.symbolizer.Stack(surrender.Stack), failed)
	// The library cannot see that a function has returned if main jumped to it, or if it was inlined.
	own := append(symbolize.Stack{{}}, failed.Own()...)
	if outermost := own[len(own)-1].Function; running == 0 && outermost != "main" && outermost != "" {
		return func(rawreport.Fault) bool { return false }
	}
	return func(fault rawreport.Fault) bool {
		common := shared(fault.Stack, failed)
		hasReturned := common > running && common < len(failed) && failed[len(failed)-1-common].Inlined
		return fault.Kind.IsLeak() && !unexcused[fault.Stack.Key()] && !hasReturned
	}
}

// mistakeKey is the same for a mistake under any caller: it leaves out the frames that the fault shares with the
// failure, and the calls below the two lines at which they part.
func mistakeKey(fault rawreport.Fault, failed symbolize.Stack) string {
	if fault.Kind == rawreport.Hang { // where it is caught is chance
		return fmt.Sprint(fault.Kind, failed.Own()[:min(len(failed.Own()), 2)].Key())
	}
	common := shared(fault.Stack, failed)
	parting := func(stack symbolize.Stack) string {
		if common == len(stack) {
			return stack.Site().String()
		}
		return stack[len(stack)-1-common].String()
	}
	return fmt.Sprint(fault.Kind, fault.Stack.Site(), parting(fault.Stack), parting(failed))
}

// keepNew leaves in a check the mistakes that no earlier trial has shown, with what their leaks hold.
func (c *Campaign) keepNew(check *rawreport.Check, failure rawreport.Failure) {
	isNew, own := make([]bool, len(check.Faults)), map[string]bool{}
	for i, fault := range check.Faults {
		if fault.Kind == rawreport.Indirect {
			continue
		}
		key := mistakeKey(fault, failure.Stack)
		if c.mistakes[key] == nil {
			c.mistakes[key], isNew[i] = new(failure), true
			check.Faults[i].Failure = c.mistakes[key]
		} else if !own[key] {
			c.mistakes[key].Trials++
		}
		own[key] = true
	}
	for _, share := range check.Shares {
		if isNew[share.Owner] {
			isNew[share.Held], check.Faults[share.Held].Failure = true, check.Faults[share.Owner].Failure
		}
	}
	keep(check, func(i int) bool { return isNew[i] })
}

// keep removes the other faults from a check.
func keep(check *rawreport.Check, wanted func(fault int) bool) {
	var faults []rawreport.Fault
	moved := map[int]int{}
	for i, fault := range check.Faults {
		if wanted(i) {
			moved[i], faults = len(faults), append(faults, fault)
		}
	}
	shares := check.Shares
	check.Faults, check.Shares, check.Holds = faults, nil, map[int][]int{}
	for _, share := range shares {
		owner, hasOwner := moved[share.Owner]
		if held, ok := moved[share.Held]; ok && hasOwner {
			share.Owner, share.Held = owner, held
			check.Shares, check.Holds[owner] = append(check.Shares, share), append(check.Holds[owner], held)
		}
	}
}

// unrepeated matches the variables that Gleaner, make and shells set.
var unrepeated = regexp.MustCompile(`^(LD_PRELOAD|GLEANER_OPTIONS|MAKE\w*|MFLAGS|SHLVL|PWD|OLDPWD|_)=`)

// repeat is a command that runs the trial's process under gdb, which stops where the allocation fails.
func (c *Campaign) repeat(t trial) string {
	p := t.process
	wrapper := []string{"env"}
	for _, entry := range p.Environment {
		// What the suite has set matters; the rest is the user's already.
		if !slices.Contains(c.Command.Env, entry) && !unrepeated.MatchString(entry) {
			wrapper = append(wrapper, entry)
		}
	}
	wrapper = append(wrapper, "LD_PRELOAD="+c.Command.Env.Get("LD_PRELOAD"), environ.OptionsVariable+"=fail_allocation="+strconv.FormatUint(uint64(t.Name), 16))
	words := []string{"gdb", "-q", "-ex", "set exec-wrapper " + rawreport.ShellWords(wrapper), "-ex", "handle SIG33 nostop noprint pass",
		"-ex", "set breakpoint pending on", "-ex", "break gleaner_allocation_fails", "-ex", "run", "--args", p.Program}
	return "cd " + rawreport.ShellWords([]string{p.Folder}) + " && " + rawreport.ShellWords(append(words, p.Arguments[min(1, len(p.Arguments)):]...))
}
