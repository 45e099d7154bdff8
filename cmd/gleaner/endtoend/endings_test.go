package endtoend

import (
	"path/filepath"
	"testing"

	"gleaner/ctests/testprog"
)

func newEnder(t *testing.T) shell {
	t.Parallel()
	built(t, "lib/libgleaner-malloc.so")
	return shell{t, filepath.Dir(testprog.Compile(t, "testdata/ender.c", "-O2", "-pthread"))}
}

func TestEveryEndIsCheckedAndKept(t *testing.T) {
	s := newEnder(t)
	for how, status := range map[string]string{
		"_exit": "7", "_Exit": "7", "quick_exit": "7", "exit_group": "7", "last-thread": "7", "handler": "7", "watched": "7",
		"TERM": "143", "INT": "130", "HUP": "129", "restored": "143", "raised-again": "143", "allocating": "143",
		"one-shot": "130", "reset": "143", "waiting": "143",
	} {
		if got := s.hunt(23, "--strict -- ./ender "+how+" fork", oneBlock, "2 ender"); got.stdout != status+"\n" {
			t.Errorf("%s: the child's status and output are %q, want %s", how, got.stdout, status)
		}
	}
	s.hunt(7, "-- ./ender _exit", oneBlock, "1 ender")
	s.hunt(143, "-- ./ender TERM", oneBlock, "1 ender")
}

func TestForksWithoutHandlersAreCheckedOrNamed(t *testing.T) {
	s := newEnder(t)
	for _, how := range []string{"_exit _Fork", "_exit clone", "return clone"} {
		if got := s.hunt(23, "--strict -- ./ender "+how+" lose", oneBlock, "direct-leak 5/1 main", "2 ender"); got.stdout != "7\n" {
			t.Errorf("%s: the child's status and output are %q", how, got.stdout)
		}
		s.hunt(0, "-- ./ender "+how+" thread", "1 ender", "1 ender quick-exit")
	}
	for _, how := range []string{"_Fork", "clone", "_Fork thread", "clone thread"} {
		s.hunt(0, "-- sh -c 'ulimit -c 0; ./ender abort "+how+"'", "1 ender", "1 ender died")
	}
}

func TestALimitOnFileSizeDoesNotEndTheProcess(t *testing.T) {
	testprog.Contains(t, newEnder(t).run(7, "gleaner leaks -- ./ender small-files").stderr, "leak of 100 byte", "could not be saved")
}

func TestMallocLeavesNoCopyInARegister(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.build("caller", "", `#include <stdlib.h>
`+noteScratchRegisters+`int main(void) {
  for (size_t size = 1; size < 100000; size += 1 + size / 16)
    for (char *block = 0, round = 0; round < 3 || (free(block), 0); round++) {
      block = call(block, size << round / 2);
      for (int i = 0; i < sizeof copies / sizeof *copies; i++) if ((size_t)((char *)copies[i] - block) < size) return 1;
    }
}`)
	s.hunt(0, "-- ./caller", "1 caller")
}

func TestAnEndWithoutACheckHasItsTrueReason(t *testing.T) {
	s := newEnder(t)
	s.hunt(7, "-- ./ender instruction", "1 ender quick-exit")
	s.hunt(0, "-- ./ender instruction fork", "1 ender", "1 ender quick-exit")
	s.hunt(0, "-- ./ender _exit raw-fork", "1 ender", "1 ender quick-exit")
	s.hunt(0, "-- ./ender forking-unseen", "51 ender quick-exit")
	s.hunt(0, "-- sh -c 'ulimit -c 0; ./ender abort; true'", "1 ender died")
	s.hunt(23, "--strict --wait 1m -- ./ender daemon", oneBlock, "1 ender")
	s.hunt(7, "-- env LSAN_OPTIONS=detect_leaks=0 ./ender _exit", "1 ender turned-off")
	s.hunt(98, "-- env LSAN_OPTIONS=leak_check_at_exit=0 ./ender exit", "1 ender turned-off")
}

func TestAnIgnoredSignalStaysIgnored(t *testing.T) {
	newEnder(t).hunt(98, `-- sh -c 'trap "" TERM; ./ender as-inherited'`, oneBlock, "1 ender")
}

func TestAParentsLeakIsCountedOnce(t *testing.T) {
	s := newShell(t)
	s.hunt(23, "-- ./actor block fork fork fork pair", oneBlock, "direct-leak 16/1 lose_pair", "indirect-leak 6/1 lose_pair", "4 actor")
	s.hunt(23, "--wait 1m -- ./actor block detach detach", oneBlock, "3 actor")
}
