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
	directive string // the whole of an #embed, or of a #pragma, whose text is "#"
	included  bool   // from a header, whatever #line calls the file
	attribute bool   // part of an __attribute__((...))
}

// preprocessed is the output of cc -E -dD.
type preprocessed struct {
	tokens []token
	macros map[string]string // object-like ones
	depth  int               // of includes, while reading

	constants map[string]bool // the names declared constexpr
	inexact   map[string]bool // those of them that are no integers
}

var (
	lineMarker = regexp.MustCompile(`^# (\d+) ("(?:[^"\\]|\\.)*")(.*)`)
	packPragma = regexp.MustCompile(`^#\s*pragma\s+pack\b`)
)

func readPreprocessed(output string, command Command) *preprocessed {
	p := &preprocessed{
		tokens: make([]token, 0, len(output)/6), macros: map[string]string{}, constants: map[string]bool{}, inexact: map[string]bool{},
	}
	files := map[string]*file{}
	current, number := &file{path: command.Path()}, 1
	for ; output != ""; number++ {
		if output[0] != '#' {
			output, number = p.readLine(output, current, number)
			continue
		}
		var line string
		if line, output = cutDirective(output); p.readMacro(line) {
			continue
		}
		marker := lineMarker.FindStringSubmatch(line)
		if marker == nil {
			p.readDirective(line, current, number)
			continue
		}
		if files[marker[2]] == nil {
			// Later markers also call a file a system header while it expands a macro of one.
			files[marker[2]] = &file{path: strings.Clone(command.resolve(unquote(marker[2]))), system: strings.Contains(marker[3], "3")}
		}
		p.depth += strings.Count(marker[3], "1") - strings.Count(marker[3], "2")
		current = files[marker[2]]
		number, _ = strconv.Atoi(marker[1])
		number--
	}
	return p
}

// cutDirective takes off the first line, with the lines that continue an #embed.
func cutDirective(text string) (line, rest string) {
	line, rest, _ = strings.Cut(text, "\n")
	for strings.HasPrefix(line, "#embed") && strings.HasSuffix(line, `\`) && rest != "" {
		more, after, _ := strings.Cut(rest, "\n")
		line, rest = text[:len(line)+1+len(more)], after
	}
	return line, rest
}

// isC23 reports whether the keywords of C23 are in force.
func (p *preprocessed) isC23() bool { return p.macros["__STDC_VERSION__"] >= "202000" }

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

func (p *preprocessed) readDirective(line string, file *file, number int) {
	directive := token{text: "#", directive: line, file: file, line: number, included: p.depth > 0}
	if packPragma.MatchString(line) {
		directive.parsed = line
	} else if strings.HasPrefix(line, "#embed") {
		directive.text, directive.parsed = "#embed", "0"
	}
	p.tokens = append(p.tokens, directive)
}

// readLine takes the tokens up to the end of a line, which a raw string may put off.
func (p *preprocessed) readLine(text string, file *file, number int) (rest string, lastNumber int) {
	for text != "" && text[0] != '\n' {
		length := 1
		if !isSpace(text[0]) {
			length = tokenLength(text)
			word := text[:length]
			p.tokens = append(p.tokens, token{text: word, parsed: respell(word), file: file, line: number, included: p.depth > 0})
			if word[length-1] == '"' {
				number += strings.Count(word, "\n")
			}
		}
		text = text[length:]
	}
	return strings.TrimPrefix(text, "\n"), number
}

// withoutBodies spells the unit with empty functions, which leaves the compiler little to do.
func (p *preprocessed) withoutBodies(declarations []*declaration) string {
	var text strings.Builder
	for _, d := range declarations {
		for i := d.start; i < d.end; i++ {
			switch t, inBody := p.tokens[i], d.body != 0 && d.body < i && i < d.end-1; {
			case t.directive != "" && (!inBody || t.text == "#" && t.parsed != ""):
				text.WriteString("\n" + t.directive + "\n")
			case inBody:
			case t.text == ":" && t.attribute: // half of a ::
				text.WriteString(t.text)
			default:
				text.WriteString(t.text + " ")
			}
		}
		text.WriteByte('\n')
	}
	return text.String()
}
