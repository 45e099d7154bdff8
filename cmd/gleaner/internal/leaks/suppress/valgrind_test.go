package suppress

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"gleaner/cmd/gleaner/internal/symbolize"
	"gleaner/ctests/testprog"
)

// entryOf takes the lines after an entry's name, separated by semicolons.
func entryOf(lines string) string {
	return "{\n  name\n  " + strings.ReplaceAll(lines, ";", "\n  ") + "\n}\n"
}

func TestValgrindEntries(t *testing.T) {
	stack := stackOf("strdup", "shop::Cart<a::b>::add(long)", "parse", "main")
	stack[2].Inlined, stack[2].Symbol, stack[3].Symbol, stack[3].Line = true, "_ZN4shop4CartIN1a1bEE3addEl", "parse.part.0", 7
	const leak = "Memcheck:Leak;"
	for lines, want := range map[string]bool{
		leak + "fun:malloc": true, leak + "fun:mall": false, leak + "fun:strdup": false, leak + "fun:calloc;...": false,
		leak + "fun:m?ll*;fun:__GI___strdup;fun:add;fun:parse.part.0;fun:main;...": true,
		leak + "fun:*;fun:strdup@@GLIBC_2.2.5;fun:_ZN4shop*;fun:parse":             true,
		leak + "fun:malloc;fun:strdup;fun:parse":                                   false,
		leak + "...;fun:main;fun:*":                                                false,
		leak + "obj:/usr/lib/valgrind/vgpreload_memcheck.so;obj:*/libc.so.*":       true,
		leak + "...;obj:libc.so.6":                                                 false,
		leak + "...;src:app.c:7;...;src:a*.c":                                      true,
		leak + "...;src:app.c:8":                                                   false,
		leak + "match-leak-kinds: possible, definite;# why;;fun:malloc":            true,
		leak + "match-leak-kinds:indirect,possible,reachable;fun:malloc":           false,
		leak + "match-leak-kinds: none;fun:malloc":                                 false,
		"Addrcheck,Memcheck:Leak;fun:malloc":                                       true,
		"Helgrind:Leak;fun:malloc":                                                 false,
		"Memcheck:Free;fun:malloc":                                                 false,
		"Memcheck:Param;write(buf);fun:malloc":                                     false,
	} {
		rules, err := Parse("a.supp", "leak:other\n"+entryOf(lines))
		if rule, got := Match(rules, Direct, stack); got != want || err != nil || got && rule.String() != "name (a.supp:2)" {
			t.Errorf("%s: got %t by %s, %v", lines, got, rule, err)
		}
	}
}

func TestBadValgrindEntriesAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		entryOf("fun:malloc"):                           "a:3: expected TOOL:KIND",
		entryOf("Memcheck:Leak;..."):                    "a:5: an entry needs a fun:",
		entryOf("Memcheck:Leak;func:x"):                 "a:4: expected fun:NAME",
		entryOf("Memcheck:Leak;match-leak-kinds: lost"): "a:4: expected all, none",
		entryOf("Memcheck:Cond;fun:x;{"):                "a:5: the entry before this one has no closing brace",
		"\n{\nname\nMemcheck:Leak\nfun:x":               "the entry at a:2 has no closing brace",
		"{\n}":                                          "a:2: an entry needs a name",
		"{ name":                                        "a:1: the brace that opens an entry needs a line",
	} {
		_, err := Parse("a", text)
		testprog.Contains(t, fmt.Sprint(err), want)
	}
	_, err := Extended(testprog.Write(t, filepath.Join(t.TempDir(), "s"), entryOf("Memcheck:Cond;fun:x")), nil)
	testprog.Contains(t, fmt.Sprint(err), "has valgrind's entries")
}

func TestGlobsAgreeWithRegularExpressions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pattern, text := rapid.StringMatching(`[ab*?]{0,6}`).Draw(t, "pattern"), rapid.StringMatching(`[ab]{0,7}`).Draw(t, "text")
		if want := regexp.MustCompile("^" + strings.NewReplacer("*", ".*", "?", ".").Replace(pattern) + "$").MatchString(text); glob(pattern, text) != want {
			t.Fatalf("want %t", want)
		}
	})
}

func TestNewIsNotMalloc(t *testing.T) {
	stack := stackOf("operator new(unsigned long)", "main")
	stack[1] = symbolize.Frame{Function: stack[1].Function, Symbol: "_Znwm", Module: "/usr/lib/libstdc++.so.6"}
	for first, want := range map[string]bool{"_Znwm": true, "_Znam": true, "malloc;...": false} {
		rules, _ := Parse("", entryOf("Memcheck:Leak;fun:"+first+";fun:main"))
		if _, got := Match(rules, Direct, stack); got != want {
			t.Errorf("%s: got %t", first, got)
		}
	}
}

func TestBareNames(t *testing.T) {
	for name, want := range map[string]string{
		"void a::B<c::d, (e)1>::add<long>(f::g) const": "add", "(anonymous namespace)::operators": "operators", "add<long int>": "add",
		"main::{lambda(int)#1}::operator()(int) const": "operator()", "a::operator<< <b>(c)": "operator<<", "operator->": "operator->",
		"a::operator()() const::b::c()": "c", "a::operator new[](unsigned long)": "operator new[]",
	} {
		if got := bareName(name); got != want {
			t.Errorf("%s: got %q", name, got)
		}
	}
}
