// Package manual writes a command's help as man pages.
package manual

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// Pages returns the roff of the root's page and of each subcommand's, by file name.
func Pages(root *cobra.Command) map[string]string {
	pages := map[string]string{}
	for _, command := range append(listed(root), root) {
		pages[name(command)+".1"] = render(command)
	}
	return pages
}

func listed(command *cobra.Command) []*cobra.Command {
	return slices.DeleteFunc(slices.Clone(command.Commands()), func(c *cobra.Command) bool { return !c.IsAvailableCommand() })
}

func name(command *cobra.Command) string { return strings.ReplaceAll(command.CommandPath(), " ", "-") }

// escape keeps text from being read as roff, and its quotes and dashes fit to paste into a shell.
var escape = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, `"`, `\(dq`).Replace

type page struct{ strings.Builder }

func (p *page) line(format string, args ...any) { fmt.Fprintf(p, format+"\n", args...) }

func (p *page) text(text string) {
	for line := range strings.SplitSeq(text, "\n") {
		p.line(`\&%s`, escape(line))
	}
}

// paragraphs fills text, but for what is indented, such as a table or commands.
func (p *page) paragraphs(text string) {
	for i, paragraph := range strings.Split(strings.TrimRight(text, "\n"), "\n\n") {
		if i > 0 {
			p.line(".PP")
		}
		if strings.HasPrefix(paragraph, " ") {
			p.line(".EX")
			p.text(paragraph)
			p.line(".EE")
		} else {
			p.text(paragraph)
		}
	}
}

func render(command *cobra.Command) string {
	var p page
	root := command.Root()
	command.InitDefaultHelpFlag()
	command.InitDefaultVersionFlag()
	p.line(`.TH %s 1 "" "%s %s"`, strings.ToUpper(name(command)), root.Name(), root.Version)
	p.line(".nh\n.ad l\n.SH NAME\n%s \\- %s", name(command), escape(command.Short))
	arguments := strings.TrimPrefix(command.UseLine(), command.CommandPath())
	if command.HasAvailableSubCommands() {
		arguments = " COMMAND [ARG...]"
	}
	p.line(".SH SYNOPSIS\n\\fB%s\\fR%s", command.CommandPath(), escape(arguments))
	if command.Long != "" {
		p.line(".SH DESCRIPTION")
		p.paragraphs(command.Long)
	}
	if command.HasAvailableSubCommands() {
		p.line(".SH COMMANDS")
		for _, child := range listed(command) {
			p.line(".TP\n.B %s", escape(child.Name()))
			p.text(child.Short)
		}
	}
	p.line(".SH OPTIONS")
	command.Flags().VisitAll(p.flag)
	if command.HasExample() {
		p.line(".SH EXAMPLES")
		p.paragraphs(command.Example)
	}
	related := []string{`\fB` + name(root) + `\fR(1)`}
	if command == root {
		related = nil
		for _, child := range listed(root) {
			related = append(related, `\fB`+escape(name(child))+`\fR(1)`)
		}
	}
	p.line(".SH SEE ALSO\n%s", strings.Join(related, ",\n"))
	return p.String()
}

// flag takes the description from the flag's line of help, which has its default value too.
func (p *page) flag(flag *pflag.Flag) {
	if flag.Hidden {
		return
	}
	heading := `\fB` + escape("--"+flag.Name) + `\fR`
	if flag.Shorthand != "" {
		heading = `\fB` + escape("-"+flag.Shorthand) + `\fR, ` + heading
	}
	value, usage := pflag.UnquoteUsage(flag)
	if value != "" {
		heading += ` \fI` + escape(value) + `\fR`
	}
	var alone pflag.FlagSet
	alone.AddFlag(flag)
	help := strings.TrimSpace(alone.FlagUsages())
	p.line(".TP\n%s", heading)
	p.text(help[max(0, strings.LastIndex(help, usage)):])
}
