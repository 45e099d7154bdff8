package rawreport

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strconv"
	"strings"
)

// Record is one line of a raw report or event log. Its methods take fields from the front, and
// the first failure sticks.
type Record struct {
	Name   string
	fields []string
	err    error
}

const (
	// The longest line that a library writes holds a program's built-in suppressions.
	maxLine = 64 << 20
	// A library writes at most 256 frames.
	maxFields = 1 << 16
)

// readLine returns a line with its end, if it has one. It gives up on one that is too long.
func readLine(lines *bufio.Reader) (string, error) {
	var line []byte
	for {
		piece, err := lines.ReadSlice('\n')
		if line = append(line, piece...); !errors.Is(err, bufio.ErrBufferFull) || len(line) > maxLine {
			return string(line), err
		}
	}
}

// ReadRecords checks the first line, "FORMAT 1", and hands each further whole line to visit.
func ReadRecords(r io.Reader, format string, visit func(*Record)) error {
	lines := bufio.NewReader(r)
	for number := 1; ; number++ {
		line, err := readLine(lines)
		switch {
		case len(line) > maxLine:
			return fmt.Errorf("line %d is longer than %d MiB", number, maxLine>>20)
		case err != nil && !errors.Is(err, io.EOF):
			return err
		case strings.Count(line, " ") > maxFields:
			return fmt.Errorf("line %d has more than %d fields", number, maxFields)
		}
		fields := strings.Split(strings.TrimSuffix(line, "\n"), " ")
		record := Record{Name: fields[0], fields: fields[1:]}
		switch {
		case number == 1:
			record.checkHeader(format)
		case err != nil:
			return nil // the writer was stopped, or is still writing
		default:
			visit(&record)
		}
		if record.err != nil {
			return fmt.Errorf("line %d: %w", number, record.err)
		}
	}
}

func (r *Record) checkHeader(format string) {
	if r.Name != format {
		r.err = fmt.Errorf("not a %s file", format)
	} else if version := r.Number(); version != 1 {
		r.err = fmt.Errorf("%s version %d needs a newer gleaner", format, version)
	}
}

func (r *Record) fail(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf("%s: %.200s", r.Name, fmt.Sprintf(format, args...))
	}
}

func (r *Record) next() string {
	if len(r.fields) == 0 {
		r.fail("a field is missing")
		return ""
	}
	field := r.fields[0]
	r.fields = r.fields[1:]
	return field
}

// Text takes a string.
func (r *Record) Text() string {
	text, err := url.PathUnescape(r.next())
	if err != nil {
		r.fail("%v", err)
	}
	return text
}

// Number takes a decimal number.
func (r *Record) Number() uint64 { return r.parse(r.next(), 10) }

func (r *Record) address() uint64 { return r.parse(r.next(), 16) }

func (r *Record) parse(field string, base int) uint64 {
	number, err := strconv.ParseUint(field, base, 64)
	if err != nil {
		r.fail("%q is not a number", field)
	}
	return number
}

// More reports whether the record has fields left, which older writers leave out.
func (r *Record) More() bool { return len(r.fields) > 0 }
