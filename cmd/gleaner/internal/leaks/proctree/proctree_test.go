package proctree

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gleaner/ctests/testprog"
)

// firstPID is above the kernel's limit, so that no process of a test's log is running.
const firstPID = 5000001

func outcomes(t *testing.T, log, command string, policy *Policy) string {
	t.Helper()
	folder := t.TempDir()
	testprog.Write(t, logPath(folder), log)
	summary, err := Read(folder, firstPID, command, policy)
	if err != nil {
		t.Fatal(err)
	}
	var parts []string
	for _, o := range slices.Concat(summary.Checked, summary.Unchecked) {
		parts = append(parts, strings.TrimSpace(fmt.Sprintf("%d %s %s", o.Processes, filepath.Base(o.Program), o.Reason)))
	}
	return strings.Join(parts, ", ")
}

func TestVersion1(t *testing.T) {
	log := testprog.Read(t, "testdata/version1.events")
	if got, want := outcomes(t, log, "/usr/bin/make", &Policy{}), "1 test list, 1 crash died"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if got, want := outcomes(t, log, "/usr/bin/make", &Policy{System: true}), "1 test list, 1 make, 1 crash died"; got != want {
		t.Errorf("with system tools: got %q, want %q", got, want)
	}
}

func TestEveryEndOfAProcess(t *testing.T) {
	folder := realPath(t.TempDir())
	build := func(name, source string, flags ...string) string {
		program := filepath.Join(folder, name)
		testprog.Run(t, "gcc", append(flags, "-o", program, testprog.Write(t, program+".c", source))...)
		return program
	}
	const empty = "int main(void) { return 0; }"
	build("plain", empty)
	build("static", "void _start(void) {}", "-static", "-nostdlib")
	build("staticpie", "void _start(void) {}", "-static-pie", "-nostdlib")
	build("own", "void *malloc(unsigned long size) { return 0; }"+empty)
	build("asan", empty, "-Wl,--no-as-needed", build("libasan.so", "", "-shared", "-Wl,-soname,libasan.so.8"))
	if err := os.Chmod(build("setuid", empty), 0o755|os.ModeSetuid); err != nil {
		t.Fatal(err)
	}
	testprog.Write(t, folder+"/script", "#! "+folder+"/static -x\n")
	expand := strings.NewReplacer("; ", "\n", "$A", fmt.Sprint(firstPID), "$B", fmt.Sprint(firstPID+1), "$ME", fmt.Sprint(os.Getpid()), "$D", folder)
	for events, want := range map[string]string{
		"spawn $B plain / /none:$D; start $B $D/plain; checked $B":              "1 plain",
		"start $B $D/plain; checked $B; spawn $B ./plain $D ":                   "1 plain",
		"start $B $D/plain; checked $B; start $B $D/plain; checked $B":          "2 plain",
		"start $B $D/plain; exec $B /bin/sh / ; start $B /bin/sh; checked $B":   "",
		"start $B $D/plain; exec $B nothing / ; exec-failed $B; checked $B":     "1 plain",
		"start $B $D/plain%20(deleted)":                                         "1 plain died",
		"start $B $D/plain; exit $B":                                            "1 plain quick-exit",
		"fork $B $D/plain; exit $B":                                             "",
		"fork $B $D/plain; fork $B $D/plain; checked $B":                        "1 plain, 1 plain died",
		"start $ME $D/plain":                                                    "1 plain running",
		"exec $B ./static $D ":                                                  "1 static static",
		"exec $B staticpie $D :/bin":                                            "1 staticpie static",
		"spawn $B $D/script / ":                                                 "1 static static",
		"exec $B $D/static / ; start $B $D/plain; checked $B":                   "1 plain, 1 static static",
		"exec $B $D/setuid / ":                                                  "1 setuid setuid",
		"exec $B $D/plain / ":                                                   "1 plain not-loaded",
		"start $B $D/plain; ended $B 768":                                       "1 plain quick-exit",
		"start $B $D/plain; ended $B 11; start $B $D/plain; checked $B":         "1 plain, 1 plain died",
		"start $B $D/plain; ended $A 0":                                         "1 plain vanished",
		"exec $B /bin/sh /  preloaded; ended $B 15":                             "",
		"exec $B $D/plain /  preloaded; ended $B 15":                            "1 plain died",
		"exec $B $D/plain / ; ended $B 15":                                      "1 plain not-loaded",
		"start $B /usr/bin/lua; host $B; checked $B":                            "1 lua",
		"start $B /usr/bin/make; host $B; checked $B":                           "",
		"exec $B $D/asan / ":                                                    "1 asan sanitizer",
		"start $B $D/own; ended $B 256":                                         "1 own own-malloc",
		"start $B $D/asan":                                                      "1 asan sanitizer",
		"start $B $D/own; checked $B":                                           "1 own own-malloc",
		"novelty $B x; start $B $D/plain more; checked $B; start $ME $D/plain ": "1 plain, 1 plain running",
	} {
		log := expand.Replace("gleaner-events 1; start $A /bin/sh; " + events + "; checked $A; ")
		if got := outcomes(t, log, "/bin/sh", &Policy{}); got != want {
			t.Errorf("%s: got %q, want %q", events, got, want)
		}
	}
}

func TestWaitingIsWorthItWhileAnyProcessLives(t *testing.T) {
	for events, want := range map[string]bool{
		"forking 5000001\nfork 5000002 /bin/sh\n":     false,
		"forking 5000001\n":                           true,
		fmt.Sprintf("fork %d /bin/sh\n", os.Getpid()): true,
	} {
		folder := t.TempDir()
		testprog.Write(t, logPath(folder), "gleaner-events 1\n"+events)
		if summary, err := Read(folder, firstPID, "/bin/sh", &Policy{}); err != nil || summary.Busy != want {
			t.Errorf("%q: got %+v, %v", events, summary, err)
		}
	}
}

func TestPolicy(t *testing.T) {
	here := realPath(t.TempDir())
	t.Chdir(here)
	policy := &Policy{check: []string{"/usr/bin/lua"}, skip: []string{"/opt/vendor/", "/home/me/slow"}}
	for program, want := range map[string]bool{
		"/home/me/test": true, "/usr/local/bin/app": true, "/usr/bin/lua": true, here + "/build/sh": true, "/home/me/slower": true,
		"/usr/bin/sed": false, "/usr/bin/luac": false, "/usr/lib/gcc/x86_64-linux-gnu/12/cc1": false, "/opt/vendor/tool": false, "/home/me/slow": false,
		"/opt/cross/bin/x86_64-linux-gnu-gcc-12": false, "/usr/local/bin/cmake": false,
	} {
		if got := policy.Wants(program); got != want {
			t.Errorf("%s: got %t", program, got)
		}
		prefixes := policy.Prefixes()
		first := slices.IndexFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(program, prefix[1:]) })
		if want && first >= 0 && prefixes[first][0] == '-' {
			t.Errorf("%q tells the library to leave out %s", prefixes[first], program)
		}
	}
	testprog.Contains(t, fmt.Sprint(policy.Check("no-such-program")), "is not on PATH", "./no-such-program")
}
