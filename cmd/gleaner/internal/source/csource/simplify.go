package csource

import (
	"slices"
	"strings"
)

// synonyms replaces tokens that the parser lacks with ones that serve as well here.
var synonyms = map[string]string{
	"_Float16": "short", "__bf16": "short", "_Float32": "float", "_Float32x": "double", "_Float64": "double",
	"_Float64x": "long double", "_Float128": "long double", "__float128": "long double", "__float80": "long double",
	"__builtin_ms_va_list": "__builtin_va_list", "__builtin_sysv_va_list": "__builtin_va_list",
	"_Noreturn":     "__attribute__((noreturn))",
	"__extension__": "", "__seg_fs": "", "__seg_gs": "", "_Nullable": "", "_Nonnull": "",
	"__func__": `""`, "__FUNCTION__": `""`, "__PRETTY_FUNCTION__": `""`,
	"<:": "[", ":>": "]", "<%": "{", "%>": "}",
}

var typeofSpellings = []string{"typeof", "__typeof", "__typeof__", "typeof_unqual", "__typeof_unqual__"}

// keptAttributes bear on layout, typing or control flow. The parser knows few of the places
// where attributes may stand, so the others are dropped.
var keptAttributes = []string{"packed", "aligned", "vector_size", "noreturn"}

func respell(text string) string {
	if synonym, ok := synonyms[text]; ok {
		return synonym
	}
	switch last := text[len(text)-1]; {
	case last == '"' || last == '\'':
		return strings.ToValidUTF8(text, "?")
	case isDigit(text[0]):
		return strings.ReplaceAll(text, "'", "")
	case strings.Contains(text, `\`):
		return unquote(`"` + text + `"`)
	}
	return text
}

// closing returns the index of the bracket that closes the one at open, or else of the last token.
func closing(tokens []token, open int) int {
	depth := 0
	for i := open; i < len(tokens); i++ {
		switch tokens[i].text {
		case "(", "[", "{", "<:", "<%":
			depth++
		case ")", "]", "}", ":>", "%>":
			depth--
		}
		if depth <= 0 {
			return i
		}
	}
	return len(tokens) - 1
}

// drop hides tokens from the parser, and reports whether it saw any of them before.
func drop(tokens []token) (changed bool) {
	for i := range tokens {
		if tokens[i].text != "#" && tokens[i].parsed != "" {
			tokens[i].parsed, changed = "", true
		}
	}
	return changed
}

// simplify rewrites the constructs of GNU C and C23 that the parser rejects.
func simplify(tokens []token) {
	var previous *token // the last one that the parser sees
	for i := 0; i+1 < len(tokens); i++ {
		switch current, next := tokens[i].text, tokens[i+1].text; {
		case current == "__attribute__", current == "__attribute", current == "[" && next == "[":
			end := closing(tokens, i+1)
			if current == "[" {
				end = closing(tokens, i)
			}
			simplifyAttributes(tokens[i : end+1])
			i = end
			continue
		case (current == "_Static_assert" || current == "static_assert") && next == "(":
			end := closing(tokens, i+1)
			drop(tokens[i:end])
			tokens[i].parsed, i = `_Static_assert(1, ""`, end
		case slices.Contains(typeofSpellings, current) && next == "(":
			// The parser takes typeof of a type in a cast, but not in a declaration.
			tokens[i].parsed = "__typeof__(*(__typeof__"
			tokens[closing(tokens, i+1)].parsed += "*)0)"
		case current == "const" && next == "__auto_type", current == "const" && i > 0 && tokens[i-1].text == "__auto_type":
			drop(tokens[i : i+1])
		case current == "*" && next == "]" && previous != nil && previous.text == "[":
			drop(tokens[i : i+1])
		case current == "}" && previous != nil && previous.text == ":":
			previous.parsed = ": ;"
		}
		previous = &tokens[i]
	}
}

// simplifyAttributes reduces one __attribute__((...)) or [[...]] to the attributes that matter.
func simplifyAttributes(tokens []token) {
	var kept []string
	for i := 2; i < len(tokens); i++ {
		end := i
		if i+1 < len(tokens) && tokens[i+1].text == "(" && isNameByte(tokens[i].text[0]) {
			end = closing(tokens, i+1)
		}
		if slices.Contains(keptAttributes, strings.Trim(tokens[i].text, "_")) {
			kept = append(kept, spell(tokens[i:end+1], " "))
		}
		i = end
	}
	drop(tokens)
	for i := range tokens {
		tokens[i].attribute = true
	}
	if len(kept) > 0 {
		tokens[0].parsed = "__attribute__((" + strings.Join(kept, ",") + "))"
	}
}

// spell returns the tokens as the parser sees them.
func spell(tokens []token, separator string) string {
	var text strings.Builder
	for i := range tokens {
		text.WriteString(tokens[i].parsed)
		text.WriteString(separator)
	}
	return text.String()
}

// declaration is the range of tokens of one declaration at file scope.
type declaration struct {
	start, end int
	body       int // the brace that opens a function's body; 0 if there is none
}

func splitDeclarations(tokens []token) []declaration {
	var all []declaration
	start, previous, initialized := 0, "", false
	finish := func(last, body int) {
		all = append(all, declaration{start, last + 1, body})
		start, initialized = last+1, false
	}
	for i := 0; i < len(tokens); i++ {
		if tokens[i].attribute || tokens[i].text == "#" {
			continue
		}
		open := i
		i = closing(tokens, i)
		switch tokens[open].parsed {
		case "=":
			initialized = true
		case ";":
			finish(i, 0)
		case "{": // follows a semicolon in a definition of the old style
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

func (d declaration) dropAttributes(tokens []token) (changed bool) {
	for i := d.start; i < d.end; i++ {
		if tokens[i].attribute && drop(tokens[i:i+1]) {
			changed = true
		}
	}
	return changed
}

func (d declaration) dropBody(tokens []token) bool {
	return d.body != 0 && d.body+1 < d.end && drop(tokens[d.body+1:d.end-1])
}
