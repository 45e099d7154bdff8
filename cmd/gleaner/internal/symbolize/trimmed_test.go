package symbolize

import "testing"

func TestTrimmedDropsTheStartOfEitherLibc(t *testing.T) {
	for _, libc := range []string{"/lib/x86_64-linux-gnu/libc.so.6", "/lib/ld-musl-x86_64.so.1"} {
		stack := Stack{{Function: "strdup", Module: libc}, {Function: "main", Module: "/src/program"}, {Module: libc}}
		if got := stack.Trimmed(); len(got) != 2 || got[0].Function != "strdup" || got[1].Function != "main" {
			t.Errorf("with %s: %v", libc, got)
		}
	}
}
