package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"golang.org/x/sys/unix"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/leaks/suppress"
	"gleaner/cmd/gleaner/internal/render"
)

const standardOutput = "-"

// leakOutputs are the files that gleaner leaks can write, a flag for each.
type leakOutputs struct {
	files              []*leakOutput
	text, suppressions *leakOutput
	color              colorChoice
	unfold, all        bool
}

type leakOutput struct {
	flag, path string
	render     func(io.Writer, *leakreport.Report) error
}

func (o *leakOutputs) addFlags(command *cobra.Command) {
	add := func(flag, usage string, render func(io.Writer, *leakreport.Report) error) *leakOutput {
		output := &leakOutput{flag: flag, render: render}
		command.Flags().StringVar(&output.path, flag, "", usage)
		o.files = append(o.files, output)
		return output
	}
	o.text = add("text", "write the text report to `FILE` (- for standard output), not to standard error", o.renderText)
	add("json", "write JSON to `FILE`", render.JSON)
	add("junit", "write JUnit XML to `FILE`", render.JUnit)
	add("sarif", "write SARIF to `FILE`", func(w io.Writer, report *leakreport.Report) error { return render.SARIF(w, report, version) })
	add("pprof", "write a pprof profile to `FILE`", render.Pprof)
	add("html", "write a page with a flame graph to `FILE`", render.HTML)
	o.suppressions = add("write-suppressions", "add rules that hide the findings to `FILE`", o.renderSuppressions)
	command.Flags().BoolVar(&o.unfold, "unfold", false, "show each indirect leak and each stack as an entry of its own")
	command.Flags().BoolVar(&o.all, "all", false, fmt.Sprintf("show every frame and entry on a terminal, not only the first %d", render.LongReport))
	addColorFlag(command, &o.color)
}

func (o *leakOutputs) renderText(w io.Writer, report *leakreport.Report) error {
	destination := map[string]*os.File{"": os.Stderr, standardOutput: os.Stdout}[o.text.path]
	style := o.color.style(destination)
	if isTerminal(destination) && !o.all {
		style.MostEntries = render.LongReport // or the largest leaks would scroll away
	}
	return render.Text(w, report, style)
}

func (o *leakOutputs) renderSuppressions(w io.Writer, report *leakreport.Report) error {
	rules, unnamed := report.Suppressions()
	if unnamed > 0 {
		fmt.Fprintf(os.Stderr, "gleaner: %d finding(s) have no frame that a suppression could name\n", unnamed)
	}
	text, err := suppress.Extended(o.oldSuppressions(), rules)
	if err == nil {
		_, err = io.WriteString(w, text)
	}
	return err
}

// oldSuppressions is the file whose rules must be kept. A pipe or terminal has none.
func (o *leakOutputs) oldSuppressions() string {
	if status, err := os.Stat(o.suppressions.path); err == nil && status.Mode().IsRegular() && o.suppressions.path != standardOutput {
		return o.suppressions.path
	}
	return os.DevNull
}

// validate checks that each file can be written, and changes none: one may also be the baseline.
func (o *leakOutputs) validate() error {
	flagFor := map[string]string{}
	for _, output := range o.files {
		if output.path == "" {
			continue
		}
		path := filepath.Clean(output.path)
		if other, taken := flagFor[path]; taken && path != os.DevNull {
			return fmt.Errorf("--%s and --%s both write to %s", other, output.flag, output.path)
		}
		flagFor[path] = output.flag
		if err := checkWritable(output.path); err != nil {
			return fmt.Errorf("--%s: cannot write %s: %w", output.flag, output.path, err)
		}
	}
	_, err := suppress.Extended(o.oldSuppressions(), nil)
	return err
}

func checkWritable(path string) error {
	status, err := os.Stat(path)
	switch {
	case path == standardOutput:
		return nil
	case errors.Is(err, fs.ErrNotExist):
		return unix.Access(filepath.Dir(path), unix.W_OK)
	case err == nil && status.IsDir():
		return unix.EISDIR
	}
	return unix.Access(path, unix.W_OK)
}

// write goes on after a failure, so that one full disk does not cost the other reports.
func (o *leakOutputs) write(report *leakreport.Report) error {
	report.Unfolded = o.unfold
	var failures []error
	for _, output := range o.files {
		if output.path != "" {
			failures = append(failures, output.write(report))
		}
	}
	if o.text.path == "" {
		failures = append(failures, o.renderText(os.Stderr, report))
	}
	return errors.Join(failures...)
}

func (o *leakOutput) write(report *leakreport.Report) error {
	var content bytes.Buffer
	err := o.render(&content, report)
	if err == nil && o.path == standardOutput {
		_, err = content.WriteTo(os.Stdout)
	} else if err == nil {
		err = writeWhole(o.path, content.Bytes())
	}
	if err != nil {
		return fmt.Errorf("--%s: %w", o.flag, err)
	}
	return nil
}

// writeWhole replaces a regular file in one step, so that a failure cannot cost the user a baseline
// or a suppression file.
func writeWhole(path string, content []byte) error {
	status, err := os.Lstat(path)
	if err != nil || !status.Mode().IsRegular() || unix.Access(filepath.Dir(path), unix.W_OK) != nil {
		// The command may have removed the folder, as `make clean` does.
		return errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, content, 0o666))
	}
	draft := fmt.Sprintf("%s.%d.tmp", path, os.Getpid())
	defer os.Remove(draft)
	if err := os.WriteFile(draft, content, status.Mode().Perm()); err != nil {
		return err
	}
	return os.Rename(draft, path)
}
