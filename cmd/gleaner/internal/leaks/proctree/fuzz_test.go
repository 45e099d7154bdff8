package proctree

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"gleaner/ctests/testprog"
)

// FuzzEvents checks that a log that is accepted accounts for no more checks than it has.
func FuzzEvents(f *testing.F) {
	f.Add(testprog.Read(f, "testdata/version1.events"))
	f.Add("gleaner-events 1\nstart 1 a\nforking 1\nfork 2 a\nexec 2 b . c:d\nexec-failed 2\nspawn 3 b . \nexit 2\nchecked 1\n")
	confine, folder := testprog.Confine(f), f.TempDir()
	process := regexp.MustCompile(`(\n[^ \n]* )`)
	f.Fuzz(func(t *testing.T, log string) {
		// No process of the machine's has so high a number.
		log = process.ReplaceAllString(confine(t, log), "${1}900000")
		testprog.Write(t, logPath(folder), log)
		summary, err := Read(folder, firstPID, "command", &Policy{System: true})
		if err != nil {
			return
		}
		checked := 0
		for _, outcome := range slices.Concat(summary.Checked, summary.Unchecked) {
			if outcome.Processes < 1 {
				t.Fatalf("%+v has no process", outcome)
			}
			if outcome.Reason == wasChecked {
				checked += outcome.Processes
			}
		}
		if logged := strings.Count(log, "\nchecked "); checked > logged {
			t.Fatalf("%d processes count as checked, and the log has %d", checked, logged)
		}
	})
}
