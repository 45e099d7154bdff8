package manual

import (
	"maps"
	"slices"
	"testing"

	"github.com/spf13/cobra"

	"gleaner/ctests/testprog"
)

func TestPagesHoldTheHelpAsText(t *testing.T) {
	run := func(*cobra.Command, []string) {}
	root := &cobra.Command{Use: "tool", Short: "Does things", Version: "1.2"}
	child := &cobra.Command{Use: "cut FILE", Short: "Cuts", Long: ".so is no request\n\n  a  table", Example: `  tool cut 'a\b' *.c`, Run: run}
	child.Flags().IntP("top", "t", 5, "show the `N` largest")
	root.AddCommand(child, &cobra.Command{Use: "inner", Hidden: true, Run: run})
	pages := Pages(root)
	if names := slices.Sorted(maps.Keys(pages)); !slices.Equal(names, []string{"tool-cut.1", "tool.1"}) {
		t.Fatalf("the pages are %q", names)
	}
	testprog.Contains(t, pages["tool.1"], `.TH TOOL 1 "" "tool 1.2"`, `tool \- Does things`, ".B cut\n", `\-\-version`, `tool\-cut\fR(1)`)
	testprog.Contains(t, pages["tool-cut.1"], `\fBtool cut\fR FILE`, "\n\\&.so is no request\n", ".EX\n\\&  a  table\n.EE",
		`\fB\-t\fR, \fB\-\-top\fR \fIN\fR`+"\n\\&show the N largest (default 5)\n", `tool cut \(aqa\eb\(aq *.c`)
}
