package csource

import (
	"strings"
	"unicode/utf8"
)

// Source is a file as it was written.
type Source struct{ lines []Line }

// Line is one line of a Source.
type Line struct {
	Words    []Word
	Comments []string // those that end on this line
}

// Word is a token as it was written.
type Word struct {
	Text   string
	Column int
}

// Line returns a line by its number, or an empty one if the file has none such.
func (s *Source) Line(number int) Line {
	if number < 1 || number > len(s.lines) {
		return Line{}
	}
	return s.lines[number-1]
}

// Guard reports whether the file may be included twice: it opens with #pragma once, or with
// a test of the macro that it then defines, which is returned.
func (s *Source) Guard() (macro string, guarded bool) {
	var opening []string
	for _, line := range s.lines {
		for _, word := range line.Words {
			if word.Text != "(" && word.Text != ")" {
				opening = append(opening, word.Text)
			}
		}
		if len(opening) >= 8 {
			break
		}
	}
	text := strings.Replace(strings.Join(opening, " "), "# if ! defined ", "# ifndef ", 1)
	test, isTest := strings.CutPrefix(text, "# ifndef ")
	guard, rest, _ := strings.Cut(test, " ")
	if isTest && strings.HasPrefix(rest+" ", "# define "+guard+" ") {
		return guard, true
	}
	return "", strings.HasPrefix(text, "# pragma once")
}

func (f *file) read() *Source {
	if f.source == nil {
		f.source = ReadSource(f.path)
	}
	return f.source
}

// ReadSource reads a file. One that is not there, which #line may name, has no lines.
func ReadSource(path string) *Source {
	text, _ := readText(path)
	lines := make([]Line, 1+strings.Count(text, "\n"))
	line, column, done := 0, 1, 0
	advance := func(to int) {
		passed := text[done:to]
		if last := strings.LastIndexByte(passed, '\n'); last >= 0 {
			line, column, passed = line+strings.Count(passed, "\n"), 1, passed[last+1:]
		}
		column, done = column+utf8.RuneCountInString(passed), to
	}
	for offset, word := range lex(text) {
		if isComment(word) {
			advance(offset + len(word))
			lines[line].Comments = append(lines[line].Comments, word)
		} else {
			advance(offset)
			lines[line].Words = append(lines[line].Words, Word{word, column})
		}
	}
	return &Source{lines}
}
