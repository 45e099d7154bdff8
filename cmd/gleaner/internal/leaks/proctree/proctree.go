// Package proctree works out, from the event log that every process appends to, which programs of
// a process tree were checked for leaks, and why the others were not.
//
// The library logs its own start and its check. It also logs each exec and spawn, so a program that
// it never entered shows as a launch with no start, and that program's file tells why.
// docs/formats.md defines the log.
package proctree

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"syscall"

	"gleaner/cmd/gleaner/internal/rawreport"
)

// Outcome counts the processes of one program that ended the same way.
type Outcome struct {
	Program   string `json:"program"`
	Reason    Reason `json:"reason,omitempty"`
	Processes int    `json:"processes"`
}

// Summary is what became of the processes that matter, in order of program.
type Summary struct {
	Checked   []Outcome `json:"checked"`
	Unchecked []Outcome `json:"unchecked"`
	// Busy is set if waiting could bring more checks. Even a system tool may yet start a program.
	Busy bool `json:"-"`
}

// AnyFailed reports whether a check was tried and came to nothing, which must not pass for a clean one.
func (s *Summary) AnyFailed() bool {
	return slices.ContainsFunc(s.Unchecked, func(o Outcome) bool { return o.Reason == Failed })
}

// Read sums up the log of a tree whose first process, pid, ran the file command.
func Read(folder string, pid int, command string, policy *Policy) (Summary, error) {
	log, err := os.Open(logPath(folder))
	if err != nil {
		return Summary{}, err
	}
	defer log.Close()
	t := tree{policy: policy, processes: map[uint64]*process{}, counts: map[Outcome]int{}, obstacles: map[string]Reason{}}
	t.processes[uint64(pid)] = &process{launch: &launch{file: command, cwd: ".", preloaded: true}}
	if err := rawreport.ReadRecords(log, eventsFormat, t.apply); err != nil {
		return Summary{}, fmt.Errorf("%s: %w", log.Name(), err)
	}
	spare, err := readSpare(folder)
	if err == nil {
		err = rawreport.ReadRecords(spare, eventsFormat, t.apply)
	}
	if err != nil {
		return Summary{}, fmt.Errorf("%s: %w", sparePath(folder), err)
	}
	busy := t.unborn > 0
	for pid, p := range t.processes {
		running := (p.program != "" || p.launch != nil) && p.end == nil && isRunning(pid)
		busy = busy || running
		t.close(p, running)
	}
	// A process may have said more, and ended, since the log was read.
	late, _ := log.Read(make([]byte, 1))
	summary := t.summary()
	summary.Busy = busy || late > 0
	return summary, nil
}

type tree struct {
	policy    *Policy
	processes map[uint64]*process
	counts    map[Outcome]int
	obstacles map[string]Reason
	unborn    int  // forks whose children have not spoken yet
	hearsEnds bool // the log says how processes ended, where that is known
}

// process is the latest use of a process id.
type process struct {
	program   string  // that the library is running in; "" before its start and after its end
	forked    bool    // and has not replaced its program
	launch    *launch // that no start has answered yet
	unclaimed bool    // started with no launch: its parent may yet log the spawn
	host      bool    // a system tool that has loaded a library of the project's
	excused   bool    // it needs no check: a child has taken its place, or it is already named
	end       *syscall.WaitStatus
}

type launch struct {
	file, cwd, search string
	preloaded         bool // its environment asks for the library
}

func readLaunch(r *rawreport.Record) *launch {
	return &launch{r.Text(), r.Text(), r.Text(), r.More() && r.Text() == "preloaded"}
}

func (l *launch) program() string { return programRun(l.file, l.cwd, l.search) }

func (t *tree) apply(r *rawreport.Record) {
	pid := r.Number()
	p := t.processes[pid]
	if p == nil {
		p = &process{}
		t.processes[pid] = p
	}
	switch r.Name {
	case "start":
		t.start(p, rawreport.ProgramPath(r.Text()))
	case "host":
		p.host = true
	case "forking":
		t.unborn++
	case "fork":
		t.unborn--
		t.close(p, false)
		*p = process{program: rawreport.ProgramPath(r.Text()), forked: true, host: r.More() && r.Text() == "host"}
	case "daemon":
		p.excused = true
	case "exec":
		if p.launch != nil || p.end != nil {
			t.close(p, false)
		}
		p.launch = readLaunch(r)
	case "exec-failed":
		p.launch = nil
	case "spawn":
		t.spawn(p, readLaunch(r))
	case "valgrind":
		t.countLostBranch(readLaunch(r).program(), Valgrind)
		p.excused = true
	case "bare-shell":
		t.countLostBranch(realPath("/bin/sh"), NotLoaded)
	case "ended":
		t.hearsEnds, p.end = true, new(syscall.WaitStatus(r.Number()))
	case "exit":
		if p.forked {
			p.program = ""
		}
		t.conclude(p, QuickExit)
	case "checked":
		t.conclude(p, wasChecked)
	case "unchecked":
		t.conclude(p, cmp.Or(Reason(r.Text()), Vanished))
	case "failed":
		if p.program == "" { // forked where it could log nothing
			t.counts[Outcome{Program: fmt.Sprint("process ", pid), Reason: Failed}]++
		}
		t.conclude(p, Failed)
	}
}

func (t *tree) conclude(p *process, reason Reason) {
	if p.host && t.policy.WantsAsHost(p.program) || t.policy.Wants(p.program) {
		t.add(p.program, reason)
	}
	p.program = ""
}

func (t *tree) start(p *process, program string) {
	if p.end != nil {
		t.close(p, false)
	}
	if p.launch != nil {
		t.noteStaticLauncher(p.launch, program)
	}
	*p = process{program: program, unclaimed: p.unclaimed || p.launch == nil}
}

// noteStaticLauncher notices a static program that went on to exec the one that started.
func (t *tree) noteStaticLauncher(l *launch, started string) {
	if l.file == started {
		return
	}
	if launched := l.program(); t.obstacle(launched) == Static {
		t.count(launched, Static)
	}
}

func (t *tree) spawn(p *process, l *launch) {
	if p.unclaimed {
		p.unclaimed = false
		return
	}
	t.close(p, false)
	*p = process{launch: l}
}

// close accounts for a process of which the log says no more.
func (t *tree) close(p *process, running bool) {
	switch {
	case p.excused:
	case p.launch != nil:
		t.neverEntered(p, running)
	case running:
		t.conclude(p, Running)
	case p.end != nil && p.end.Exited():
		t.conclude(p, QuickExit)
	case p.end == nil && t.hearsEnds:
		t.conclude(p, Vanished)
	default:
		t.conclude(p, Died)
	}
	*p = process{}
}

func (t *tree) neverEntered(p *process, running bool) {
	const loaderFailed = 127
	program := p.launch.program()
	switch reason := t.obstacle(program); {
	case reason == Static || reason == Foreign || reason == Sanitized:
		t.count(program, reason)
	case reason == OtherLibc:
		t.countLostBranch(program, reason)
	case isPrivileged(program):
		t.countLostBranch(program, Setuid)
	case running:
		t.count(program, Running)
	case p.launch.preloaded && p.end != nil && p.end.Signaled():
		t.count(program, Died)
	case p.launch.preloaded && p.end != nil && p.end.ExitStatus() == loaderFailed:
		t.count(program, NoStart)
	default:
		t.countLostBranch(program, NotLoaded)
	}
}

// countLostBranch counts even a system tool, such as sudo, because all that it ran is unchecked too.
func (t *tree) countLostBranch(program string, reason Reason) {
	if !covers(t.policy.skip, program) {
		t.counts[Outcome{Program: program, Reason: reason}]++
	}
}

func (t *tree) count(program string, reason Reason) {
	if t.policy.Wants(program) {
		t.add(program, reason)
	}
}

func (t *tree) add(program string, reason Reason) {
	if program == "" {
		return
	}
	if obstacle := t.obstacle(program); obstacle == Sanitized || obstacle == OwnMalloc && reason != Failed {
		reason = obstacle
	}
	t.counts[Outcome{Program: program, Reason: reason}]++
}

func (t *tree) obstacle(program string) Reason {
	if _, ok := t.obstacles[program]; !ok {
		t.obstacles[program] = cmp.Or(obstacle(program), sanitizer(program))
	}
	return t.obstacles[program]
}

func (t *tree) summary() Summary {
	summary := Summary{Checked: []Outcome{}, Unchecked: []Outcome{}}
	for _, outcome := range slices.SortedFunc(maps.Keys(t.counts), func(a, b Outcome) int {
		return cmp.Or(cmp.Compare(a.Program, b.Program), cmp.Compare(a.Reason, b.Reason))
	}) {
		if outcome.Processes = t.counts[outcome]; outcome.Reason == wasChecked {
			summary.Checked = append(summary.Checked, outcome)
		} else {
			summary.Unchecked = append(summary.Unchecked, outcome)
		}
	}
	return summary
}

func isRunning(pid uint64) bool {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	isZombie := strings.Contains(string(status), "\nState:\tZ") && strings.Contains(string(status), "\nThreads:\t1\n")
	return err == nil && !isZombie
}
