package main

import "testing"

func TestOnlyLibgcsOwnFailuresAreAccepted(t *testing.T) {
	reference := readResult([]byte("PASS: a\nnoise\n# PASS: 9\nFAIL: b\nPASS: c\n"), nil)
	if got := reference.String(); got != "2 of 3" {
		t.Errorf("the reference is %s", got)
	}
	for output, accepted := range map[string]bool{
		"PASS: a\nFAIL: b\nPASS: c\n": true,
		"PASS: a\nPASS: b\nPASS: c\n": true,
		"PASS: a\nPASS: b\nFAIL: c\n": false,
		"PASS: a\n":                   false,
		"":                            false,
	} {
		if err := readResult([]byte(output), nil).asGoodAs(reference); (err == nil) != accepted {
			t.Errorf("%q: %v", output, err)
		}
	}
	if (result{}).asGoodAs(result{}) == nil {
		t.Error("a suite that ran no test is accepted")
	}
}
