package clearing

import "testing"

func TestPrograms(t *testing.T) {
	type moment struct{ turnover, used, reclaimed, want uintptr } // sizes in MiB
	for name, life := range map[string][]moment{
		"short":                 {{1, 1, 0, Small}, {30, 1, 0, Small}},
		"frees what it takes":   {{40, 10, 0, Small}, {80, 10, 0, Nothing}, {9000, 60, 0, Nothing}},
		"only grows":            {{60, 60, 0, Small}, {70, 70, 0, Everything}, {7000, 7000, 0, Everything}},
		"leaks later":           {{80, 10, 0, Nothing}, {99, 10, 8, Everything}, {9000, 10, 0, Everything}},
		"grows while trusted":   {{80, 10, 0, Nothing}, {9000, 64, 0, Everything}, {9400, 66, 0, Everything}},
		"is trusted once again": {{80, 10, 0, Nothing}, {200, 100, 0, Everything}, {1000, 100, 0, Nothing}, {9000, 200, 0, Everything}},
	} {
		var p Policy
		for _, m := range life {
			if got := p.Review(m.turnover<<20, m.used<<20, m.reclaimed<<20); got != m.want {
				t.Errorf("%s, at %v: clears up to %d", name, m, got)
			}
		}
	}
}
