package suppress

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	textunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// versionLine is a comment, so that LeakSanitizer passes over it. A file without one is version 1.
const versionLine = "# gleaner-suppressions "

// The limits are far past any real file, and any stack that a chain could match.
const maxFile, maxChain = 64 << 20, 4096

var (
	comment = regexp.MustCompile(`(^|[\s\pZ])#.*`)
	link    = regexp.MustCompile(`[\s\pZ]<-([\s\pZ]|$)`)
)

// ReadFiles returns the rules of all the files.
func ReadFiles(paths ...string) ([]Rule, error) {
	rules, _, err := ReadWithTexts(paths...)
	return rules, err
}

// ReadWithTexts also returns the text of each file, which may be a pipe that cannot be read again.
func ReadWithTexts(paths ...string) (rules []Rule, texts []string, _ error) {
	for _, path := range paths {
		text, err := readText(path)
		if err != nil {
			return nil, nil, err
		}
		more, err := Parse(path, text)
		if err != nil {
			return nil, nil, err
		}
		rules, texts = append(rules, more...), append(texts, text)
	}
	return rules, texts, nil
}

// readText decodes a file by its byte-order mark, if it has one.
func readText(path string) (string, error) {
	content, err := readBounded(path)
	if err == nil {
		content, _, err = transform.Bytes(textunicode.BOMOverride(transform.Nop), content)
	}
	if err != nil {
		return "", fmt.Errorf("cannot read suppressions: %w", err)
	}
	return string(content), nil
}

func readBounded(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, maxFile+1))
	if len(content) > maxFile {
		return nil, fmt.Errorf("%s is larger than %d MiB", path, maxFile>>20)
	}
	return content, err
}

// lines yields the lines of text with their numbers. A line ends with a newline and any returns before it, or with a lone return.
func lines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for piece := range strings.SplitSeq(text, "\n") {
			for line := range strings.SplitSeq(strings.TrimRight(piece, "\r"), "\r") {
				if number++; !yield(number, line) {
					return
				}
			}
		}
	}
}

// Parse reads rules from text. name is for errors.
func Parse(name, text string) ([]Rule, error) {
	var rules []Rule
	var entry *entryParser
	for number, line := range lines(text) {
		var rule Rule
		var err error
		switch trimmed := trim(line); {
		case entry != nil:
			var done bool
			if done, err = entry.add(trimmed); done {
				rule, entry = entry.Rule, nil
			}
		case trimmed == "{":
			entry = newEntryParser(name, number)
		default:
			rule, err = parseLine(trimmed)
		}
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w: %.80q", name, number, err, line)
		}
		if rule.Type != "" {
			rules = append(rules, rule)
		}
	}
	if entry != nil {
		return nil, fmt.Errorf("%s: the entry at %s has no closing brace", name, entry.place)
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
	rule := Rule{Type: Type(strings.ToLower(trim(word))), Patterns: link.Split(chain, maxChain+1)}
	if strings.HasPrefix(line, "{") {
		return Rule{}, errors.New("the brace that opens an entry needs a line of its own")
	}
	if rule.Type != Leak && rule.Type != Free {
		return Rule{}, errors.New("expected leak:PATTERN or free:PATTERN")
	}
	if len(rule.Patterns) > maxChain {
		return Rule{}, fmt.Errorf("a chain has more than %d patterns", maxChain)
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
	for _, line := range lines(text) {
		if trim(line) == "{" {
			return "", fmt.Errorf("%s has valgrind's entries, and valgrind could not read it with Gleaner's rules added: name another file", path)
		}
	}
	if text == "" {
		text = versionLine + "1"
	}
	if !strings.HasSuffix(text, "\n") {
		text += "\n"
	}
	known := map[string]bool{}
	for _, rule := range present {
		known[rule.String()] = true
	}
	var added strings.Builder
	for _, rule := range rules {
		if !known[rule.String()] {
			known[rule.String()] = true
			fmt.Fprintln(&added, rule)
		}
	}
	return text + added.String(), nil
}
