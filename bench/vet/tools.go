package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"time"
)

// warning is what the benchmark reads of gleaner vet --format json.
type warning struct {
	place
	Check, Message string
	Chain          []place
}

type place struct {
	File string
	Line int
}

// run returns a command's output, and the CPU time of it and its children. Exit code 1 may be allowed.
func (t *tree) run(mayWarn bool, argv ...string) ([]byte, time.Duration, error) {
	var errs bytes.Buffer
	command := exec.Command(argv[0], argv[1:]...)
	command.Dir, command.Stderr = t.dir, &errs
	output, err := command.Output()
	if exit, exited := errors.AsType[*exec.ExitError](err); err != nil && (!exited || !mayWarn || exit.ExitCode() != 1) {
		return nil, 0, fmt.Errorf("%s in %s: %w\n%s", argv[0], t.dir, err, &errs)
	}
	return output, command.ProcessState.UserTime() + command.ProcessState.SystemTime(), nil
}

func (t *tree) vet(gleaner string, files []string) (warnings []warning, cpu time.Duration, err error) {
	output, cpu, err := t.run(true, slices.Concat([]string{gleaner, "vet", "--format=json"}, files, []string{"--", "-O2"}, t.flags)...)
	if err != nil {
		return nil, 0, err
	}
	return warnings, cpu, json.Unmarshal(output, &warnings)
}

// compile returns the CPU time of gcc -O2.
func (t *tree) compile() (total time.Duration, err error) {
	for _, name := range t.names {
		_, cpu, err := t.run(false, slices.Concat([]string{"gcc", "-O2", "-w", "-c", "-o", os.DevNull, name}, t.flags)...)
		if err != nil {
			return 0, err
		}
		total += cpu
	}
	return total, nil
}

var lineMarker = regexp.MustCompile(`^# (\d+) "(.*)"`)

// compiledLines finds the lines that no #if leaves out, in the files that have a match.
func (t *tree) compiledLines(pattern *regexp.Regexp) (map[string]map[int]bool, error) {
	compiled := map[string]map[int]bool{}
	for _, name := range t.names {
		if !pattern.Match(t.texts[name]) {
			continue
		}
		output, _, err := t.run(false, slices.Concat([]string{"gcc", "-E", "-w", name}, t.flags)...)
		if err != nil {
			return nil, err
		}
		compiled[name] = map[int]bool{}
		own, number := false, 0
		for line := range bytes.Lines(output) {
			if marker := lineMarker.FindSubmatch(line); marker != nil {
				own = string(marker[2]) == name
				number, _ = strconv.Atoi(string(marker[1]))
				continue
			}
			if own && len(bytes.TrimSpace(line)) > 0 {
				compiled[name][number] = true
			}
			number++
		}
	}
	return compiled, nil
}

// holdsPointers asks the compiler whether a type is a pointer, or gleaner layout whether it has one.
func (t *tree) holdsPointers(gleaner, file, typeName string) bool {
	output, _, _ := t.run(false, slices.Concat([]string{gleaner, "layout", "--format=json", "--all", file, "--"}, t.flags)...)
	var layouts []struct {
		Type     string
		Pointers []int `json:"pointer_offsets"`
	}
	if json.Unmarshal(output, &layouts) == nil {
		for _, layout := range layouts {
			if layout.Type == typeName {
				return len(layout.Pointers) > 0
			}
		}
	}
	const probe = plantedMark + "-probe.c"
	text := fmt.Appendf(slices.Clip(t.texts[file]), "\nvoid planted(%s pointer) { (void)&*pointer; }\n", typeName)
	if os.WriteFile(t.dir+"/"+probe, text, 0o666) != nil {
		return false
	}
	_, _, err := t.run(false, slices.Concat([]string{"gcc", "-fsyntax-only", "-w", probe}, t.flags)...)
	return err == nil
}
