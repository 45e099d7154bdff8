package endtoend

import (
	"os"
	"os/exec"
	"testing"

	"gleaner/ctests/testprog"
)

// build compiles C text to a file in the shell's folder.
func (s shell) build(name, flags, source string) {
	s.Helper()
	testprog.Write(s.T, s.path(name+".c"), "#define _GNU_SOURCE\n"+source)
	s.run(0, "gcc -O1 -g -w -fno-builtin -o "+name+" "+name+".c "+flags)
}

func TestEveryWayToStartAProgramIsHeardOf(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.build("static", "-static -nostdlib", staticSource)
	// What glibc has from 2.39 on.
	s.build("libpidfd.so", "-shared -fPIC", `#include <dlfcn.h>
#include <spawn.h>
#include <sys/syscall.h>
#include <unistd.h>
int pidfd_spawn(int *file, const char *path, void *actions, void *attributes, char **arguments, char **environment) {
  __typeof__(&posix_spawn) spawn = dlsym(RTLD_NEXT, "posix_spawn");
  return spawn(file, path, actions, attributes, arguments, environment) ?: (*file = syscall(SYS_pidfd_open, *file, 0)) < 0;
}`)
	s.build("starter", "./libpidfd.so", `#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>
#include <wordexp.h>
int pidfd_spawn(int *, const char *, void *, void *, char **, char **);
int main(int argc, char **argv) {
  static wordexp_t words;
  int file;
  switch (*argv[1]) {
  case 'r': return syscall(SYS_execve, argv[2], argv + 2, environ);
  case 'f': return pidfd_spawn(&file, argv[2], 0, 0, argv + 2, environ) || wait(0) < 0;
  case 's': return unsetenv("LD_PRELOAD") || system(argv[2]);
  case 'w': return unsetenv("LD_PRELOAD") || wordexp(argv[2], &words, 0);
  case 'p': return clearenv() || pclose(popen(argv[2], "r"));
  }
}`)
	s.hunt(0, "-- ./starter raw ./static", "1 static static")
	s.hunt(0, "-- ./starter file ./static", "1 starter", "1 static static")
	s.hunt(23, "-- ./starter file ./actor block", oneBlock, "1 actor", "1 starter")
	s.run(23, "gleaner leaks --strict -- ./starter system ./actor")
	s.run(23, "gleaner leaks --strict -- ./starter popen ./actor")
	testprog.Contains(t, s.run(0, "gleaner leaks -- ./starter words '$(./actor)'").stderr, "was not checked")
	s.hunt(23, "-- sh -c '"+loader+" ./actor block'", oneBlock, "1 actor")
	s.hunt(0, "-- sh -c 'rm libpidfd.so; ./starter; true'", "1 starter no-start")
}

func TestAnotherPreloadedMallocIsNamed(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.build("libbump.so", "-shared -fPIC", `static _Alignas(16) char room[1 << 20], *next = room;
void *malloc(unsigned long size) { return (next += size + 15 & -16ul) - (size + 15 & -16ul); }
void *calloc(unsigned long count, unsigned long size) { return malloc(count * size); }
void free(void *block) {}`)
	s.hunt(0, `-- sh -c 'LD_PRELOAD=./libbump.so:$LD_PRELOAD ./actor block'`, "1 actor other-malloc")
}

func TestATestUnderValgrindIsNamedAndLeftAlone(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("valgrind"); err != nil {
		t.Skip("valgrind is not installed")
	}
	s := newShell(t)
	s.hunt(23, "--strict -- sh -c './actor; valgrind -q --error-exitcode=9 ./actor say 2>said'", "1 actor", "1 actor valgrind")
	if said := testprog.Read(t, s.path("said")); said != "err\n" {
		t.Errorf("the test's standard error is %q", said)
	}
}

func TestASystemInterpreterIsCheckedForTheProjectsLibrary(t *testing.T) {
	t.Parallel()
	if _, err := os.Stat("/usr/bin/python3"); err != nil {
		t.Skip("the system has no Python")
	}
	s := newShell(t)
	s.build("libproject.so", "-shared -fPIC", `#include <stdlib.h>
#include <string.h>
void lose_copy(void) { *(volatile char *)strdup("four") = 0; }
void *make(void) { return malloc(50); }`)
	script := func(name, rest string) {
		testprog.Write(t, s.path(name), "import ctypes, os\nlibc = ctypes.CDLL(None)\nlibc.malloc(77)\n"+rest)
	}
	const load = "project = ctypes.CDLL('./libproject.so')\nlibc.malloc(88)\n"
	script("plain.py", "")
	script("clean.py", load+"project.make.restype = ctypes.c_void_p\nlibc.free(ctypes.c_void_p(project.make()))\n")
	script("leaky.py", load+"if os.fork() == 0:\n  for _ in range(5): project.lose_copy()\n  os._exit(0)\nos.wait()\n")
	s.hunt(0, "-- sh -c '/usr/bin/python3 plain.py'")
	s.hunt(0, "--skip /usr/bin/python3 -- sh -c '/usr/bin/python3 leaky.py'")
	s.run(0, "gleaner leaks --strict -- sh -c '/usr/bin/python3 clean.py'")
	got := s.run(23, "gleaner leaks -v -- sh -c '/usr/bin/python3 leaky.py'")
	testprog.Contains(t, got.stderr, "leak of ", "lose_copy", "1 program checked (2 processes), 0 not checked")
	testprog.Lacks(t, got.stderr, "77 byte", "88 byte")
}

func TestOperatorNewOfAnotherAllocatorIsReplaced(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.build("libpool.so", "-shared -fPIC", `static char room[4096];
void *_Znwm(unsigned long size) { return room; }
void _ZdlPv(void *block) {}`)
	s.build("libcounting.so", "-shared -fPIC", `#include <stdlib.h>
#include <unistd.h>
void *_Znwm(unsigned long size) { return write(1, "new ", 4), malloc(size); }
void _ZdlPv(void *block) { write(1, "delete ", 7), free(block); }`)
	const user = `void *_Znwm(unsigned long), _ZdlPv(void *), *volatile passing;
__attribute__((noinline)) void lose_block(void) { passing = _Znwm(100), passing = 0; }
int main(void) { _ZdlPv(_Znwm(5)), lose_block(); }`
	s.build("pooled", "./libpool.so", user)
	s.build("counted", "./libpool.so -Wl,--no-as-needed ./libcounting.so", user)
	s.hunt(23, "-- ./pooled", oneBlock, "1 pooled")
	if got := s.run(23, "gleaner leaks -- ./counted"); got.stdout != "new delete new " {
		t.Errorf("a replacement that is built on malloc printed %q", got.stdout)
	}
}

func TestStrdupOfAnotherAllocatorIsReplaced(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.build("libpool.so", "-shared -fPIC", `static char room[4096];
void *malloc(unsigned long size) { return room; }
char *strdup(const char *text) { return room; }
char *strndup(const char *text, unsigned long most) { return room; }`)
	s.build("libfailing.so", "-shared -fPIC", `char *strdup(const char *text) { return 0; }`)
	const user = `#include <stdlib.h>
#include <string.h>
void *volatile passing;
__attribute__((noinline)) int lose_copy(void) { return (passing = strdup("four")) ? passing = 0, 0 : 7; }
int main(void) { return free(strndup("four", 2)), lose_copy(); }`
	s.build("pooled", "./libpool.so", user)
	s.build("mocked", "./libfailing.so", user)
	s.hunt(23, "-- ./pooled", "direct-leak 5/1 lose_copy", "1 pooled")
	s.hunt(7, "-- ./mocked", "1 mocked")
}
