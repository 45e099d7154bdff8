package suppress

import (
	"fmt"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	textunicode "golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"gleaner/cmd/gleaner/internal/symbolize"
	"gleaner/ctests/testprog"
)

func TestVersion1HoweverItWasSaved(t *testing.T) {
	want := []Rule{
		{Type: Leak, Patterns: []string{"libfontconfig.so"}},
		{Type: Leak, Patterns: []string{"^shop::Cart<*>::add(long)$"}},
		{Type: Leak, Patterns: []string{"^malloc$", "^xmalloc$", "^parse$"}},
		{Type: Free, Patterns: []string{"src/légacy/*.c"}},
	}
	plain := testprog.Read(t, "testdata/version1.supp")
	utf16, _ := textunicode.UTF16(textunicode.LittleEndian, textunicode.UseBOM).NewEncoder().String(plain)
	for name, text := range map[string]string{
		"plain":           plain,
		"CRLF":            strings.ReplaceAll(plain, "\n", "\r\n"),
		"CR":              strings.ReplaceAll(plain, "\n", "\r"),
		"BOM":             "\ufeff" + plain,
		"joined BOMs":     strings.ReplaceAll(plain, "\n", "\n\ufeff"),
		"UTF-16":          utf16,
		"no last newline": strings.TrimSpace(plain),
		"spaces":          strings.NewReplacer("\n", " \t\n\u00a0 ", "leak:", "Leak : ", " <- ", "\t<-  ").Replace(plain),
		"comments":        strings.ReplaceAll(plain, "$\n", "$  # why\n"),
		"Latin-1 comment": strings.Replace(plain, "é", "\xe9", 1),
	} {
		got, err := ReadFiles(testprog.Write(t, filepath.Join(t.TempDir(), "s"), text))
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestBadLinesAreNamed(t *testing.T) {
	for line, want := range map[string]string{
		"race:foo":                 "expected leak:PATTERN or free:PATTERN",
		"foo":                      "expected leak:PATTERN or free:PATTERN",
		"leak":                     "a pattern is empty",
		"leak: # all":              "a pattern is empty",
		"leak:a <-":                "a pattern is empty",
		"leak:caf\xe9":             "save the file as UTF-8",
		"# gleaner-suppressions 2": "this version needs a newer gleaner",
	} {
		_, err := Parse("a.supp", "leak:fine\r\n"+line)
		if want = fmt.Sprintf("a.supp:2: %s: %q", want, line); fmt.Sprint(err) != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestPatternsAgreeWithRegularExpressions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pattern := rapid.StringMatching(`\^?[ab*]{1,5}\$?`).Draw(t, "pattern")
		text := rapid.StringMatching(`[ab]{1,6}`).Draw(t, "text")
		if want := regexp.MustCompile(strings.ReplaceAll(pattern, "*", ".*")).MatchString(text); matches(pattern, text) != want {
			t.Fatalf("want %t", want)
		}
	})
}

// stackOf makes a stack below malloc. Names that start with "str" are libc's.
func stackOf(functions ...string) symbolize.Stack {
	stack := symbolize.Stack{{Function: "malloc", Module: "/home/proj/libgleaner-malloc.so"}}
	for _, function := range functions {
		frame := symbolize.Frame{Function: function, Module: "/home/app", File: "/home/src/app.c"}
		if strings.HasPrefix(function, "str") {
			frame = symbolize.Frame{Function: function, Module: "/lib/libc.so.6"}
		}
		stack = append(stack, frame)
	}
	return stack
}

func TestRulesMatchFunctionsFilesAndModules(t *testing.T) {
	for line, want := range map[string]bool{
		"leak:pars": true, "leak:^pars$": false, "leak:src/*.c": true, "leak:libc.so": true, "leak:^malloc": true,
		"leak:proj": false, "free:parse": false,
		"leak:malloc <- parse <- main": true, "leak:strdup <- parse": true, "leak:malloc <- main": false, "leak:main <- parse": false,
	} {
		rules, _ := Parse("", line)
		if _, got := Match(rules, Direct, stackOf("strdup", "parse", "main")); got != want {
			t.Errorf("%s: got %t", line, got)
		}
	}
}

func TestWrittenRulesHideTheirOwnStackAlone(t *testing.T) {
	stacks := []symbolize.Stack{
		stackOf("main"), stackOf("strdup", "parse", "main"), stackOf("xmalloc", "parse", "main"), stackOf("xmalloc", "main"),
		stackOf("odd <- name #1\n", "main"), stackOf("f(char const*)::{lambda()#1}::operator()() const"),
	}
	for i, stack := range stacks {
		rule, _ := For(Leak, stack)
		rules, err := Parse("", rule.String())
		for j, other := range stacks {
			if _, got := Match(rules, Direct, other); got != (i == j) {
				t.Errorf("%s on %q: got %t, %v", rule, other, got, err)
			}
		}
	}
	if rule, ok := For(Leak, append(stackOf(), symbolize.Frame{Address: 1})); ok {
		t.Errorf("%s would hide every leak", rule)
	}
}

func TestExtendingKeepsWhatIsThere(t *testing.T) {
	rules := []Rule{{Type: Leak, Patterns: []string{"old"}}, {Type: Leak, Patterns: []string{"new"}}, {Type: Leak, Patterns: []string{"new"}}}
	path := filepath.Join(t.TempDir(), "s")
	if got, _ := Extended(path, rules); got != "# gleaner-suppressions 1\nleak:old\nleak:new\n" {
		t.Errorf("a new file: got %q", got)
	}
	if got, _ := Extended(testprog.Write(t, path, "# mine\nleak: old"), rules); got != "# mine\nleak: old\nleak:new\n" {
		t.Errorf("an old file: got %q", got)
	}
}
