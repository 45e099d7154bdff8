package resume

import (
	"testing"

	"gleaner/internal/sys"
)

func TestAFailedReadingOfTheClockNeverShortensAWait(t *testing.T) {
	for _, c := range []struct {
		from           sys.Duration
		readings, left []sys.Duration
	}{
		{1000, []sys.Duration{1030, 1090, 1200}, []sys.Duration{70, 10, 0}},
		{0, []sys.Duration{5000, 5040}, []sys.Duration{100, 60}},
		{0, []sys.Duration{0, 0, 5000, 5100}, []sys.Duration{100, 100, 100, 0}},
		{1000, []sys.Duration{1030, 0, 1050}, []sys.Duration{70, 70, 50}},
	} {
		var limit timeout
		limit.set(c.from, 0, 100)
		for i, now := range c.readings {
			if got := limit.leftAt(now); got != c.left[i] {
				t.Errorf("from %d, after the readings %v: %d is left, want %d", c.from, c.readings[:i+1], got, c.left[i])
			}
		}
	}
}
