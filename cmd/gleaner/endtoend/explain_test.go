package endtoend

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/ctests/testprog"
)

const lossesSource = "testdata/losses.c"

func needBreakpoints(t *testing.T) {
	const onWrite, sigtrap = 2, 1<<36 | 1<<37
	attr := unix.PerfEventAttr{Type: unix.PERF_TYPE_BREAKPOINT, Sample: 1, Bp_type: onWrite, Ext1: 1 << 20, Ext2: 8,
		Bits: unix.PerfBitDisabled | unix.PerfBitExcludeKernel | unix.PerfBitExcludeHv | sigtrap}
	attr.Size = uint32(unsafe.Sizeof(attr))
	event, err := unix.PerfEventOpen(&attr, 0, -1, -1, unix.PERF_FLAG_FD_CLOEXEC)
	if err != nil {
		t.Skipf("there are no hardware breakpoints: %v", err)
	}
	unix.Close(event)
}

func shellWith(t *testing.T, source string, flags ...string) shell {
	built(t, "lib/libgleaner-malloc.so")
	return shell{t, filepath.Dir(testprog.Compile(t, source, append(flags, "-pthread")...))}
}

// report runs gleaner leaks, with before in front of it.
func (s shell) report(exitCode int, before, args string) (*leakreport.Report, result) {
	s.Helper()
	ran := s.run(exitCode, before+" gleaner leaks --json report.json "+args)
	report, err := leakreport.ReadJSON(s.path("report.json"))
	if err != nil {
		s.Fatal(err)
	}
	return report, ran
}

// explains compares the answers for the direct leaks, in any order. One that is not certain ends with "?".
func (s shell) explains(before, command string, want ...string) result {
	s.Helper()
	report, ran := s.report(23, before, "--explain -- "+command)
	var got []string
	for _, finding := range report.Findings {
		for _, loss := range finding.Lost {
			if loss.Cause != leakreport.HolderLeaked {
				got = append(got, loss.Text+map[bool]string{false: "?"}[loss.Certain])
			}
		}
	}
	slices.Sort(got)
	if slices.Sort(want); !slices.Equal(got, want) {
		s.Errorf("%s:\ngot  %q\nwant %q\n%s", command, got, want, ran.stderr)
	}
	return ran
}

const byHolder, byFrame = "Lost with its last holder: ", ", which returned without freeing it: only its frame held it"

const lostGlobal = byHolder + "global `setting`, overwritten in reset"

func TestExplainNamesTheLastHolder(t *testing.T) {
	needBreakpoints(t)
	for _, level := range []string{"-O0", "-O2"} {
		t.Run(level, func(t *testing.T) {
			s := shellWith(t, lossesSource, level)
			ran := s.explains("", "./losses freed wrapped global member ring on_stack local_storage",
				byHolder+"member `next` of `struct job`, freed in finish",
				byHolder+"member `name` of `struct job`, freed in retire, through give_back", lostGlobal,
				byHolder+"member `name` of `struct job`, overwritten in rename_job",
				byHolder+"global `pending.first`, overwritten in forget_ring?",
				byHolder+"variable `reader.buffer` of on_stack, overwritten in close_reader",
				byHolder+"thread-local `scratch`, whose thread ended")
			testprog.Contains(t, ran.stderr, "freed in finish:\n    #0 ", testprog.Place(t, lossesSource, "finish")+"\n    #1 ")
			testprog.Contains(t, ran.stderr, "overwritten in reset:\n    #0 ", testprog.Place(t, lossesSource, "reset")+"\n    #1 ")
			if ran.stdout != "done\n" {
				t.Errorf("the output is %q", ran.stdout)
			}
			s.explains("", "./losses returned popped out_parameter jumped consumed dangling argument",
				"Lost in handle"+byFrame, "Lost in serve"+byFrame, "Lost in describe"+byFrame, "Lost in handle"+byFrame,
				"Lost in attempt, which was left by longjmp or an exception before it freed it: only its frame held it",
				"Lost in consume, which returned without freeing it, or in consumed, which passed it there and kept no copy?",
				"Lost in greet, which returned without freeing it, or in argument, which passed it to that thread?")
			s.explains("", "./losses threads blocking tokens handed_over detached", lostGlobal+"?", lostGlobal+", or else in release_first?",
				"Lost in serve"+byFrame, "Lost in handle"+byFrame,
				"Lost in split_copy, which was the last to be seen with it, or in a function that it handed it to?")
			s.explains("", "./losses in_callers ends_in_free unlinked in_union one_line",
				byHolder+"variable `reader.buffer` of in_callers, overwritten in close_reader", "Lost in ends_in_free"+byFrame,
				byHolder+"member `next` of `struct job`, overwritten in unlink_second",
				byHolder+"member `as.text` of `struct value`, overwritten in make_number", lostGlobal, "Lost in one_line"+byFrame)
			s.explains("", "./losses not_destroyed taken lent emptied", "Lost in not_destroyed"+byFrame+", or else in destroy_reader?",
				byHolder+"member `first` of `struct queue`, freed in delete_all, or else in delete_job?",
				byHolder+"element 0 of an array of `char *`, freed in drop_stack, or else in take_top?",
				byHolder+"member `name` of `struct job`, freed in finish, or else in lent?")
		})
	}
}

func TestExplainStepsWhereBreakpointsAreRefused(t *testing.T) {
	s := shellWith(t, lossesSource, "-O2")
	s.explains("", "./losses sandboxed global returned member out_parameter in_callers", lostGlobal, "Lost in handle"+byFrame, "Lost in describe"+byFrame,
		byHolder+"member `name` of `struct job`, overwritten in rename_job", byHolder+"variable `reader.buffer` of in_callers, overwritten in close_reader")
	ran := s.explains("", "./losses sandboxed masked", "Lost between two moments. At the first, only frames held it?")
	testprog.Lacks(t, ran.stderr, "pause_here")
}

func TestExplainRunsTheCommandAgain(t *testing.T) {
	needBreakpoints(t)
	s := shellWith(t, lossesSource, "-O2")
	testprog.Write(t, s.path("Makefile"), "check:\n\t./losses forked\n\t./losses returned\n")
	s.explains("", "make -s check", lostGlobal, "Lost in handle"+byFrame)
	s.explains("echo y |", "./losses piped", lostGlobal)
	s.explains("echo y > input; < input", "./losses piped", lostGlobal)
	var crowd []string
	for _, n := range strings.Split("012345", "") {
		crowd = append(crowd, byHolder+"global `slots["+n+"]`, overwritten in clear"+n+"?")
	}
	s.explains("", "./losses crowd", crowd...)
}

func TestExplainGivesOffsetsWithoutDWARF(t *testing.T) {
	needBreakpoints(t)
	shellWith(t, lossesSource, "-O2", "-g0").explains("", "./losses member global popped in_callers", lostGlobal,
		byHolder+"offset 8 of the frame of in_callers, overwritten in close_reader", "Lost in serve"+byFrame,
		byHolder+"offset 8 of a block of 32 byte(s) from member, overwritten in rename_job")
}

func TestExplainSaysWhatItDoesNotKnow(t *testing.T) {
	s := shellWith(t, lossesSource, "-O0")
	s.explains("touch first-run;", "./losses once", "Lost at an unknown place: when the command was run again, no such block could be followed to its loss?")
	s.explains("", "sh -c 'cp losses copy; ./copy global; rm copy'", "Lost at an unknown place: copy was gone when the command ended?")
	ran := s.explains("", "./losses deaf freed", "Lost between two moments. At the first, global `setting` still held it?",
		byHolder+"member `next` of `struct job`, freed in finish")
	testprog.Contains(t, ran.stderr, "At the first", " in deaf ", "At the second, it had been overwritten:", " in make_text ", "no hardware breakpoints")
	s.run(0, "gleaner leaks --explain -- sh -c 'echo >> runs; ./losses' && test $(wc -l < runs) = 1")
}

func TestEveryFormatSaysWhereItWasLost(t *testing.T) {
	s := shellWith(t, lossesSource, "-O2")
	s.run(23, "gleaner leaks --explain --json json --junit junit --sarif sarif --html html --pprof pprof.gz -- ./losses freed")
	s.run(23, "gunzip pprof.gz && gleaner report --text merged json")
	for _, name := range []string{"json", "junit", "sarif", "html", "pprof", "merged"} {
		testprog.Contains(t, testprog.Read(t, s.path(name)), byHolder+"member `next` of `struct job`, freed in finish")
	}
}
