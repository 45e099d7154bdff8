package suppress

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gleaner/cmd/gleaner/internal/symbolize"
	"gleaner/ctests/testprog"
)

// parseStack reads frames of the form FUNCTION|MODULE, separated by semicolons.
func parseStack(text string) (stack symbolize.Stack) {
	for line := range strings.SplitSeq(text, ";") {
		function, module, _ := strings.Cut(line, "|")
		stack = append(stack, symbolize.Frame{Function: function, Module: module})
	}
	return stack
}

// plainlyMatches tries each way in turn, from the first frame.
func plainlyMatches(patterns []string, stack symbolize.Stack) bool {
	if !frameMatches(patterns[0], stack[0]) || len(patterns) == 1 {
		return frameMatches(patterns[0], stack[0])
	}
	for next := 1; next < len(stack) && (next == 1 || !stack[next-1].IsOwn()); next++ {
		if plainlyMatches(patterns[1:], stack[next:]) {
			return true
		}
	}
	return false
}

const sampleStack = "malloc|/lib/libgleaner-malloc.so;strdup|/lib/libc.so.6;copy|/home/app;|/home/libx.so;main|/home/app"

// FuzzFile checks that a rule that is read is the same once written, and matches as the plain way does.
func FuzzFile(f *testing.F) {
	f.Add(testprog.Read(f, "testdata/version1.supp"), sampleStack)
	f.Add("\ufeffLEAK : ^malloc$ <- c*y <- /libx.so$ # why\r\r\nfree:*\rleak:* <- * <- main", sampleStack)
	f.Add("{\nname\nMemcheck:Leak\nmatch-leak-kinds: all\nfun:m*\n...\nobj:*/libx.so\nsrc:a.c:1\n}", sampleStack)
	f.Fuzz(func(t *testing.T, text, frames string) {
		rules, _ := Parse("file", text) // an error gives none
		stack := parseStack(frames)
		stack = stack[:min(len(stack), 12)]
		for _, rule := range rules {
			if rule.valgrind != nil {
				Match([]Rule{rule}, Direct, stack)
				continue
			}
			if again, err := Parse("rule", rule.String()); err != nil || !reflect.DeepEqual(again, []Rule{rule}) {
				t.Fatalf("%q is read again as %q, %v", rule.Patterns, again, err)
			}
			want := false
			for start := range stack {
				want = want || plainlyMatches(rule.Patterns, stack[start:])
			}
			if _, got := Match([]Rule{rule}, map[Type]Kind{Leak: Direct, Free: BadFree}[rule.Type], stack); got != want {
				t.Fatalf("%q matches: %v", rule, got)
			}
		}
	})
}

// FuzzWrittenRule checks that the rule for a stack can be read, and hides it, whatever its names hold.
func FuzzWrittenRule(f *testing.F) {
	f.Add(sampleStack)
	f.Add("|linux-vdso.so.1;a\x00\u00a0#b|/home/app")
	f.Add("operator<-(a #b)|/home/a b;$^*|x")
	f.Fuzz(func(t *testing.T, frames string) {
		stack := parseStack(frames)
		rule, ok := For(Leak, stack)
		if !ok {
			return
		}
		rules, err := Parse("rule", rule.String())
		if _, hidden := Match(rules, Direct, stack); err != nil || len(rules) != 1 || !hidden {
			t.Fatalf("%q is read as %q, %v, and hides its stack: %v", rule, rules, err, hidden)
		}
	})
}

// Tried one by one, the ways would take years.
func TestAChainOfWildcardsIsMatchedAtOnce(t *testing.T) {
	stack := slices.Repeat(symbolize.Stack{{Function: "call", Module: "/usr/lib/libpython.so"}}, 256)
	for last, want := range map[string]bool{"call": true, "absent": false} {
		rule := Rule{Type: Leak, Patterns: append(slices.Repeat([]string{"*"}, 30), last)}
		if _, got := Match([]Rule{rule}, Direct, stack); got != want {
			t.Errorf("a chain that ends with %q matches: %v", last, got)
		}
	}
}

func TestFilesPastTheLimitsAreRefused(t *testing.T) {
	large := testprog.Write(t, filepath.Join(t.TempDir(), "large.supp"), "")
	if err := os.Truncate(large, 1<<36); err != nil {
		t.Fatal(err)
	}
	long := testprog.Write(t, filepath.Join(t.TempDir(), "long.supp"), strings.Repeat("\r", 1<<20)+"leak:a"+strings.Repeat(" <- a", maxChain))
	for path, want := range map[string]string{large: "larger than 64 MiB", long: ":1048577: a chain has more than 4096 patterns"} {
		_, err := ReadFiles(path)
		testprog.Contains(t, fmt.Sprint(err), want)
	}
}
