package csource

import (
	"regexp"
	"strconv"
	"strings"
)

// file is a source file or header that took part in a unit.
type file struct {
	path   string
	system bool
	source *Source // read on first use
}

// token is a token of the preprocessor's output.
type token struct {
	text      string
	file      *file
	line      int
	parsed    string // what the parser gets in its place; empty leaves it out
	directive string // the whole line of a #pragma, whose text is "#"
	included  bool   // from a header, whatever #line calls the file
	attribute bool   // part of an __attribute__((...))
}

// preprocessed is the output of cc -E -dD.
type preprocessed struct {
	tokens []token
	macros map[string]string // object-like ones
	depth  int               // of includes, while reading
}

var (
	lineMarker = regexp.MustCompile(`^# (\d+) ("(?:[^"\\]|\\.)*")(.*)`)
	packPragma = regexp.MustCompile(`^#\s*pragma\s+pack\b`)
)

func readPreprocessed(output string, command Command) *preprocessed {
	p := &preprocessed{macros: map[string]string{}}
	files := map[string]*file{}
	current, number := &file{path: command.Path()}, 1
	for line := range strings.Lines(output) {
		if p.readMacro(line) {
			line = "\n"
		}
		if marker := lineMarker.FindStringSubmatch(line); marker != nil {
			if files[marker[2]] == nil {
				// Later markers also call a file a system header while it expands a macro of one.
				files[marker[2]] = &file{path: command.resolve(unquote(marker[2])), system: strings.Contains(marker[3], "3")}
			}
			p.depth += strings.Count(marker[3], "1") - strings.Count(marker[3], "2")
			current = files[marker[2]]
			number, _ = strconv.Atoi(marker[1])
			continue
		}
		p.readTokens(line, current, number)
		number++
	}
	return p
}

func unquote(name string) string {
	if plain, err := strconv.Unquote(name); err == nil && strings.Contains(name, `\`) {
		return plain
	}
	return name[1 : len(name)-1]
}

func (p *preprocessed) readMacro(line string) bool {
	if name, ok := strings.CutPrefix(line, "#undef "); ok {
		delete(p.macros, strings.TrimSpace(name))
		return true
	}
	definition, ok := strings.CutPrefix(line, "#define ")
	if name, body, _ := strings.Cut(strings.TrimSpace(definition), " "); ok && !strings.Contains(name, "(") {
		p.macros[name] = body
	}
	return ok
}

func (p *preprocessed) readTokens(line string, file *file, number int) {
	if strings.HasPrefix(line, "#") {
		directive := token{text: "#", directive: strings.TrimSpace(line), file: file, line: number}
		if packPragma.MatchString(line) {
			directive.parsed = directive.directive
		}
		p.tokens = append(p.tokens, directive)
		return
	}
	for _, text := range lex(line) {
		p.tokens = append(p.tokens, token{text: text, parsed: respell(text), file: file, line: number, included: p.depth > 0})
	}
}

// withoutBodies spells the unit with empty functions, which leaves the compiler little to do.
func (p *preprocessed) withoutBodies(declarations []declaration) string {
	var text strings.Builder
	for _, d := range declarations {
		for i := d.start; i < d.end; i++ {
			t, inBody := p.tokens[i], d.body != 0 && d.body < i && i < d.end-1
			if t.directive != "" && (!inBody || t.parsed != "") {
				text.WriteString("\n" + t.directive + "\n")
			} else if !inBody {
				text.WriteString(t.text + " ")
			}
		}
		text.WriteByte('\n')
	}
	return text.String()
}
