package main

import (
	"fmt"
	"os"
	"time"
)

// progress is a line on standard error. A terminal's is redrawn, and a log gets one now and then.
type progress struct{ shown time.Time }

func (p *progress) show(text string) {
	switch since := time.Since(p.shown); {
	case isTerminal(os.Stderr) && since > 100*time.Millisecond:
		fmt.Fprintf(os.Stderr, "\r\x1b[Kgleaner: %s", text)
	case since > 10*time.Second:
		fmt.Fprintln(os.Stderr, "gleaner:", text)
	default:
		return
	}
	p.shown = time.Now()
}

func (p *progress) clear() {
	if !p.shown.IsZero() && isTerminal(os.Stderr) {
		fmt.Fprint(os.Stderr, "\r\x1b[K")
	}
}
