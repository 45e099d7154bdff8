package main

import (
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"syscall"

	"github.com/spf13/cobra"

	"gleaner/cmd/gleaner/environ"
	"gleaner/cmd/gleaner/internal/install"
	"gleaner/cmd/gleaner/internal/leaks/proctree"
)

func init() { subcommands = append(subcommands, newRunCommand) }

func newRunCommand() *cobra.Command {
	var replaceMalloc bool
	command := &cobra.Command{
		Use:   "run [--malloc] -- PROGRAM [ARG...]",
		Short: "Run a program with Gleaner in place of libgc, or of malloc",
		Long: `Run a program that is linked against libgc, with Gleaner in libgc's place.

With --malloc, run any dynamically linked program with Gleaner in malloc's place, so that
its leaks are collected. That is unsafe for a program that hides its pointers.

The program takes over this process, and the programs that it starts use Gleaner too.`,
		Example: `  gleaner run -- guile script.scm
  gleaner run --malloc -- ./leaky-daemon`,
		ValidArgsFunction: completeCommandLine,
		RunE:              func(_ *cobra.Command, args []string) error { return runOnGleaner(args, replaceMalloc) },
	}
	command.Flags().SetInterspersed(false)
	command.Flags().BoolVar(&replaceMalloc, "malloc", false, "replace malloc, and collect what the program leaks")
	return command
}

// runOnGleaner returns only if the program cannot be started.
func runOnGleaner(args []string, replaceMalloc bool) error {
	if len(args) == 0 {
		return errors.New("run needs a program, as in: gleaner run -- guile script.scm")
	}
	path, err := exec.LookPath(args[0])
	if err != nil && !errors.Is(err, exec.ErrDot) {
		return cannotStart(args[0], err)
	}
	prepare := envInPlaceOfLibGC
	if replaceMalloc {
		prepare = envInPlaceOfMalloc
	}
	env, err := prepare(path, os.Stderr)
	if err != nil {
		return err
	}
	err = syscall.Exec(path, args, env)
	if err == syscall.ENOEXEC && !isELF(path) {
		// As in a shell, a script needs no "#!" line.
		err = syscall.Exec("/bin/sh", slices.Concat([]string{"sh", "--", path}, args[1:]), env)
	}
	return cannotStart(args[0], os.NewSyscallError("exec", err))
}

func isELF(path string) bool {
	file, err := elf.Open(path)
	return err == nil && file.Close() == nil
}

func envInPlaceOfMalloc(path string, warnings io.Writer) (environ.Env, error) {
	library, err := install.Malloc()
	if err != nil {
		return nil, err
	}
	if err := proctree.CheckLibc(path); err != nil {
		return nil, err
	}
	program, reason := proctree.Inspect(path)
	warnOfObstacle(warnings, program, reason)
	return environ.Env(os.Environ()).Option("mode", "collect").Preload(library)
}

func envInPlaceOfLibGC(path string, warnings io.Writer) (environ.Env, error) {
	library, err := install.LibGC()
	if err != nil {
		return nil, err
	}
	env, err := environ.Env(os.Environ()).SearchFirst(library)
	if err != nil {
		return nil, err
	}
	program, reason := proctree.Inspect(path)
	if reason == proctree.OwnMalloc {
		reason = ""
	}
	file, err := elf.Open(program)
	if err != nil {
		return env, nil // exec will say what is wrong with it
	}
	defer file.Close()
	if reason == "" && definesFunction(file, "GC_malloc") {
		reason = ownCollector
	}
	warnOfObstacle(warnings, program, reason)
	if pinsLibGC(file) {
		return env.Preload(library)
	}
	return env, nil
}

const ownCollector proctree.Reason = "own-collector"

var runObstacles = map[proctree.Reason]string{
	proctree.Static:    "it is statically linked",
	proctree.Setuid:    "it is setuid, setgid or has capabilities",
	proctree.Foreign:   "it is not a 64-bit program for this processor",
	proctree.OwnMalloc: "it defines its own malloc",
	ownCollector:       "it has libgc built in",
	proctree.OtherLibc: proctree.OtherLibc.Explain(),
}

// warnOfObstacle is no error, since the program may start others that do use Gleaner.
func warnOfObstacle(warnings io.Writer, program string, reason proctree.Reason) {
	if reason != "" {
		fmt.Fprintf(warnings, "gleaner: %q may run without Gleaner: %s\n", program, runObstacles[reason])
	}
}

func definesFunction(file *elf.File, name string) bool {
	all, _ := file.Symbols()
	dynamic, _ := file.DynamicSymbols()
	return slices.ContainsFunc(slices.Concat(all, dynamic), func(s elf.Symbol) bool {
		return s.Name == name && s.Section != elf.SHN_UNDEF
	})
}

// pinsLibGC reports whether the loader would look for libgc in the program's DT_RPATH, which
// comes before LD_LIBRARY_PATH.
func pinsLibGC(file *elf.File) bool {
	rpath, _ := file.DynString(elf.DT_RPATH)
	needed, _ := file.ImportedLibraries()
	return len(rpath) > 0 && slices.Contains(needed, "libgc.so.1")
}
