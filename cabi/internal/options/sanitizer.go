package options

import "gleaner/internal/sys"

// A SanitizerFlag is one of LeakSanitizer's options that has a meaning here.
type SanitizerFlag int

// The flags. Those from FirstOfText on shape the text of a report, which the command writes.
const (
	DetectLeaks SanitizerFlag = iota
	LeakCheckAtExit
	UseGlobals
	UseStacks
	UseRegisters
	UseTLS
	UseRootRegions
	UseUnaligned
	AbortOnError
	SanitizerExitCode
	SanitizerSuppressions
	SanitizerLogPath
	LogExeName
	LogSuffix
	ContextSize
	Resolution

	MaxLeaks
	PrintSuppressions
	PrintSummary
	Symbolize
	StripPathPrefix
	Color

	SanitizerFlags
	FirstOfText = MaxLeaks
)

var sanitizerTable = [SanitizerFlags]Option{
	DetectLeaks:           {Name: "detect_leaks", Type: Flag},
	LeakCheckAtExit:       {Name: "leak_check_at_exit", Type: Flag},
	UseGlobals:            {Name: "use_globals", Type: Flag},
	UseStacks:             {Name: "use_stacks", Type: Flag},
	UseRegisters:          {Name: "use_registers", Type: Flag},
	UseTLS:                {Name: "use_tls", Type: Flag},
	UseRootRegions:        {Name: "use_root_regions", Type: Flag},
	UseUnaligned:          {Name: "use_unaligned", Type: Flag},
	AbortOnError:          {Name: "abort_on_error", Type: Flag},
	SanitizerExitCode:     {Name: "exitcode", Type: Number},
	SanitizerSuppressions: {Name: "suppressions", Type: Text},
	SanitizerLogPath:      {Name: "log_path", Type: Text},
	LogExeName:            {Name: "log_exe_name", Type: Flag},
	LogSuffix:             {Name: "log_suffix", Type: Text},
	ContextSize:           {Name: "malloc_context_size", Type: Number},
	Resolution:            {Name: "resolution", Type: Number},
	MaxLeaks:              {Name: "max_leaks", Type: Number},
	PrintSuppressions:     {Name: "print_suppressions", Type: Flag},
	PrintSummary:          {Name: "print_summary", Type: Flag},
	Symbolize:             {Name: "symbolize", Type: Flag},
	StripPathPrefix:       {Name: "strip_path_prefix", Type: Text},
	Color:                 {Name: "color", Type: Choice, Choices: "auto|always|never"},
}

// Name returns the flag's name in LSAN_OPTIONS.
func (f SanitizerFlag) Name() string { return sanitizerTable[f].Name }

// Sanitizer holds the flags that were given. Its texts last as long as those that it has read.
type Sanitizer struct {
	given   [SanitizerFlags]bool
	numbers [SanitizerFlags]uint64
	texts   [SanitizerFlags]string
}

// Given reports whether a flag has a valid value.
func (s *Sanitizer) Given(f SanitizerFlag) bool { return s.given[f] }

// On reports whether a flag that is off by default was turned on.
func (s *Sanitizer) On(f SanitizerFlag) bool { return s.numbers[f] != 0 }

// Off reports whether a flag that is on by default was turned off.
func (s *Sanitizer) Off(f SanitizerFlag) bool { return s.given[f] && s.numbers[f] == 0 }

// Number returns a flag's value, or zero.
func (s *Sanitizer) Number(f SanitizerFlag) uint64 { return s.numbers[f] }

// Text returns a flag's value as it was written.
func (s *Sanitizer) Text(f SanitizerFlag) string { return s.texts[f] }

// Set takes one flag. It writes a line to errors for a bad value. The sanitizers have many flags, so it passes over unknown ones.
func (s *Sanitizer) Set(name, value string, errors sys.File) {
	for f := range SanitizerFlags {
		if option := &sanitizerTable[f]; name != option.Name {
			continue
		} else if number, ok := option.parse(value); ok {
			s.given[f], s.numbers[f], s.texts[f] = true, number, value
		} else {
			option.complain(errors, "LSAN_OPTIONS: ", value)
		}
	}
}

// NextSanitizerFlag takes one name=value off the front of a text like LSAN_OPTIONS. The value may be quoted.
func NextSanitizerFlag(text string) (name, value, rest string) {
	end := func(s string, stop byte) (n int) {
		for n < len(s) && s[n] > ' ' && s[n] != ':' && s[n] != ',' && s[n] != stop {
			n++
		}
		return n
	}
	n := end(text, '=')
	name, rest = text[:n], text[min(n+1, len(text)):]
	switch {
	case n == len(text) || text[n] != '=':
	case rest != "" && (rest[0] == '"' || rest[0] == '\''):
		value, rest, _ = sys.Cut(rest[1:], rest[0])
	default:
		value, rest = rest[:end(rest, 0)], rest[end(rest, 0):]
	}
	return name, value, rest
}
