package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"time"
)

type fuzzTarget struct{ folder, name string }

var fuzzFunction = regexp.MustCompile(`(?m)^func (Fuzz\w*)\(`)

// go test can report the end of -fuzztime as a failure, with no input to blame: its coordinator
// sees the timer's context end before the one derived from it, and so does not know the error for its own.
var onlyItsTimeEnded = regexp.MustCompile(`--- FAIL: Fuzz\w* \(.*\)\n\s+context deadline exceeded\nFAIL\n`)

// findFuzzTargets reads the sources below the current folder, which is quicker than compiling every test.
func findFuzzTargets() (targets []fuzzTarget, err error) {
	err = filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, "_test.go") {
			return err
		}
		source, err := os.ReadFile(path)
		for _, match := range fuzzFunction.FindAllSubmatch(source, -1) {
			targets = append(targets, fuzzTarget{"./" + filepath.Dir(path), string(match[1])})
		}
		return err
	})
	return targets, err
}

// fuzz shares the time among the targets. go test keeps an input that fails in the package's testdata.
func (s session) fuzz() error {
	targets, err := findFuzzTargets()
	if err != nil {
		return err
	}
	if len(targets) == 0 || s.length == 0 {
		return errors.New("fuzz needs -minutes, and runs from the project's root")
	}
	end, failed := time.Now().Add(s.length), 0
	for i, target := range targets {
		share := max(time.Until(end)/time.Duration(len(targets)-i), time.Second).Round(time.Second)
		test := exec.Command(cmp.Or(os.Getenv("GO"), "go"), "test", "-buildvcs=false", "-run=^$", "-fuzz=^"+target.name+"$",
			fmt.Sprint("-fuzztime=", share), "-fuzzminimizetime=20x", target.folder)
		if output, err := test.CombinedOutput(); err != nil && !onlyItsTimeEnded.Match(output) {
			failed++
			fmt.Printf("FAIL %s in %s: %v\n%s\n", target.name, target.folder, err, output)
		} else if s.verbose {
			fmt.Printf("ok %s in %s\n%s", target.name, target.folder, output)
		}
	}
	fmt.Printf("fuzzing: %d passed, %d failed\n", len(targets)-failed, failed)
	if failed > 0 {
		return errors.New("fuzzing failed")
	}
	return nil
}
