package render

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"unicode"

	"gleaner/cmd/gleaner/internal/symbolize"
)

// Style says how much text output does beyond LeakSanitizer's plain shape.
type Style struct {
	Color  bool
	Source bool // quote the line where each stack enters the user's code
	// MostEntries limits a leak report, and folds the recursions in the command's own, unless it is 0.
	MostEntries int
	NoSummary   bool
}

// color is the parameter of an SGR escape sequence.
type color string

const (
	plain  color = ""
	bold   color = "1"
	faint  color = "2"
	red    color = "1;31"
	yellow color = "1;33"
	blue   color = "1;34"
)

// printer writes lines of text. Its Flush returns the first error.
type printer struct {
	*bufio.Writer
	Style
	sources map[string][]string
	// likeSanitizer keeps every frame of a leak report, and adds nothing to its entries.
	likeSanitizer bool
}

func newPrinter(w io.Writer, style Style) *printer {
	return &printer{Writer: bufio.NewWriter(w), Style: style, sources: map[string][]string{}}
}

func (p *printer) line(c color, format string, args ...any) {
	text := printable(fmt.Sprintf(format, args...))
	if p.Color && c != plain {
		text = "\x1b[" + string(c) + "m" + text + "\x1b[0m"
	}
	fmt.Fprintln(p, text)
}

func (p *printer) blank() { fmt.Fprintln(p) }

// printable keeps names from the program from breaking a line or driving the terminal.
func printable(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) {
			out.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

func (p *printer) stack(indent string, stack symbolize.Stack) {
	site := stack.Site()
	for i := 0; i < len(stack); i++ {
		if count := repeats(stack, i); count > 0 && p.MostEntries != 0 && !p.likeSanitizer {
			p.line(faint, "%s... %d frames repeat those above", indent, count)
			i += count - 1
			continue
		}
		frame, c, joint := stack[i], faint, ""
		if frame.IsOwn() {
			c = plain
		}
		if frame.Function != "" {
			joint = "in"
		}
		p.line(c, "%s#%d %#x %s %s", indent, i, frame.Address, joint, frame)
		if !p.Source || frame != site {
			continue
		}
		if source := sourceLine(p.sources, frame); source != "" {
			p.line(bold, "%s   %5d | %s", indent, frame.Line, source)
		}
		site = symbolize.Frame{} // recursion repeats the frame
	}
}

const maxSourceBytes, maxQuotedRunes = 32 << 20, 200

// sourceLine returns a frame's line of source, trimmed, or "". A relative path is from the
// compiler's folder, which is unknown.
func sourceLine(cache map[string][]string, frame symbolize.Frame) string {
	lines, ok := cache[frame.File]
	if !ok && strings.HasPrefix(frame.File, "/") {
		if status, err := os.Stat(frame.File); err == nil && status.Mode().IsRegular() && status.Size() < maxSourceBytes {
			content, _ := os.ReadFile(frame.File)
			lines = strings.Split(string(content), "\n")
		}
		cache[frame.File] = lines
	}
	if frame.Line < 1 || frame.Line > len(lines) {
		return ""
	}
	return fmt.Sprintf("%.*s", maxQuotedRunes, strings.ReplaceAll(strings.TrimSpace(lines[frame.Line-1]), "\t", " "))
}

// size is a number of bytes for people.
func size[T int64 | uint64](bytes T) string {
	value, unit := float64(bytes), ""
	for _, larger := range []string{"KiB", "MiB", "GiB", "TiB"} {
		if value > -1024 && value < 1024 {
			break
		}
		value, unit = value/1024, larger
	}
	if unit == "" {
		return fmt.Sprintf("%d B", bytes)
	}
	return fmt.Sprintf("%.1f %s", value, unit)
}

// counted is "1 block" or "2 blocks".
func counted[T int | int64 | uint64](n T, noun string) string {
	switch {
	case n == 1:
		return "1 " + noun
	case strings.HasSuffix(noun, "s"):
		return fmt.Sprintf("%d %ses", n, noun)
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
