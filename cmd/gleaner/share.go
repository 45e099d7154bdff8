package main

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"gleaner/cmd/gleaner/internal/manual"
)

func init() { subcommands = append(subcommands, newShareCommand) }

func newShareCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "share FOLDER",
		Short:  "Write the man pages and completions as they lie in PREFIX/share; make runs this",
		Hidden: true,
		Args:   cobra.ExactArgs(1),
		RunE:   func(command *cobra.Command, args []string) error { return writeShare(command.Root(), args[0]) },
	}
}

func writeShare(root *cobra.Command, folder string) error {
	var bash, zsh, fish strings.Builder
	_, _, _ = root.GenBashCompletionV2(&bash, true), root.GenZshCompletion(&zsh), root.GenFishCompletion(&fish, true) // a Builder never fails
	files := map[string]string{
		"bash-completion/completions/gleaner":    bash.String(),
		"zsh/site-functions/_gleaner":            zsh.String(),
		"fish/vendor_completions.d/gleaner.fish": fish.String(),
	}
	for name, page := range manual.Pages(root) {
		files["man/man1/"+name] = page
	}
	for name, content := range files {
		path := filepath.Join(folder, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			return err
		}
		if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
			return err
		}
	}
	return nil
}
