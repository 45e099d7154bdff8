package main

// #include "shared.h"
import "C"

import (
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/inspect"
	"gleaner/cabi/internal/options"
	"gleaner/internal/sys"
)

// exitLeaks is LeakSanitizer's exit code, and that of gleaner symbolize when it has printed leaks.
const exitLeaks = 23

// settings are those that LeakSanitizer has too.
type settings struct {
	detectLeaks  bool
	exitCode     int32
	suppressions string // one more file
}

// sanitizerSettings lets GLEANER_OPTIONS override LSAN_OPTIONS, and that the program's own defaults.
// It calls the program, so it waits until a check is due.
func sanitizerSettings() settings {
	s := settings{detectLeaks: true, exitCode: exitLeaks}
	s.read(sys.CString(glue.Call(C.gleaner_default_options, 0)))
	s.read(inspect.Variable("LSAN_OPTIONS"))
	if glue.Options.Given(options.ExitCode) {
		s.setExitCode(glue.Options.Number(options.ExitCode))
	}
	return s
}

// setExitCode keeps a large number from passing for success.
func (s *settings) setExitCode(code uint64) { s.exitCode = int32(min(code, 255)) }

func (s *settings) read(text string) {
	for text != "" {
		var name, value string
		name, value, text = options.NextSanitizerFlag(text)
		switch name {
		case "detect_leaks":
			s.detectLeaks = value != "0" && value != "false" && value != "no"
		case "suppressions":
			s.suppressions = value
		case "exitcode":
			if code, rest, ok := sys.ParseUint(value); ok && rest == "" {
				s.setExitCode(code)
			}
		}
	}
}
