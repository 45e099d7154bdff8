package endtoend

import (
	"testing"

	"gleaner/ctests/testprog"
)

func TestSuppressionsHoldInTheProgramsOwnChecks(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.build("asker", "", `#include <stdlib.h>
__attribute__((weak)) int __lsan_do_recoverable_leak_check(void);
void *volatile passing;
__attribute__((noinline)) void known(void) { passing = malloc(100), passing = 0; }
__attribute__((noinline)) void fresh(void) { passing = malloc(200), passing = 0; }
int main(int argc, char **argv) { return known(), argc > 1 ? fresh() : (void)0, __lsan_do_recoverable_leak_check(); }`)
	s.run(0, "echo leak:known | gleaner leaks --suppressions /dev/null --suppressions /dev/stdin -- sh -c 'cd /; $OLDPWD/asker'")
	s.run(1, "echo leak:known | gleaner leaks --suppressions /dev/stdin -- ./asker more")
}

func TestSanitizerOptionsThatNameFiles(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	const actor = ` LD_PRELOAD="$LIB/libgleaner-malloc.so" ../actor block`
	s.run(0, "mkdir away; echo leak:lose_block >known; echo exitcode=5 >away/actor.options; echo include=loop >away/loop")
	s.run(0, "cd away; LSAN_OPTIONS=suppressions=known"+actor)
	s.run(23, "cd away; touch known; LSAN_OPTIONS=suppressions=known"+actor)
	testprog.Lacks(t, s.run(5, "cd away; LSAN_OPTIONS=include_if_exists=absent:include=%b.options"+actor).stderr, "absent")
	testprog.Contains(t, s.run(23, "cd away; LSAN_OPTIONS=include=absent:include=loop"+actor).stderr, "cannot include", "absent", "loop")
	testprog.Contains(t, s.run(23, "cd away; LSAN_OPTIONS=log_path=stdout"+actor).stdout, "lose_block")
	testprog.Contains(t, s.run(0, "cd away; LSAN_OPTIONS=log_path=log:log_exe_name=1:log_suffix=.txt"+actor+"; cat log.actor.[0-9]*.txt").stdout, "lose_block")
}

func TestWhyNamesEpoll(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.build("poller", "", `#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
int main(void) { return epoll_ctl(epoll_create1(0), EPOLL_CTL_ADD, eventfd(0, 0), &(struct epoll_event){EPOLLIN, {malloc(90000)}}); }`)
	testprog.Contains(t, s.run(0, "GLEANER_OPTIONS=snapshot=heap gleaner leaks -- ./poller && gleaner why heap").stdout, "data given to epoll")
}

func TestSanitizerOptionsThatShapeTheText(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	const actor = ` LD_PRELOAD="$LIB/libgleaner-malloc.so" ./actor block pair`
	got := s.run(23, "LSAN_OPTIONS=max_leaks=1:color=always"+actor).stderr
	testprog.Contains(t, got, "lose_block", "2 more not shown", "122 byte(s) leaked", "\x1b[")
	testprog.Lacks(t, got, "lose_pair")
	got = s.run(23, "echo leak:lose_pair >known; LSAN_OPTIONS=suppressions=known:print_suppressions=0:print_summary=no"+actor).stderr
	testprog.Contains(t, got, "lose_block")
	testprog.Lacks(t, got, "Suppressions used", "SUMMARY")
}
