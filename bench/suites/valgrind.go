package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"gleaner/bench/benchrun"
)

var lostBytes = regexp.MustCompile(`(?:definitely|indirectly) lost: ([\d,]+) bytes`)

// underValgrind runs a suite with valgrind around each of the programs, and not around its shells and build tools.
func underValgrind(suite benchrun.Workload, programs []string, logs string) (cost benchrun.Cost, lost uint64, err error) {
	// Process ids come round again in a long run, so they cannot name the logs.
	const script = "#!/bin/sh\nexec valgrind --leak-check=full --log-file=\"$(mktemp \"$VALGRIND_LOGS/log.XXXXXX\")\" \"$0.real\" \"$@\"\n"
	for _, program := range programs {
		if err := os.Rename(program, program+".real"); err != nil {
			return cost, 0, err
		}
		defer func() { err = errors.Join(err, os.Rename(program+".real", program)) }()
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
