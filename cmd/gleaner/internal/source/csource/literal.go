package csource

import (
	"regexp"
	"strconv"
	"strings"
)

var (
	bitPrecise  = regexp.MustCompile(`^(.*?)[uU]?(wb|WB)[uU]?$`)
	floatSuffix = regexp.MustCompile(`(?i)^([\d.]+(?:e[-+]?\d+)?|0x[\da-f.]+p[-+]?\d+)(?:[qw]|d[fdl]?|b?f\d+x?|d\d+x?)$`)
	oneLetter   = regexp.MustCompile(`^L?'([ -\[\]-~]|\\[^xuUNo0-7]|\\[0-7]{1,3}|\\x[[:xdigit:]]+)'$`)
	bracedCode  = regexp.MustCompile(`\\[xuoN]\{[^}"]*\}`)
)

// respellNumber drops the separators, prefixes and suffixes that the parser lacks.
func respellNumber(text string) string {
	text = strings.ReplaceAll(text, "'", "")
	if len(text) > 2 && text[0] == '0' && text[1]|0x20 == 'o' {
		text = "0" + text[2:]
	}
	if isHex := len(text) > 1 && text[1]|0x20 == 'x'; !strings.ContainsAny(text, "wWpP") && (isHex || !strings.ContainsAny(text, "qQdDfF")) {
		return text
	}
	if match := bitPrecise.FindStringSubmatch(text); match != nil {
		if _, err := strconv.ParseUint(match[1], 0, 64); err != nil {
			return "~0ull"
		}
		return match[1]
	}
	return floatSuffix.ReplaceAllString(text, "$1")
}

// respellCharacter turns a constant of several characters into the number that gcc and clang make of it.
func respellCharacter(text string) string {
	if text = strings.TrimPrefix(text, "u8"); text[0] != '\'' {
		text = "L" + text[1:]
	}
	if oneLetter.MatchString(text) {
		return text
	}
	var number int32
	prefix, rest, _ := strings.Cut(text[:len(text)-1], "'")
	for rest != "" {
		letter, multibyte, tail, err := strconv.UnquoteChar(rest, '\'')
		if err != nil { // an escape that C has and Go lacks, such as \1
			letter, tail = rune(rest[0]), rest[1:]
			if digits := len(tail) - len(strings.TrimLeft(tail, "01234567")); letter == '\\' && digits > 0 {
				code, _ := strconv.ParseInt(tail[:min(digits, 3)], 8, 32)
				letter, tail = rune(code), tail[min(digits, 3):]
			}
		}
		switch rest = tail; {
		case prefix != "":
			number = letter
		case multibyte:
			for _, b := range []byte(string(letter)) {
				number = number<<8 | int32(b)
			}
		default:
			number = number<<8 | letter&0xff
		}
	}
	return "(" + strconv.Itoa(int(number)) + ")"
}

func respellString(text string) string {
	prefix, _, _ := strings.Cut(text, `"`)
	if plain, raw := strings.CutSuffix(prefix, "R"); raw {
		return plain + `"` + strings.Repeat("?", len(text)-2*strings.IndexByte(text, '(')+len(prefix)-2) + `"`
	}
	if strings.Contains(text, "{") {
		text = bracedCode.ReplaceAllString(text, "?")
	}
	return strings.ToValidUTF8(text, "?")
}
