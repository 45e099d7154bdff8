package options

import (
	"math/big"
	"strings"
	"testing"

	"gleaner/internal/sys"
)

// numberOf is a second, plain reading of a numeric option.
func numberOf(option Option, text string) (uint64, bool) {
	text, scale := strings.TrimFunc(text, func(r rune) bool { return r <= ' ' }), int64(1)
	if last := len(text) - 1; option.Type == Size && last >= 0 {
		if unit := strings.IndexByte("kKmMgG", text[last]); unit >= 0 {
			text, scale = text[:last], 1<<(10*(unit/2+1))
		}
	}
	number, ok := new(big.Int).SetString(text, 10)
	if !ok || strings.Trim(text, "0123456789") != "" || !number.Mul(number, big.NewInt(scale)).IsUint64() {
		return 0, false
	}
	return number.Uint64(), number.Sign() > 0 || option.Type != Positive
}

// FuzzEntry checks that whatever is taken from an entry of the environment is what it says.
func FuzzEntry(f *testing.F) {
	f.Add(Variable + "=poison:collect_every=200: mode = collect :report_signal=SIGUSR1:log_path=a%3Ab-%p:help")
	f.Add(Variable + "=snapshot_signal=40:exitcode=18446744073709551615:barrier=yuasa:verify=off:x")
	f.Add("GC_MAXIMUM_HEAP_SIZE=17179869183G")
	f.Add("GC_MARKERS=4")
	f.Fuzz(func(t *testing.T, entry string) {
		var values Values
		values.ReadEntry(entry, sys.NoFile)
		for id, option := range Table {
			id := ID(id)
			text, isNumeric := values.Text(id), option.Type == Number || option.Type == Positive || option.Type == Size
			if value, named := strings.CutPrefix(entry, option.Name+"="); named && isNumeric && id < FirstKey {
				if _, valid := numberOf(option, value); valid != values.Given(id) {
					t.Fatalf("%s is given: %v", option.Name, values.Given(id))
				}
			}
			if !values.Given(id) {
				continue
			}
			if !strings.Contains(entry, option.Name) {
				t.Fatalf("%s is given, and not named", option.Name)
			}
			if want, valid := numberOf(option, text); isNumeric && (!valid || values.Number(id) != want) {
				t.Fatalf("%s=%q is read as %d", option.Name, text, values.Number(id))
			}
			if signal := values.Signal(id, sys.NoFile); signal != 0 && (signal < 0 || signal > 64 || sys.Deferrable>>(signal-1)&1 == 0) {
				t.Fatalf("%q is read as signal %d", text, signal)
			}
			Unescape(new(sys.Path), text)
		}
	})
}

// FuzzSanitizerFlags checks that each step takes something off the front, so that the reading ends.
func FuzzSanitizerFlags(f *testing.F) {
	f.Add(`exitcode=0:suppressions="a b":detect_leaks='1', verbosity log_path=`)
	f.Fuzz(func(t *testing.T, text string) {
		for text != "" {
			name, value, rest := NextSanitizerFlag(text)
			if len(name)+len(value)+len(rest) > len(text) || len(rest) == len(text) || !strings.HasPrefix(text, name) || !strings.HasSuffix(text, rest) {
				t.Fatalf("%q is cut into %q, %q and %q", text, name, value, rest)
			}
			text = rest
		}
	})
}
