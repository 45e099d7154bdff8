package proctree

import "cmp"

// Reason is why a process was not checked.
type Reason string

// The reasons.
const (
	Static      Reason = "static"
	Setuid      Reason = "setuid"
	Foreign     Reason = "foreign"
	OwnMalloc   Reason = "own-malloc"
	OtherMalloc Reason = "other-malloc"
	OtherLibc   Reason = "other-libc"
	Valgrind    Reason = "valgrind"
	NoStart     Reason = "no-start"
	TurnedOff   Reason = "turned-off"
	Vanished    Reason = "vanished"
	Sanitized   Reason = "sanitizer"
	NotLoaded   Reason = "not-loaded"
	Died        Reason = "died"
	QuickExit   Reason = "quick-exit"
	Running     Reason = "running"
	Failed      Reason = "failed"
	wasChecked  Reason = ""
)

var explanations = map[Reason]string{
	Static:      "it is statically linked",
	Setuid:      "it is setuid, setgid or has capabilities, so the loader ignores LD_PRELOAD",
	Foreign:     "it is not a 64-bit program for this processor",
	OwnMalloc:   "it defines its own malloc",
	Sanitized:   "it is built with AddressSanitizer or ThreadSanitizer, which refuse another malloc",
	NotLoaded:   "the library never started in it (was LD_PRELOAD or GLEANER_OPTIONS cleared?)",
	Died:        "it died before its check",
	QuickExit:   "it left by _exit or a raw system call, where no check could be made",
	Vanished:    "it ended before its check, by a signal or a raw system call, and no process that was watched waited for it",
	OtherMalloc: "a library that comes before Gleaner's defines malloc",
	OtherLibc:   "it is linked with " + otherLibc + ", and this Gleaner is built for " + ownLibc,
	Valgrind:    "it ran under valgrind, which replaces malloc itself",
	NoStart:     "the loader could not start it (is a library missing?)",
	TurnedOff:   "its own settings turned the check off",
	Running:     "it was still running when the command ended",
	Failed:      "its check could not be made, or its report could not be saved; its standard error has the cause or the findings",
}

// Explain completes "not checked: ".
func (r Reason) Explain() string { return cmp.Or(explanations[r], string(r)) }
