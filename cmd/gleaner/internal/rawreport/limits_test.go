package rawreport

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"gleaner/cmd/gleaner/internal/symbolize"
	"gleaner/ctests/testprog"
)

// zeros never ends.
type zeros struct{}

func (zeros) Read(buffer []byte) (int, error) {
	clear(buffer)
	return len(buffer), nil
}

func TestRecordsPastTheLimitsAreRefused(t *testing.T) {
	leak := func(frames int) io.Reader {
		return strings.NewReader("gleaner-raw 1\nleak 1 direct 8 1" + strings.Repeat(" 10", frames) + "\nend\n")
	}
	for want, input := range map[string]io.Reader{
		"line 1 is longer than 64 MiB":      zeros{},
		"line 2 has more than 65536 fields": leak(maxFields),
		"<nil>":                             leak(maxFields - 4),
	} {
		_, err := Read(input, symbolize.New())
		testprog.Contains(t, fmt.Sprint(err), want)
	}
}
