package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"gleaner/bench/benchrun"
)

var lostBytes = regexp.MustCompile(`(?:definitely|indirectly) lost: ([\d,]+) bytes`)

// unwrap puts back the programs that underValgrind has moved aside, also in a run that was interrupted.
func unwrap(tree string) error {
	return filepath.WalkDir(tree, func(path string, _ fs.DirEntry, err error) error {
		if program, wrapped := strings.CutSuffix(path, ".unwrapped"); wrapped && err == nil {
			return os.Rename(path, program)
		}
		return err
	})
}

// underValgrind runs a suite with valgrind around each of the programs, and not around its shells and build tools.
func underValgrind(suite benchrun.Workload, programs []string, logs string) (cost benchrun.Cost, lost uint64, err error) {
	// Process ids come round again in a long run, so they cannot name the logs.
	const script = "#!/bin/sh\nexec valgrind --leak-check=full --log-file=\"$(mktemp \"$VALGRIND_LOGS/log.XXXXXX\")\" \"$0.unwrapped\" \"$@\"\n"
	defer func() { err = errors.Join(err, unwrap(suite.Dir)) }()
	for _, program := range programs {
		if err := os.Rename(program, program+".unwrapped"); err != nil {
			return cost, 0, err
		}
		if err := os.WriteFile(program, []byte(script), 0o777); err != nil {
			return cost, 0, err
		}
	}
	sample, err := benchrun.Measure(suite, benchrun.Variant{Name: "valgrind", Env: []string{"VALGRIND_LOGS=" + logs}})
	if err != nil {
		return cost, 0, err
	}
	paths, _ := filepath.Glob(filepath.Join(logs, "log.*"))
	for _, path := range paths {
		log, err := os.ReadFile(path)
		if err != nil {
			return cost, 0, fmt.Errorf("valgrind's log: %w", err)
		}
		for _, match := range lostBytes.FindAllStringSubmatch(string(log), -1) {
			bytes, _ := strconv.ParseUint(strings.ReplaceAll(match[1], ",", ""), 10, 64)
			lost += bytes
		}
	}
	return sample.Cost, lost, nil
}
