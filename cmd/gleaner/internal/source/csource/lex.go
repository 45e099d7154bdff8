package csource

import (
	"errors"
	"os"
	"regexp"
	"strings"
)

var newlines = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// readText reads a file without its byte-order mark, and with plain newlines.
func readText(path string) (string, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	text := string(data)
	if strings.HasPrefix(text, "\xff\xfe") || strings.HasPrefix(text, "\xfe\xff") || strings.IndexByte(text[:min(len(text), 4)], 0) >= 0 {
		return "", &os.PathError{Op: "read", Path: path, Err: errors.New("the file is UTF-16 or binary: save it as UTF-8")}
	}
	return newlines.Replace(strings.TrimPrefix(text, "\ufeff")), nil
}

func isSpace(c byte) bool { return c == ' ' || '\t' <= c && c <= '\r' }
func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isNameByte(c byte) bool {
	return isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' || c == '$' || c >= 0x80
}

var keywords = func() map[string]bool {
	words := map[string]bool{}
	for word := range strings.FieldsSeq(`auto break case char const continue default do double else enum extern float for goto if
		inline int long register restrict return short signed sizeof static struct switch typedef union unsigned void volatile while
		_Alignas _Alignof _Atomic _BitInt _Bool _Complex _Generic _Noreturn _Static_assert _Thread_local asm typeof
		_Float16 _Float32 _Float32x _Float64 _Float64x _Float128 __float128 __int128 __builtin_va_list
		__alignof__ __asm __asm__ __const __extension__ __inline __inline__ __restrict __restrict__ __signed__ __thread
		__typeof __typeof__ __volatile __volatile__`) {
		words[word] = true
	}
	return words
}()

// isName reports whether a token is an identifier.
func isName(text string) bool {
	last := text[len(text)-1]
	return isNameByte(text[0]) && !isDigit(text[0]) && last != '"' && last != '\'' && !keywords[text]
}

func isComment(token string) bool {
	return strings.HasPrefix(token, "//") || strings.HasPrefix(token, "/*")
}

// longPunctuators has the longest first.
var longPunctuators = strings.Fields("<<= >>= ... -> ++ -- << >> <= >= == != && || += -= *= /= %= &= ^= |= <: :> <% %>")

// lex yields the offset and text of each token and comment.
func lex(text string) func(yield func(int, string) bool) {
	return func(yield func(int, string) bool) {
		for at := 0; at < len(text); {
			if isSpace(text[at]) {
				at++
				continue
			}
			end := at + tokenLength(text[at:])
			if !yield(at, text[at:end]) {
				return
			}
			at = end
		}
	}
}

func tokenLength(text string) int {
	switch c := text[0]; {
	case strings.HasPrefix(text, "//"):
		line, _, _ := strings.Cut(text, "\n")
		return len(line)
	case strings.HasPrefix(text, "/*"):
		_, rest, _ := strings.Cut(text[2:], "*/")
		return len(text) - len(rest)
	case c == '"' || c == '\'':
		return quotedLength(text)
	case isDigit(c) || c == '.' && len(text) > 1 && isDigit(text[1]):
		return numberLength(text)
	case isNameByte(c) || c == '\\':
		return nameLength(text)
	}
	if len(text) == 1 || strings.IndexByte("<>=.+-&|:%", text[1]) < 0 {
		return 1
	}
	for _, punctuator := range longPunctuators {
		if strings.HasPrefix(text, punctuator) {
			return len(punctuator)
		}
	}
	return 1
}

// quotedLength stops at the end of the line, for the sake of apostrophes under #if 0.
func quotedLength(text string) int {
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '\n':
			return i
		case text[0]:
			return i + 1
		}
	}
	return len(text)
}

func numberLength(text string) int {
	for i := 1; i < len(text); i++ {
		c := text[i]
		exponentSign := (c == '+' || c == '-') && strings.IndexByte("eEpP", text[i-1]) >= 0
		separator := c == '\'' && i+1 < len(text) && isNameByte(text[i+1])
		if !isNameByte(c) && c != '.' && !exponentSign && !separator {
			return i
		}
	}
	return len(text)
}

var rawOpening = regexp.MustCompile(`^"([^\s()\\]{0,16})\(`)

// nameLength takes in \u escapes, and a literal of which the name is the prefix.
func nameLength(text string) int {
	n := 1
	for n < len(text) && (isNameByte(text[n]) || text[n] == '\\') {
		n++
	}
	switch text[:n] {
	case "L", "u", "U", "u8":
		if n < len(text) && (text[n] == '"' || text[n] == '\'') {
			return n + quotedLength(text[n:])
		}
	case "R", "LR", "uR", "UR", "u8R":
		if opening := rawOpening.FindStringSubmatch(text[n:]); opening != nil {
			if _, rest, closed := strings.Cut(text[n+len(opening[0]):], ")"+opening[1]+`"`); closed {
				return len(text) - len(rest)
			}
		}
	}
	return n
}
