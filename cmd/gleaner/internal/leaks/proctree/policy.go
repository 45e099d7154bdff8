package proctree

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"gleaner/cmd/gleaner/internal/symbolize"
)

// toolName matches shells, build tools and wrappers wherever they are installed, also as
// x86_64-linux-gnu-gcc-12. Few of them free their memory before they exit.
var toolName = regexp.MustCompile(`^(.+-linux(-\w+)?-)?(` +
	`sh|ash|bash|dash|ksh|zsh|fish|busybox|env|nice|nohup|time|timeout|xargs|find|setsid|stdbuf|taskset|gleaner|valgrind|` +
	`gdb|lldb|strace|ltrace|unshare|setarch|chrt|ionice|flock|prlimit|script|` +
	`[bg]?make|ninja|samu|cmake|ctest|meson|scons|bazel|just|cargo|rustc|go|ccache|sccache|distcc|` +
	`cc|c\+\+|gcc|g\+\+|cpp|cc1|cc1plus|lto1|lto-wrapper|collect2|clang|clang\+\+|as|ar|ranlib|ld(\.\w+)?|lld|mold` +
	`)(-[\d.]+)?$`)

// Policy says which programs to check. Paths are absolute and free of links; a folder ends with "/".
type Policy struct {
	System      bool // check system tools too
	check, skip []string
}

// Check adds a program, named as on a command line, or a folder of programs.
func (p *Policy) Check(name string) error { return addTarget(&p.check, name) }

// Skip leaves out a program or a folder, even if Check added it.
func (p *Policy) Skip(name string) error { return addTarget(&p.skip, name) }

// CheckCommand adds the command that the user ran, unless it is a script, a shell or a build tool.
func (p *Policy) CheckCommand(path string) {
	if program := realPath(path); interpreter(program) == "" && !isTool(program) {
		p.check = append(p.check, program)
	}
}

func addTarget(targets *[]string, name string) error {
	path := name // it need not exist yet: the command may build it
	if !strings.Contains(name, "/") {
		if path = searchPath(name, ".", os.Getenv("PATH")); path == "" {
			return fmt.Errorf("%q is not on PATH; write ./%s for a file or folder here", name, name)
		}
	}
	path = realPath(path)
	if status, err := os.Stat(path); err == nil && status.IsDir() || strings.HasSuffix(name, "/") {
		path = strings.TrimSuffix(path, "/") + "/"
	}
	*targets = append(*targets, path)
	return nil
}

func covers(targets []string, program string) bool {
	return slices.ContainsFunc(targets, func(target string) bool {
		return target == program || strings.HasPrefix(program, strings.TrimSuffix(target, "/")+"/")
	})
}

// Wants reports whether the program's leaks count.
func (p *Policy) Wants(program string) bool {
	if covers(p.skip, program) {
		return false
	}
	return p.System || covers(p.check, program) || !symbolize.IsSystemPath(program) && !isTool(program)
}

// WantsAsHost reports whether the program's leaks count once it has loaded a library that is not the system's.
func (p *Policy) WantsAsHost(program string) bool {
	return p.Wants(program) || !covers(p.skip, program) && !isTool(program)
}

// isTool goes by name, except in the current folder: the project under test may be a shell.
func isTool(program string) bool {
	if !toolName.MatchString(filepath.Base(program)) {
		return false
	}
	return symbolize.IsSystemPath(program) || !strings.HasPrefix(program, realPath(".")+"/")
}

// Prefixes is the library's `programs` option, which spares most unwanted programs the cost of a
// check. It never leaves out one that Wants would keep.
func (p *Policy) Prefixes() []string {
	var prefixes []string
	for _, target := range p.skip {
		if strings.HasSuffix(target, "/") {
			prefixes = append(prefixes, "-"+target)
		}
	}
	for _, target := range p.check {
		prefixes = append(prefixes, "+"+target)
	}
	if p.System {
		return append(prefixes, "+/")
	}
	for _, folder := range symbolize.SystemFolders {
		prefixes = append(prefixes, "-"+folder)
	}
	return prefixes
}
