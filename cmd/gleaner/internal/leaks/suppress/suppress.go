// Package suppress reads, matches and writes suppressions in LeakSanitizer's format.
//
// It adds two things to that format: "free:" rules for bad frees, and chains of patterns, which
// tell one caller of a shared helper from another. It also reads and matches valgrind's entries.
package suppress

import (
	"regexp"
	"slices"
	"strings"

	"gleaner/cmd/gleaner/internal/symbolize"
)

// Type is what a rule applies to.
type Type string

// The types of rule.
const (
	Leak Type = "leak"
	Free Type = "free"
)

// Kind is what a fault is. Only valgrind's entries tell the kinds of leak apart.
type Kind int

// The kinds of fault.
const (
	Direct Kind = iota
	Indirect
	Reachable
	BadFree
)

// Type is that of the rules for the kind.
func (k Kind) Type() Type {
	if k == BadFree {
		return Free
	}
	return Leak
}

const chainLink = " <- "

// Rule hides the faults whose stack matches its patterns.
type Rule struct {
	Type     Type
	Patterns []string       // from the innermost frame
	valgrind *valgrindEntry // in place of Patterns
}

// String is the rule's line in a file, or the name and place of an entry of valgrind's.
func (r Rule) String() string {
	if r.valgrind != nil {
		return r.valgrind.name
	}
	return string(r.Type) + ":" + strings.Join(r.Patterns, chainLink)
}

// Match returns the first rule for the kind that matches the stack.
func Match(rules []Rule, kind Kind, stack symbolize.Stack) (Rule, bool) {
	seen := asValgrindSees(stack)
	for _, rule := range rules {
		if e := rule.valgrind; e != nil && slices.Contains(e.kinds, kind) && e.matches(seen) ||
			e == nil && rule.Type == kind.Type() && chainMatches(rule.Patterns, stack) {
			return rule, true
		}
	}
	return Rule{}, false
}

// chainMatches matches from any frame. It may step over frames outside the user's code, which differ
// from one machine to the next. It follows all the ways at once, since there may be exponentially many.
func chainMatches(patterns []string, stack symbolize.Stack) bool {
	// How many patterns each way has used, in rising order.
	matched, next := append(make([]int, 0, 8), 0), make([]int, 0, 8)
	for _, frame := range stack {
		next = append(next[:0], 0)
		for _, count := range matched {
			if count > 0 && !frame.IsOwn() {
				next = append(next, count)
			}
			if frameMatches(patterns[count], frame) {
				next = append(next, count+1)
			}
		}
		if matched, next = slices.Compact(next), matched; matched[len(matched)-1] == len(patterns) {
			return true
		}
	}
	return false
}

func frameMatches(pattern string, frame symbolize.Frame) bool {
	// Gleaner's path is in every stack, and must not make a rule such as leak:myproject match them all.
	return matches(pattern, frame.Function) || matches(pattern, frame.File) || !frame.IsGleaner() && matches(pattern, frame.Module)
}

// matches finds pattern anywhere in text. * is any run of characters, ^ the start and $ the end.
func matches(pattern, text string) bool {
	if text == "" {
		return false
	}
	pattern, atStart := strings.CutPrefix(pattern, "^")
	pattern, atEnd := strings.CutSuffix(pattern, "$")
	for {
		piece, rest, more := strings.Cut(pattern, "*")
		if !more && atEnd {
			return text == piece || !atStart && strings.HasSuffix(text, piece)
		}
		before, after, found := strings.Cut(text, piece)
		if !found || atStart && before != "" {
			return false
		}
		if !more {
			return true
		}
		pattern, text, atStart = rest, after, false
	}
}

// chainLength is how many of the user's frames a written rule names: enough to get past wrappers
// such as xstrdup and xmalloc.
const chainLength = 4

// For returns a narrow rule that matches the stack. There is none for a stack with no known frame.
func For(ruleType Type, stack symbolize.Stack) (Rule, bool) {
	own := stack.Own()
	frames := slices.Clone(own[:min(len(own), chainLength)])
	if len(stack) > 0 && stack[0].IsGleaner() && stack[0].Function != "" {
		frames = slices.Insert(frames, 0, stack[0])
	}
	rule := Rule{Type: ruleType}
	for _, frame := range frames {
		if frame.Module == "" {
			break
		}
		pattern := "^" + frame.Function + "$"
		if frame.Function == "" {
			pattern = modulePattern(frame.Module)
		}
		rule.Patterns = append(rule.Patterns, wildSyntax.ReplaceAllString(strings.ToValidUTF8(pattern, "*"), "*"))
	}
	// The allocator alone would match everything.
	return rule, len(own) > 0 && own[0].Module != ""
}

// modulePattern leaves out the folder. The kernel's vDSO has none.
func modulePattern(path string) string {
	if slash := strings.LastIndexByte(path, '/'); slash >= 0 {
		return path[slash:] + "$"
	}
	return "^" + path + "$"
}

// wildSyntax matches what would end a pattern, or spoil its file. A wildcard takes its place.
var wildSyntax = regexp.MustCompile(`[\n\r\t\x00]|[\s\pZ]#|<-`)
