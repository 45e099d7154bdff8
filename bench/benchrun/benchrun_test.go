package benchrun

import (
	"bytes"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"
)

func script(text string) Workload {
	return Workload{Name: "script", Argv: []string{"sh", "-c", text}}
}

func mustMeasure(t *testing.T, w Workload, v Variant) Sample {
	t.Helper()
	sample, err := Measure(w, v)
	if err != nil {
		t.Fatal(err)
	}
	return sample
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("error %v does not mention %q", err, part)
		}
	}
}

func TestPeakMemoryIsTheChildsOwn(t *testing.T) {
	ballast := bytes.Repeat([]byte{1}, 128<<20)
	small := mustMeasure(t, Workload{Argv: []string{"true"}}, Variant{})
	large := mustMeasure(t, Workload{Argv: []string{"dd", "if=/dev/zero", "of=/dev/null", "bs=40M", "count=1"}}, Variant{})
	runtime.KeepAlive(ballast)
	if MiB(small.PeakBytes) > 10 || MiB(large.PeakBytes) < 39 || MiB(large.PeakBytes) > 50 {
		t.Errorf("peaks are %.1f and %.1f MiB, want about 1 and 41", MiB(small.PeakBytes), MiB(large.PeakBytes))
	}
}

func TestCommandGetsItsInputFolderEnvironmentAndArguments(t *testing.T) {
	dir := t.TempDir()
	input := filepath.Join(dir, "input")
	if err := os.WriteFile(input, []byte("text "), 0o600); err != nil {
		t.Fatal(err)
	}
	w := script(`cat - input; echo "$A $B $C $0"; echo aside >&2`)
	w.Argv = append(w.Argv, "$(not run); 'x'")
	w.Dir, w.Stdin, w.Env = dir, input, []string{"A=1", "B=1"}
	sample := mustMeasure(t, w, Variant{Prefix: []string{"env", "C=3"}}.With("B=2"))
	if string(sample.Stdout) != "text text 1 2 3 $(not run); 'x'\n" || string(sample.Stderr) != "aside\n" {
		t.Errorf("printed %q and %q", sample.Stdout, sample.Stderr)
	}
}

func TestFailuresNameTheirCause(t *testing.T) {
	_, err := Measure(script("echo broken >&2; exit 3"), Variant{Name: "left"})
	wantError(t, err, "script on left", "exit status 3", "broken")
	_, err = Measure(Workload{Argv: []string{"no-such-program"}}, Variant{})
	wantError(t, err, "no-such-program")
	_, err = Measure(Workload{Argv: []string{"true"}, Stdin: "no-such-input"}, Variant{})
	wantError(t, err, "no-such-input")
	_, err = Measure(Workload{Argv: []string{"sleep", "600"}, Timeout: time.Millisecond}, Variant{})
	wantError(t, err, "still running")
	_, err = Compare(script("true"), nil, 0)
	wantError(t, err, "at least 1")
	_, err = Measure(script("true"), Variant{Env: []string{"true"}})
	wantError(t, err, `"true" is not of the form NAME=VALUE`)
	_, err = Select([]string{"a", "b"}, []string{"b", "c"}, strings.ToLower)
	wantError(t, err, `"c"`, "a, b")
}

var leftAndRight = []Variant{{Name: "left", Env: []string{"SIDE=l"}}, {Name: "right", Env: []string{"SIDE=r"}}}

func TestCompareAlternates(t *testing.T) {
	w := script(`printf $SIDE >>order`)
	w.Dir = t.TempDir()
	if _, err := Compare(w, leftAndRight, 3); err != nil {
		t.Fatal(err)
	}
	if order, _ := os.ReadFile(filepath.Join(w.Dir, "order")); string(order) != "lrlrlr" {
		t.Errorf("ran in the order %q", order)
	}
}

func TestCompareChecksOutputs(t *testing.T) {
	_, err := Compare(script(`echo same; [ $SIDE = r ] || echo more`), leftAndRight, 1)
	wantError(t, err, "on right differs", `line 2 is "", not "more\n"`)

	w := script(`echo same $SIDE`)
	w.Stable = func(stdout []byte) []byte { return stdout[:4] }
	if _, err := Compare(w, leftAndRight, 1); err != nil {
		t.Error(err)
	}
}

func TestRatiosAreOfMedians(t *testing.T) {
	runs := func(seconds ...time.Duration) (samples []Sample) {
		for _, s := range seconds {
			samples = append(samples, Sample{Cost: Cost{Wall: s * time.Second, CPU: time.Second, PeakBytes: int64(s) << 20}})
		}
		return samples
	}
	var out strings.Builder
	WriteRatios(&out, []Result{
		{"odd", map[string][]Sample{"a": runs(9, 1, 1), "b": runs(4)}},
		{"even", map[string][]Sample{"a": runs(1, 3), "b": runs(2)}},
	}, "a", "b")
	want := `a / b

| workload       |      wall s | ratio |       CPU s | ratio |  peak MiB | ratio |
|----------------|------------:|------:|------------:|------:|----------:|------:|
| odd            | 1.00 / 4.00 |  0.25 | 1.00 / 1.00 |  1.00 | 1.0 / 4.0 |  0.25 |
| even           | 2.00 / 2.00 |  1.00 | 1.00 / 1.00 |  1.00 | 2.0 / 2.0 |  1.00 |
| geometric mean |             |  0.50 |             |  1.00 |           |  0.50 |

`
	if out.String() != want {
		t.Errorf("got\n%s", out.String())
	}
}
