package options

import (
	"fmt"
	"os"
	"slices"
	"testing"

	"gleaner/internal/sys"
)

func TestUnescape(t *testing.T) {
	got := Unescape(new(sys.Path), "a%3Ab%2c%25p-%p-%zz%4").String()
	if want := fmt.Sprintf("a:b,%%p-%d-%%zz%%4", os.Getpid()); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSignalNames(t *testing.T) {
	for text, want := range map[string]int{"USR1": 10, "SIGUSR2": 12, "PWR": 30, "40": 40, "64": 64,
		"": 0, "0": 0, "KILL": 0, "SEGV": 0, "33": 0, "65": 0, "10x": 0, "SIG": 0} {
		if got := parseSignal(text); got != want {
			t.Errorf("%q is %d, want %d", text, got, want)
		}
	}
}

func TestSanitizerFlags(t *testing.T) {
	var got []string
	for text := "a=1:b='x y:z', bare\nc=p=q d="; text != ""; {
		var name, value string
		if name, value, text = NextSanitizerFlag(text); name != "" {
			got = append(got, name, value)
		}
	}
	if want := []string{"a", "1", "b", "x y:z", "bare", "", "c", "p=q", "d", ""}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
