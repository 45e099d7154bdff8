package suppress

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// valgrindEntry is one { ... } of a file of valgrind's.
type valgrindEntry struct {
	name      string
	kinds     []Kind
	locations []location
}

// location is one line of an entry's stack.
type location struct {
	prefix, pattern string // "fun", "obj", "src" or anyFrames
	bare            string // a "fun" without its template arguments
	line            int    // of a "src", or 0 for any
}

const anyFrames = "..."

// entryParser reads an entry line by line, from after its opening brace.
type entryParser struct {
	Rule  // has no Type if the entry is for another tool or error
	place string
	lines int
}

func newEntryParser(file string, line int) *entryParser {
	return &entryParser{Rule: Rule{valgrind: &valgrindEntry{}}, place: fmt.Sprint(filepath.Base(file), ":", line)}
}

// add takes a line that is trimmed, and reports whether it ends the entry.
func (p *entryParser) add(line string) (done bool, err error) {
	if line == "" || line[0] == '#' {
		return false, nil
	}
	p.lines++
	kinds, hasKinds := strings.CutPrefix(line, "match-leak-kinds:")
	switch e := p.valgrind; {
	case line == "{":
		return false, errors.New("the entry before this one has no closing brace")
	case line == "}" && p.lines <= 2:
		return false, errors.New("an entry needs a name and a line such as Memcheck:Leak")
	case line == "}" && p.Type != "" && !slices.ContainsFunc(e.locations, func(l location) bool { return l.prefix != anyFrames }):
		return false, errors.New("an entry needs a fun:, obj: or src: line")
	case line == "}":
		return true, nil
	case p.lines == 1:
		e.name = fmt.Sprintf("%s (%s)", strings.ToValidUTF8(line, "?"), p.place)
	case p.lines == 2:
		err = p.setType(line)
	case p.Type == "":
	case p.lines == 3 && p.Type == Leak && hasKinds:
		e.kinds, err = parseLeakKinds(kinds)
	case len(e.locations) == maxChain:
		err = fmt.Errorf("an entry has more than %d frames", maxChain)
	default:
		var l location
		l, err = parseLocation(line)
		e.locations = append(e.locations, l)
	}
	return false, err
}

func (p *entryParser) setType(line string) error {
	tools, kind, ok := strings.Cut(line, ":")
	if !ok || slices.Contains([]string{"fun", "obj", "src", "match-leak-kinds"}, tools) {
		return errors.New("expected TOOL:KIND after the entry's name, as in Memcheck:Leak")
	}
	if !slices.ContainsFunc(strings.Split(tools, ","), func(tool string) bool { return strings.EqualFold(trim(tool), "Memcheck") }) {
		return nil
	}
	switch p.Type = Type(strings.ToLower(trim(kind))); p.Type {
	case Leak:
		p.valgrind.kinds = leakKinds["all"]
	case Free:
		p.valgrind.kinds = []Kind{BadFree}
	default:
		p.Type = ""
	}
	return nil
}

// A block that valgrind calls possibly lost has a pointer into it, and so is reachable here.
var leakKinds = map[string][]Kind{
	"definite": {Direct}, "indirect": {Indirect}, "possible": {Reachable}, "reachable": {Reachable},
	"all": {Direct, Indirect, Reachable}, "none": {},
}

func parseLeakKinds(list string) (kinds []Kind, err error) {
	for word := range strings.SplitSeq(list, ",") {
		more, ok := leakKinds[trim(word)]
		if !ok {
			return nil, errors.New("expected all, none, or a list of definite, indirect, possible and reachable")
		}
		kinds = append(kinds, more...)
	}
	return kinds, nil
}

func parseLocation(line string) (location, error) {
	prefix, pattern, _ := strings.Cut(line, ":")
	l := location{prefix: prefix, pattern: trim(pattern)}
	switch {
	case line == anyFrames:
	case l.pattern == "" || prefix != "fun" && prefix != "obj" && prefix != "src":
		return l, errors.New(`expected fun:NAME, obj:PATH, src:FILE[:LINE], "..." or a closing brace`)
	case prefix == "fun":
		l.pattern, _, _ = strings.Cut(l.pattern, "@") // a symbol's version
		l.bare = l.pattern
		if strings.Contains(l.pattern, "<") && !strings.Contains(strings.Split(l.pattern, "<")[0], "::") {
			l.bare = bareName(l.pattern)
		}
	case prefix == "src":
		if colon := strings.LastIndexByte(l.pattern, ':'); colon >= 0 {
			if number, err := strconv.Atoi(l.pattern[colon+1:]); err == nil {
				l.pattern, l.line = l.pattern[:colon], number
			}
		}
	}
	return l, nil
}
