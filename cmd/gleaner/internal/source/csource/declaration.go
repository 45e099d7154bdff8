package csource

import (
	"fmt"
	"strings"
)

// span is a range of tokens.
type span struct{ start, end int }

// declaration is one declaration at file scope.
type declaration struct {
	span
	body        int // the brace that opens a function's body; 0 if there is none
	initialized bool
	pruned      bool // the parser does not get it, since nothing needs it
}

func splitDeclarations(tokens []token) []*declaration {
	var all []*declaration
	start, previous, initialized := 0, "", false
	finish := func(last, body int) {
		all = append(all, &declaration{span: span{start, last + 1}, body: body, initialized: initialized})
		start, initialized = last+1, false
	}
	for i := 0; i < len(tokens); i++ {
		if tokens[i].attribute || tokens[i].text == "#" {
			continue
		}
		open := i
		i = closing(tokens, i)
		switch tokens[open].text {
		case "=":
			initialized = true
		case ";":
			finish(i, 0)
		case "{", "<%": // follows a semicolon in a definition of the old style
			if !initialized && (previous == ")" || previous == ";") {
				finish(i, open)
			}
		}
		previous = tokens[i].text
	}
	if start < len(tokens) {
		finish(len(tokens)-1, 0)
	}
	return all
}

// headEnd is where the declaration ends, or its body starts.
func (d *declaration) headEnd() int {
	if d.body != 0 {
		return d.body
	}
	return d.end
}

func (d *declaration) dropAttributes(tokens []token) (changed bool) {
	for i := d.start; i < d.end; i++ {
		if tokens[i].attribute && drop(tokens[i:i+1]) {
			changed = true
		}
	}
	return changed
}

func (d *declaration) dropBody(tokens []token) bool {
	return d.body != 0 && d.body+1 < d.end && drop(tokens[d.body+1:d.end-1])
}

func isTagKeyword(text string) bool { return text == "struct" || text == "union" || text == "enum" }

// names calls declare with each token that may be a name that the declaration brings into file
// scope. It errs by giving too many. Ordinary names are neither tags nor enumerators.
func (d *declaration) names(tokens []token, declare func(at int, ordinary bool)) {
	skipped, tagged, enumerates := 0, false, false // tokens before skipped are no declarators
	for i := d.start; i < d.headEnd(); i++ {
		t, next := &tokens[i], ""
		if i+1 < d.end {
			next = tokens[i+1].text
		}
		switch {
		case t.attribute:
			continue
		case t.text == "{" && enumerates:
			for j, end := i+1, closing(tokens, i); j < end; j = closing(tokens, j) + 1 {
				if before := tokens[j-1].text; before == "{" || before == "," {
					declare(j, false)
				}
			}
			fallthrough
		case t.text == "{", t.text == "[", t.text == "(" && next != "*" && next != "(" && closing(tokens, i) != i+2 && !tokens[min(i+1, d.end-1)].attribute:
			if enumerates = false; i >= skipped {
				skipped = closing(tokens, i) + 1
			}
		case isName(t.text) && tagged:
			if next == "{" || next == ";" || next == ":" {
				declare(i, false)
			}
		case isName(t.text) && i >= skipped:
			declare(i, true)
		case t.text == "enum", t.text == ";":
			enumerates = t.text == "enum"
		}
		tagged = isTagKeyword(t.text)
	}
}

// has reports whether a word stands before the declaration's body.
func (d *declaration) has(tokens []token, word string) bool {
	for i := d.start; i < d.headEnd(); i++ {
		if text := tokens[i].text; text == word || tokens[i].attribute && strings.Trim(text, "_") == word {
			return true
		}
	}
	return false
}

// longestTable is the most tokens in a table of plain numbers that the parser gets whole.
const longestTable = 256

// shrinkTable leaves only the last row of a long table of numbers, which the parser is slow to read.
func (d *declaration) shrinkTable(tokens []token) {
	open := d.start
	for open < d.end-1 && (tokens[open].text != "=" || tokens[open+1].text != "{") {
		open = closing(tokens, open) + 1
	}
	if open++; open+longestTable >= d.end {
		return
	}
	end, rows, last := closing(tokens, open), 0, 0
	for i := open + 1; i < end; i++ {
		if text := tokens[i].text; isName(text) || text == "." || text == "[" || text[0] == '#' || text[len(text)-1] == '"' {
			return
		}
	}
	for i := open + 1; i < end; i = closing(tokens, i) + 1 {
		if i == open+1 || tokens[i-1].text == "," {
			rows, last = rows+1, i
		}
	}
	for i := d.start; i < open && rows > 0; i++ {
		if tokens[i].text == "[" && tokens[i+1].text == "]" {
			tokens[i].parsed = fmt.Sprintf("[%d", rows)
		}
	}
	drop(tokens[open+1 : max(last, open+1)])
}
