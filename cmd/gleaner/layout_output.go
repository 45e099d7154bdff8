package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"gleaner/cmd/gleaner/internal/source/csource"
	"gleaner/cmd/gleaner/internal/source/layout"
)

// layoutOutput is where layout writes: standard output, or a file that make looks after.
type layoutOutput struct {
	path        string
	placeholder bool // the file only stands in for the result
}

// prepare makes sure that the file is there for inputs that include it.
func (o *layoutOutput) prepare(inputs []csource.Command) error {
	if o.path == "-" {
		o.path = ""
	}
	if o.path == "" {
		return nil
	}
	existing, err := os.Stat(o.path)
	if errors.Is(err, fs.ErrNotExist) {
		err = o.write([]byte(layout.Placeholder), false)
		o.placeholder = err == nil
		return err
	}
	for _, input := range inputs {
		if info, _ := os.Stat(input.Path()); os.SameFile(info, existing) {
			return fmt.Errorf("the output %s is also an input", o.path)
		}
	}
	return err
}

// abandon removes a placeholder that no result replaced.
func (o *layoutOutput) abandon() {
	if o.placeholder {
		os.Remove(o.path)
	}
}

// write replaces the file in one step. An incomplete one is dated so that make builds it again.
func (o *layoutOutput) write(text []byte, complete bool) error {
	if o.path == "" {
		_, err := os.Stdout.Write(text)
		return err
	}
	if info, err := os.Lstat(o.path); err == nil && !info.Mode().IsRegular() {
		return os.WriteFile(o.path, text, 0o666)
	}
	draft := fmt.Sprintf("%s.%d.tmp", o.path, os.Getpid())
	defer os.Remove(draft)
	err := os.WriteFile(draft, text, 0o666)
	if err == nil && !complete {
		err = os.Chtimes(draft, time.Time{}, time.Unix(1, 0))
	}
	if err == nil {
		err = os.Rename(draft, o.path)
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", o.path, errors.Unwrap(err))
	}
	o.placeholder = false
	return nil
}
