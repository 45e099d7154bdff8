package main

import (
	"fmt"
	"slices"
	"testing"

	"golang.org/x/sys/unix"

	"gleaner/ctests/soak/injector"
)

var sampleSites = map[injector.Site]int{
	{Call: unix.SYS_MMAP, Frames: "sys.Map+1 sys.Vec+2 scan.grow+3 scan.push+4 scan.mark+5"}:  3,
	{Call: unix.SYS_MMAP, Frames: "sys.Map+9 sys.Vec+2 scan.grow+3 scan.share+6 scan.mark+7"}: 1,
	{Call: unix.SYS_READ, Frames: "sys.Read+1 mappings.next+2"}:                               1,
}

// failuresOf empties a plan that has learnt of the sample, and checks that each failure can be read back.
func failuresOf(t *testing.T, full bool) (texts []string) {
	p := newPlan(full, 1)
	for range 2 {
		p.learn(trial{mode: modes[0]}, sampleSites)
	}
	for p.left() > 0 {
		failure := p.take().failures[0]
		if again, err := injector.ParseFailure(failure.String()); err != nil || again != failure {
			t.Errorf("%v is read as %v, %v", failure, again, err)
		}
		texts = append(texts, fmt.Sprint(failure))
	}
	return texts
}

func TestTheQuickPlanFailsEachCallerOnce(t *testing.T) {
	want := []string{"read ENOMEM always sys.Read+1 mappings.next+2", "mmap ENOMEM always sys.Vec+2 scan.grow+3"}
	if got := failuresOf(t, false); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTheFullPlanVariesCallersAndErrors(t *testing.T) {
	got := failuresOf(t, true)
	for _, want := range []string{"read ENOSYS always", "mmap EPERM always sys.Vec+2 scan.grow+3 scan.share+6 scan.mark+7"} {
		if !slices.Contains(got, want) {
			t.Errorf("%q is not among %q", want, got)
		}
	}
	if slices.Contains(got, "read EINTR always") {
		t.Error("a call is interrupted for ever")
	}
}
