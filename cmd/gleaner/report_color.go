package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"gleaner/cmd/gleaner/internal/render"
)

// colorChoice is the value of a --color flag.
type colorChoice string

const colorAuto, colorAlways, colorNever colorChoice = "auto", "always", "never"

func addColorFlag(command *cobra.Command, choice *colorChoice) {
	*choice = colorAuto
	command.Flags().Var(choice, "color", "colour and source lines: auto (on a terminal), always or never")
	offerChoices(command, "color", string(colorAuto), string(colorAlways), string(colorNever))
}

func (c *colorChoice) String() string { return string(*c) }
func (c *colorChoice) Type() string   { return "WHEN" }

func (c *colorChoice) Set(value string) error {
	if *c = colorChoice(value); *c != colorAuto && *c != colorAlways && *c != colorNever {
		return fmt.Errorf("expected %s, %s or %s", colorAuto, colorAlways, colorNever)
	}
	return nil
}

// style is for text that goes to file, which is nil for one that is not open yet.
func (c colorChoice) style(file *os.File) render.Style {
	if c != colorAuto {
		return render.Style{Color: c == colorAlways, Source: c == colorAlways}
	}
	onTerminal := isTerminal(file)
	return render.Style{Color: onTerminal && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb", Source: onTerminal}
}

func isTerminal(file *os.File) bool { return file != nil && term.IsTerminal(int(file.Fd())) }
