package csource

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// foldable matches the built-in functions that make an integer constant of constants.
var foldable = regexp.MustCompile(`^__builtin_(clz|ctz|clrsb|ffs|popcount|parity|bswap|bitreverse|rotate|stdc_|l*abs$|imaxabs|` +
	`(str|wcs)len|(str|strn|mem)cmp|offsetof|classify_type|object_size|is[a-z_]+$|signbit|fpclassify|LINE|COLUMN|\w+_overflow_p)`)

// constantEnd returns the last token of an expression at i that the parser cannot work out, or -1.
func (u *Unit) constantEnd(i int) int {
	t := u.tokens
	switch {
	case t[i].parsed != t[i].text || i+2 >= len(t):
		return -1
	case t[i+1].text == "(" && strings.HasPrefix(t[i].text, "__builtin_") && foldable.MatchString(t[i].text):
		return closing(t, i+1)
	case t[i+1].text == "." && u.constants[t[i].text]:
		for i+2 < len(t) && t[i+1].text == "." {
			i += 2
		}
		return i
	}
	return -1
}

// fold replaces such expressions among the given tokens by the compiler's answers, and reports
// whether there were any. One that names a local is beyond the compiler too, and becomes 1: no
// layout and no pointer depends on it.
func (u *Unit) fold(ranges []span) (changed bool) {
	var questions []string
	var asked []int
	for _, r := range ranges {
		for i := r.start; i < r.end; i++ {
			end := u.constantEnd(i)
			if end < 0 {
				continue
			}
			if expression := u.tokens[i : end+1]; u.isAtFileScope(expression) {
				text := written(expression)
				questions, asked = append(questions, fmt.Sprintf("__builtin_constant_p(%s) ? (long)(%[1]s) : 1", text)), append(asked, i)
			}
			drop(u.tokens[i : end+1])
			u.tokens[i].parsed, changed, i = "1", true, end
		}
	}
	if len(questions) > 0 {
		if answers, err := u.Evaluate(questions); err == nil {
			for n, answer := range answers {
				u.tokens[asked[n]].parsed = fmt.Sprintf("(%d)", answer)
			}
		}
	}
	return changed
}

func (u *Unit) isAtFileScope(expression []token) bool {
	if first := expression[0].text; first == "__builtin_offsetof" || u.constants[first] {
		return true // the other names are members
	}
	return !slices.ContainsFunc(expression, func(t token) bool {
		return isName(t.text) && !strings.HasPrefix(t.text, "__builtin_") && u.declarers[t.text] == nil
	})
}

// arrayBounds returns the brackets outside functions. The parser takes a bound that it cannot
// work out for a variable one, and says nothing.
func (u *Unit) arrayBounds() (bounds []span) {
	for _, d := range u.declarations {
		for i := d.start; i < d.headEnd() && !d.pruned; i++ {
			if u.tokens[i].parsed == "[" {
				end := closing(u.tokens, i)
				bounds, i = append(bounds, span{i, end}), end
			}
		}
	}
	return bounds
}

// written returns the tokens as the compiler saw them.
func written(tokens []token) string {
	var text strings.Builder
	for _, t := range tokens {
		text.WriteString(t.text + " ")
	}
	return text.String()
}
