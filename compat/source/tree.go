package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strings"
)

// A tree is a project's unpacked source, with its recipe and the environment of one collector.
type tree struct {
	folder, recipe string
	env            []string
}

// run calls a function of the recipe, and keeps its output in a log beside the tree.
func (t tree) run(function, logName string, env ...string) ([]byte, error) {
	const limit, shown = "30m", 2000
	command := exec.Command("timeout", limit, "sh", "-ec", t.recipe+"\n"+function)
	command.Dir = t.folder
	command.Env = slices.Concat(os.Environ(), t.env, env,
		[]string{"HOME=" + t.folder, "LC_ALL=C", "LD_LIBRARY_PATH=", fmt.Sprint("MAKEFLAGS=-j", runtime.NumCPU())})
	output, err := command.CombinedOutput()
	log := t.folder + "." + logName + ".log"
	if err != nil {
		err = fmt.Errorf("%s: %w; %s ends:\n%s", function, err, log, output[max(0, len(output)-shown):])
	}
	return output, errors.Join(err, os.WriteFile(log, output, 0o666))
}

func (t tree) suite(logName string, env ...string) (result, error) {
	statistics := t.folder + ".collections.log"
	if err := os.WriteFile(statistics, nil, 0o666); err != nil {
		return result{}, err
	}
	output, err := t.run("suite", logName, append(env, "GC_PRINT_STATS=1", "GC_LOG_FILE="+statistics)...)
	if err != nil {
		return result{}, err
	}
	log, err := os.ReadFile(statistics)
	return readResult(output, log), err
}

type result struct {
	passed      int
	failed      []string
	collections int // by Gleaner
}

var verdict = regexp.MustCompile(`(?m)^(PASS|FAIL): (.+)$`)

func readResult(output, statistics []byte) result {
	r := result{collections: bytes.Count(statistics, []byte("gleaner: collection "))}
	for _, match := range verdict.FindAllStringSubmatch(string(output), -1) {
		if match[1] == "PASS" {
			r.passed++
		} else {
			r.failed = append(r.failed, match[2])
		}
	}
	return r
}

func (r result) String() string { return fmt.Sprintf("%d of %d", r.passed, r.passed+len(r.failed)) }

// asGoodAs accepts only the failures that the reference has too.
func (r result) asGoodAs(reference result) error {
	ours := slices.DeleteFunc(slices.Clone(r.failed), func(name string) bool { return slices.Contains(reference.failed, name) })
	switch {
	case len(ours) > 0:
		return fmt.Errorf("these fail on Gleaner: %s", strings.Join(ours, ", "))
	case r.passed == 0 || r.passed < reference.passed:
		return fmt.Errorf("%d tests passed on Gleaner, and %d on libgc", r.passed, reference.passed)
	}
	return nil
}
