package csource

import (
	"debug/elf"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// While a file is read, the header that `gleaner layout` writes may be stale or empty. It is
// switched off, and its macros have stand-ins.
var readingFlags = slices.Concat([]string{"-DGLEANER_READING_SOURCE"}, standIns("GLEANER_NEW"), standIns("GLEANER_NEW_MOVABLE"))

func standIns(macro string) []string {
	return []string{
		"-D" + macro + "(type)=({ extern void *(" + macro + ")(void); __typeof__(type) *" + typeMarker + "; " +
			"(__typeof__(" + typeMarker + "))(" + macro + ")(); })",
		"-D" + macro + "_ARRAY(type,count)=((void)(count), " + macro + "(type))",
		"-D" + macro + "_FLEX(type,member,count)=" + macro + "_ARRAY(type, count)",
	}
}

// typeMarker is the variable that the stand-in for GLEANER_NEW declares.
const typeMarker = "gleaner_allocated_"

// ownHeaders finds Gleaner's headers from where the command is installed or built.
func ownHeaders() []string {
	self, err := os.Executable()
	if err != nil {
		return nil
	}
	for _, place := range []string{"../include/gleaner", "../include", "../../include"} {
		dir := filepath.Join(filepath.Dir(self), place)
		if _, err := os.Stat(filepath.Join(dir, "gleaner_layout.h")); err == nil {
			return []string{"-isystem", dir}
		}
	}
	return nil
}

// run runs $CC or cc with the command's flags. A failure is the compiler's first error.
func (c Command) run(input string, arguments ...string) (string, error) {
	compiler := strings.Fields(os.Getenv("CC"))
	if len(compiler) == 0 {
		compiler = []string{"cc"}
	}
	process := exec.Command(compiler[0], slices.Concat(compiler[1:], c.Flags, []string{"-w"}, arguments)...)
	var output, diagnostics strings.Builder
	process.Dir, process.Env = c.Dir, append(os.Environ(), "LC_ALL=C")
	process.Stdin, process.Stdout, process.Stderr = strings.NewReader(input), &output, &diagnostics
	err := process.Run()
	if _, exited := errors.AsType[*exec.ExitError](err); exited {
		return "", c.firstError(diagnostics.String(), err)
	}
	if err != nil {
		return "", fmt.Errorf("cannot run the C compiler, which $CC names: %w", err)
	}
	return output.String(), nil
}

var compilerError = regexp.MustCompile(`(?m)^(\S.*?):(\d+):(?:(\d+):)? (?:fatal )?error: (.*)$`)

func (c Command) firstError(diagnostics string, exit error) error {
	match := compilerError.FindStringSubmatch(diagnostics)
	if match == nil {
		first, _, _ := strings.Cut(diagnostics, "\n")
		return fmt.Errorf("the C compiler failed (%w): %s", exit, first)
	}
	line, _ := strconv.Atoi(match[2])
	column, _ := strconv.Atoi(match[3])
	problem := Problem{Position{c.resolve(match[1]), line, column}, match[4]}
	if problem.File != c.Path() {
		problem.Cause += " (while reading " + c.Path() + ")"
	}
	return problem
}

// runOnFile runs the compiler on the command's own file.
func (c Command) runOnFile(mode ...string) (string, error) {
	file := c.File
	if strings.HasPrefix(file, "-") || strings.HasPrefix(file, "@") {
		file = "./" + file
	}
	return c.run("", slices.Concat(readingFlags, ownHeaders(), mode, []string{"-x", "c", file})...)
}

func (c Command) preprocess() (string, error) {
	if _, err := readText(c.Path()); err != nil {
		if path, ok := errors.AsType[*os.PathError](err); ok {
			err = path.Err
		}
		return "", err
	}
	return c.runOnFile("-E", "-dD")
}

// compiles returns the compiler's objection to the file, if it has one.
func (u *Unit) compiles() error {
	if !u.compiled {
		_, u.objection = u.Command.runOnFile("-fsyntax-only")
		u.compiled = true
	}
	return u.objection
}

const answerSection = ".gleaner_answers"

// Evaluate has the compiler work out integer constant expressions at the end of the unit.
// No macro is expanded in them. It fails if any part of the file does not compile.
func (u *Unit) Evaluate(expressions []string) ([]int64, error) {
	if err := u.compiles(); err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "gleaner")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	object := filepath.Join(dir, "answers.o")
	program := fmt.Sprintf("%s\n# 1 \"<sizes and offsets>\"\n"+
		"const long gleaner_answers[] __attribute__((section(%q))) = {%s};\n",
		u.withoutBodies(u.declarations), answerSection, strings.Join(append(slices.Clip(expressions), "0"), ",\n"))
	if _, err := u.Command.run(program, "-c", "-o", object, "-x", "cpp-output", "-"); err != nil {
		return nil, err
	}
	return readAnswers(object, len(expressions))
}

func readAnswers(object string, count int) ([]int64, error) {
	file, err := elf.Open(object)
	if err != nil {
		return nil, fmt.Errorf("reading the compiler's output: %w", err)
	}
	defer file.Close()
	section := file.Section(answerSection)
	if section == nil {
		return nil, errors.New("the compiler's output lacks the sizes and offsets")
	}
	answers := make([]int64, count)
	return answers, binary.Read(section.Open(), file.ByteOrder, answers)
}
