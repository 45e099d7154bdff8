package suppress

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	textunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// versionLine is a comment, so that LeakSanitizer passes over it. A file without one is version 1.
const versionLine = "# gleaner-suppressions "

var (
	lineEnd = regexp.MustCompile(`\r*\n|\r`)
	comment = regexp.MustCompile(`(^|[\s\pZ])#.*`)
	link    = regexp.MustCompile(`[\s\pZ]<-([\s\pZ]|$)`)
)

// ReadFiles returns the rules of all the files.
func ReadFiles(paths ...string) ([]Rule, error) {
	var rules []Rule
	for _, path := range paths {
		text, err := readText(path)
		if err != nil {
			return nil, err
		}
		more, err := Parse(path, text)
		if err != nil {
			return nil, err
		}
		rules = append(rules, more...)
	}
	return rules, nil
}

// readText decodes a file by its byte-order mark, if it has one.
func readText(path string) (string, error) {
	content, err := os.ReadFile(path)
	if err == nil {
		content, _, err = transform.Bytes(textunicode.BOMOverride(transform.Nop), content)
	}
	if err != nil {
		return "", fmt.Errorf("cannot read suppressions: %w", err)
	}
	return string(content), nil
}

// Parse reads rules from text. name is for errors.
func Parse(name, text string) ([]Rule, error) {
	var rules []Rule
	for i, line := range lineEnd.Split(text, -1) {
		rule, err := parseLine(trim(line))
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w: %.80q", name, i+1, err, line)
		}
		if rule.Type != "" {
			rules = append(rules, rule)
		}
	}
	return rules, nil
}

// parseLine returns the zero Rule for a blank line or a comment.
func parseLine(line string) (Rule, error) {
	if version, ok := strings.CutPrefix(line, versionLine); ok && trim(version) != "1" {
		return Rule{}, errors.New("this version needs a newer gleaner")
	}
	if line = comment.ReplaceAllString(line, ""); line == "" {
		return Rule{}, nil
	}
	if !utf8.ValidString(line) || strings.ContainsRune(line, 0) {
		return Rule{}, errors.New("save the file as UTF-8")
	}
	word, chain, _ := strings.Cut(line, ":")
	rule := Rule{Type: Type(strings.ToLower(trim(word))), Patterns: link.Split(chain, -1)}
	if rule.Type != Leak && rule.Type != Free {
		return Rule{}, errors.New("expected leak:PATTERN or free:PATTERN")
	}
	for i := range rule.Patterns {
		if rule.Patterns[i] = trim(rule.Patterns[i]); rule.Patterns[i] == "" {
			return Rule{}, errors.New("a pattern is empty")
		}
	}
	return rule, nil
}

// trim removes what cannot be seen: spaces of every kind, stray byte-order marks and DOS's end of file.
func trim(text string) string {
	return strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) || r == '\x1a' })
}

// Extended returns the file at path, which need not exist, with the rules that it lacks added.
func Extended(path string, rules []Rule) (string, error) {
	text, err := readText(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	present, err := Parse(path, text)
	if err != nil {
		return "", err
	}
	if text == "" {
		text = versionLine + "1"
	}
	if !strings.HasSuffix(text, "\n") {
		text += "\n"
	}
	var added strings.Builder
	for _, rule := range rules {
		same := func(other Rule) bool { return other.Type == rule.Type && slices.Equal(other.Patterns, rule.Patterns) }
		if !slices.ContainsFunc(present, same) {
			present = append(present, rule)
			fmt.Fprintln(&added, rule)
		}
	}
	return text + added.String(), nil
}
