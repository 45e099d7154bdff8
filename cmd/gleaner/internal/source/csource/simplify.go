package csource

import (
	"slices"
	"strconv"
	"strings"
)

// synonyms replaces tokens that the parser lacks with ones that serve as well here.
var synonyms = map[string]string{
	"_Float16": "short", "__bf16": "short", "__fp16": "short", "__mfp8": "char", "_Float32": "float", "_Float32x": "double", "_Float64": "double",
	"_Float64x": "long double", "_Float128": "long double", "__float128": "long double", "__float80": "long double",
	"__builtin_ms_va_list": "__builtin_va_list", "__builtin_sysv_va_list": "__builtin_va_list",
	"_Noreturn":     "__attribute__((noreturn))",
	"__extension__": "", "__seg_fs": "", "__seg_gs": "", "_Nullable": "", "_Nonnull": "", "_Null_unspecified": "",
	"_Nullable_result": "",
	"__func__":         `""`, "__FUNCTION__": `""`, "__PRETTY_FUNCTION__": `""`,
	"<:": "[", ":>": "]", "<%": "{", "%>": "}",
}

// keptAttributes bear on layout, typing or control flow. The parser knows few of the places
// where attributes may stand, so the others are dropped.
var keptAttributes = []string{"packed", "aligned", "vector_size", "noreturn"}

func respell(text string) string {
	if synonym, ok := synonyms[text]; ok {
		return synonym
	}
	switch last := text[len(text)-1]; {
	case last == '"' && len(text) > 1:
		return respellString(text)
	case last == '\'' && len(text) > 1:
		return respellCharacter(text)
	case isDigit(text[0]) || text[0] == '.':
		return respellNumber(text)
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

// simplify rewrites the constructs of GNU C, clang's C and C23 that the parser rejects.
func (p *preprocessed) simplify() {
	tokens := p.tokens
	previous := &token{text: ";"} // the last one outside attributes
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
		case (current == "_Static_assert" || current == "static_assert" && p.isC23()) && next == "(":
			end := closing(tokens, i+1)
			drop(tokens[i:end])
			tokens[i].parsed, i = `_Static_assert(1, ""`, end
		case isNameByte(current[0]):
			p.simplifyWord(previous.text, tokens[i:])
		case current == "*" && next == "]" && (previous.text == "[" || isQualifier(previous.text)), // [*]
			current == "..." && previous.text == "(":
			drop(tokens[i : i+1])
		case current == "&" && p.constants[next] && !p.inexact[next] && !isNameByte(previous.text[0]) && !strings.Contains(")]'", previous.text[len(previous.text)-1:]),
			current == "&" && p.constants[next] && !p.inexact[next] && previous.text == "return":
			tokens[i+1].parsed = "(const int){" + next + "}" // an enumerator has no address
		case current == "}" && previous.text == ":":
			previous.parsed = ": ;"
		case current == "=" && previous.text == "]" && next == "{" && closing(tokens, i+1) == i+2 && p.isInDeclarator(i-1):
			tokens[i].parsed, tokens[i+1].parsed, tokens[i+2].parsed = "", "", "" // the parser lets no variable array be empty
		}
		previous = &tokens[i]
	}
}

// isInDeclarator reports whether the brackets that end at a token give a name a bound with a name in it.
func (p *preprocessed) isInDeclarator(end int) (variable bool) {
	for depth := 0; end > 0 && (depth > 0 || p.tokens[end].text == "]"); end-- {
		switch text := p.tokens[end].text; text {
		case "]":
			depth++
		case "[":
			depth--
		default:
			variable = variable || isName(text)
		}
	}
	return variable && end > 0 && isName(p.tokens[end].text) && p.tokens[end-1].text != "."
}

// simplifyWord looks at the keyword that the tokens begin with. There are at least two.
func (p *preprocessed) simplifyWord(previous string, tokens []token) {
	next := tokens[1].text
	switch word := tokens[0].text; word {
	case "typeof", "__typeof", "__typeof__", "typeof_unqual", "__typeof_unqual", "__typeof_unqual__":
		if next == "(" { // the parser takes typeof of a type in a cast, but not in a declaration
			tokens[0].parsed = "__typeof__(*(__typeof__"
			deferQualifiers(tokens[2:])
			tokens[closing(tokens, 1)].parsed += "*)0)"
		}
	case "__builtin_va_arg", "__builtin_types_compatible_p", "_Countof":
		for i, end := 1, closing(tokens, 1); i < end; i = closing(tokens, i+1) {
			if i == 1 || tokens[i].text == "," {
				deferQualifiers(tokens[i+1:])
			}
		}
	case "const", "volatile", "register", "static", "thread_local", "_Thread_local":
		if (next == "__auto_type" || previous == "__auto_type") && word != "static" || p.isC23() && !isQualifier(word) && isInLiteralType(tokens) {
			drop(tokens[:1])
		}
	case "_BitInt", "_ExtInt":
		end := closing(tokens, 1)
		drop(tokens[:end+1])
		tokens[0].parsed = integerOfWidth(tokens[min(2, end):end])
	case "constexpr":
		if p.isC23() {
			p.simplifyConstexpr(previous, tokens)
		}
	case "break", "continue":
		if isName(next) { // leaves a named loop
			drop(tokens[1:2])
		}
	case "inline", "__inline", "__inline__":
		if strings.Contains(previous, "asm") && keywords[previous] || next == "(" && strings.Contains(previous, "volatile") {
			drop(tokens[:1])
		}
	}
}

// isInLiteralType reports whether the tokens go on as the type of a compound literal does.
func isInLiteralType(tokens []token) bool {
	for i := 1; i+1 < len(tokens) && !strings.Contains(";=,]{", tokens[i].text); i = closing(tokens, i) + 1 {
		if tokens[i].text == ")" {
			return tokens[i+1].text == "{"
		}
	}
	return false
}

func isQualifier(text string) bool {
	switch strings.Trim(text, "_") {
	case "const", "volatile", "restrict":
		return keywords[text]
	}
	return false
}

// deferQualifiers makes "char const *" of "const char *": the parser's typeof takes no type that starts with one.
func deferQualifiers(tokens []token) {
	moved, i := "", 0
	for ; i < len(tokens) && (isQualifier(tokens[i].text) || tokens[i].text == "_Atomic" && i+1 < len(tokens) && tokens[i+1].text != "("); i++ {
		moved, tokens[i].parsed = moved+" "+tokens[i].parsed, ""
	}
	if i+2 < len(tokens) && isName(tokens[i].text) || i+2 < len(tokens) && tokens[i+1].text != "(" && !isTagKeyword(tokens[i].text) {
		tokens[i].parsed += moved
	} else if i+2 < len(tokens) && isTagKeyword(tokens[i].text) && isName(tokens[i+1].text) && tokens[i+2].text != "{" {
		tokens[i+1].parsed += moved
	}
}

// integerOfWidth returns the type with the size of a _BitInt.
func integerOfWidth(width []token) string {
	bits, err := strconv.Atoi(strings.TrimSpace(written(width)))
	switch {
	case err != nil, bits > 32 && bits <= 64:
		return "long"
	case bits <= 8:
		return "char"
	case bits <= 16:
		return "short"
	case bits <= 32:
		return "int"
	}
	return "__int128"
}

// simplifyConstexpr makes enumerators of integer constants, and plain constants of the rest.
func (p *preprocessed) simplifyConstexpr(previous string, tokens []token) {
	tokens[0].parsed = "const"
	name, end := -1, 1
	for ; end < len(tokens) && tokens[end].text != ";" && tokens[end].text != ")"; end = closing(tokens, end) + 1 {
		if tokens[end].text == "=" && name < 0 {
			name = end - 1
		}
	}
	if name < 0 || end == len(tokens) {
		return
	}
	p.constants[tokens[name].text] = true
	notInteger := func(t token) bool {
		return slices.Contains([]string{"{", "float", "double", "nullptr"}, t.text) || strings.HasSuffix(t.text, `"`) ||
			len(t.text) > 1 && strings.Contains(t.text, ".") || p.inexact[t.text]
	}
	if previous == "(" || slices.ContainsFunc(tokens[:end], notInteger) || strings.Contains(written(tokens[:name]), "*") {
		p.inexact[tokens[name].text] = true
		return
	}
	drop(tokens[:name])
	tokens[0].parsed, tokens[end].parsed = "enum {", "};"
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
			kept = append(kept, spell(tokens[i:end+1]))
		} else if strings.Trim(tokens[i].text, "_") == "ext_vector_type" {
			kept = append(kept, "vector_size(8 * "+spell(tokens[i+1:end+1])+")")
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
func spell(tokens []token) string {
	var text strings.Builder
	for i := range tokens {
		text.WriteString(tokens[i].parsed + " ")
	}
	return text.String()
}
