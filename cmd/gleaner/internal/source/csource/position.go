package csource

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"modernc.org/cc/v4"
)

// Position is a place in the user's source. Columns count characters from 1; 0 is unknown.
type Position struct {
	File         string
	Line, Column int
}

func (p Position) String() string {
	p.File = Printable(p.File)
	switch {
	case p.Line == 0:
		return p.File
	case p.Column == 0:
		return fmt.Sprintf("%s:%d", p.File, p.Line)
	}
	return fmt.Sprintf("%s:%d:%d", p.File, p.Line, p.Column)
}

// Printable keeps text from the source from breaking a line or driving the terminal.
func Printable(text string) string {
	var out strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if letter := text[:size]; unicode.IsGraphic(r) && r != utf8.RuneError {
			out.WriteString(letter)
		} else {
			out.WriteString(strings.Trim(strconv.QuoteToASCII(letter), `"`))
		}
		text = text[size:]
	}
	return out.String()
}

// Compare orders positions by file, line and column.
func (p Position) Compare(q Position) int {
	return cmp.Or(cmp.Compare(p.File, q.File), cmp.Compare(p.Line, q.Line), cmp.Compare(p.Column, q.Column))
}

// tokenIndex finds a node's first token. What the prelude declares has none.
func (u *Unit) tokenIndex(node cc.Node) (int, bool) {
	at := node.Position()
	if at.Filename != tokensName || at.Line < 1 || at.Line > len(u.lines) {
		return 0, false
	}
	return u.lines[at.Line-1], true
}

func (u *Unit) fileOf(node cc.Node) *file {
	if index, ok := u.tokenIndex(node); ok {
		return u.tokens[index].file
	}
	return &file{system: true}
}

// InSystemHeader reports whether a node comes from a system header or is built in.
func (u *Unit) InSystemHeader(node cc.Node) bool { return u.fileOf(node).system }

// InOwnFile reports whether a node comes from the command's own file.
func (u *Unit) InOwnFile(node cc.Node) bool {
	index, ok := u.tokenIndex(node)
	return ok && !u.tokens[index].included
}

// File returns the path of the file that holds a node, or "" if it is built in.
func (u *Unit) File(node cc.Node) string { return u.fileOf(node).path }

// Source returns the file that holds a node.
func (u *Unit) Source(node cc.Node) *Source { return u.fileOf(node).read() }

// Position returns where a node begins. For one that a macro made, that is the macro's use.
func (u *Unit) Position(node cc.Node) Position { return u.Spot(node).Position() }

// Spot is a position whose column is not yet worked out. It keeps little of its unit alive.
type Spot struct {
	line *expandedLine
	word int
}

// expandedLine is a line as it left the preprocessor.
type expandedLine struct {
	span
	file   *file
	number int
	words  string // each ends in a zero byte
}

// Spot returns where a node begins.
func (u *Unit) Spot(node cc.Node) Spot {
	if index, ok := u.tokenIndex(node); ok {
		return u.spot(index)
	}
	return Spot{line: &expandedLine{file: &file{path: u.Command.Path()}}}
}

func (u *Unit) spot(index int) Spot {
	line := u.lastLine
	if line == nil || index < line.start || index >= line.end {
		at := u.tokens[index]
		onLine := func(i int) bool {
			return 0 <= i && i < len(u.tokens) && u.tokens[i].file == at.file && u.tokens[i].line == at.line
		}
		line = &expandedLine{span: span{index, index}, file: at.file, number: at.line}
		for onLine(line.start - 1) {
			line.start--
		}
		var words strings.Builder
		for line.end = line.start; onLine(line.end); line.end++ {
			words.WriteString(u.tokens[line.end].text)
			words.WriteByte(0)
		}
		line.words, u.lastLine = words.String(), line
	}
	return Spot{line, index - line.start}
}

// Line returns the position without its column, and reads no file.
func (s Spot) Line() Position { return Position{File: s.line.file.path, Line: s.line.number} }

// Source returns the file that holds the spot.
func (s Spot) Source() *Source { return s.line.file.read() }

// Position reads the file to find the column.
func (s Spot) Position() Position {
	at := s.Line()
	if words := strings.Split(s.line.words, "\x00"); at.Line != 0 {
		at.Column = column(s.Source().Line(at.Line).Words, words[:len(words)-1], s.word)
	}
	return at
}

// maxAlignment bounds the table that lines up a line with its expansion.
const maxAlignment = 1 << 22

// column finds where expanded[index] was written. The preprocessor keeps lines but not columns,
// so the tokens before and after it are matched by their longest common subsequence. A token
// without a match came from the macro that the last unmatched name stands for.
func column(written []Word, expanded []string, index int) int {
	if len(written) == 0 || len(written)*len(expanded) > maxAlignment {
		return 1
	}
	common := commonLengths(written, expanded)
	macro, w := written[0], 0
	for e := 0; w < len(written); {
		switch {
		case written[w].Text == expanded[e]:
			if e == index {
				return written[w].Column
			}
			w, e = w+1, e+1
		case common[w+1][e] >= common[w][e+1]:
			if isNameByte(written[w].Text[0]) && !slices.Contains(expanded, written[w].Text) {
				macro = written[w]
			}
			w++
		case e == index:
			return macro.Column
		default:
			e++
		}
	}
	return macro.Column
}

// commonLengths gives the length of the longest common subsequence of each pair of suffixes.
func commonLengths(written []Word, expanded []string) [][]int32 {
	common := make([][]int32, len(written)+1)
	for w := len(written); w >= 0; w-- {
		common[w] = make([]int32, len(expanded)+1)
		for e := len(expanded) - 1; e >= 0 && w < len(written); e-- {
			common[w][e] = max(common[w+1][e], common[w][e+1])
			if written[w].Text == expanded[e] {
				common[w][e] = common[w+1][e+1] + 1
			}
		}
	}
	return common
}
