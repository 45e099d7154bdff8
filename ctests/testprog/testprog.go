// Package testprog builds and runs the C programs that Go tests examine.
package testprog

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// Need skips the test unless every tool is on PATH.
func Need(t testing.TB, tools ...string) {
	t.Helper()
	for _, tool := range tools {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skipf("%s is not installed", tool)
		}
	}
}

// Run runs a tool that must succeed, and returns its standard output.
func Run(t testing.TB, tool string, args ...string) string {
	t.Helper()
	Need(t, tool)
	var stderr strings.Builder
	command := exec.Command(tool, args...)
	command.Stderr = &stderr
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", tool, args, err, &stderr)
	}
	return string(output)
}

// Compile builds a C or C++ file with debug information, and returns the program's path.
func Compile(t testing.TB, source string, flags ...string) string {
	t.Helper()
	compiler, extension := "gcc", filepath.Ext(source)
	if extension == ".cc" {
		compiler = "g++"
	}
	folder, err := filepath.EvalSymlinks(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	program := filepath.Join(folder, strings.TrimSuffix(filepath.Base(source), extension))
	Run(t, compiler, append([]string{"-Wall", "-Wextra", "-Werror", "-g", "-Wl,--build-id", "-o", program, source}, flags...)...)
	return program
}

// Read returns the text of a file that must exist.
func Read(t testing.TB, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// Write creates an executable file, with the folders above it, and returns its path.
func Write(t testing.TB, path, content string) string {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o755); err != nil {
		t.Fatal(err)
	}
	return path
}

// Place returns "name.c:N" for the line of source that ends with the comment "// marker".
func Place(t testing.TB, source, marker string) string {
	t.Helper()
	before, _, found := strings.Cut(Read(t, source), "// "+marker+"\n")
	if !found {
		t.Fatalf("%s has no line marked %q", source, marker)
	}
	return filepath.Base(source) + ":" + strconv.Itoa(strings.Count(before, "\n")+1)
}

// Contains fails the test unless text holds every part, in order.
func Contains(t testing.TB, text string, parts ...string) {
	t.Helper()
	rest := text
	for _, part := range parts {
		var found bool
		if _, rest, found = strings.Cut(rest, part); !found {
			t.Fatalf("%q is missing or out of order in:\n%s", part, text)
		}
	}
}

// Lacks fails the test if text holds any of the parts.
func Lacks(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Fatalf("%q is unwanted in:\n%s", part, text)
		}
	}
}

// Confine returns a function that moves one run of a fuzz target to an empty folder, and takes the
// slashes out of its input. So no path there leads to a file or device of the machine's.
func Confine(f *testing.F) func(*testing.T, string) string {
	f.Helper()
	folder := f.TempDir()
	slashes := strings.NewReplacer("/", "_", "%2f", "_", "%2F", "_")
	return func(t *testing.T, text string) string {
		t.Chdir(folder)
		return slashes.Replace(text)
	}
}
