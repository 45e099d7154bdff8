package rawreport

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"gleaner/cmd/gleaner/internal/symbolize"
)

// Run is how a process was started.
type Run struct {
	Folder    string   `json:"folder,omitempty"`
	Arguments []string `json:"arguments"`
	// Shell starts it again. It is printable UTF-8 on one line, whatever bytes the arguments hold.
	Shell string `json:"shell"`
}

func newRun(program, folder string, arguments []string) *Run {
	words := append([]string{commandName(program, folder, arguments[0])}, arguments[1:]...)
	run := &Run{Folder: folder, Arguments: arguments, Shell: ShellWords(words)}
	if folder != "" {
		run.Shell = "cd " + ShellWords([]string{folder}) + " && " + run.Shell
	}
	return run
}

// commandName keeps the name by which a program was called, if that leads to it. A parent may pass any name.
func commandName(program, folder, name string) string {
	path := name
	if !strings.Contains(name, "/") {
		// The suite may have its own PATH, so only the system's programs are sure to be found again.
		if path, _ = exec.LookPath(name); !symbolize.IsSystemPath(path) {
			return program
		}
	} else if !filepath.IsAbs(name) {
		path = folder + "/" + name
	}
	named, namedErr := os.Stat(path)
	running, runningErr := os.Stat(program)
	if filepath.Clean(path) == program || namedErr == nil && runningErr == nil && os.SameFile(named, running) {
		return name
	}
	return program
}

var plainWord = regexp.MustCompile(`^[\w@%+:,./-][\w@%+:,./=-]*$`)

// ShellWords quotes a command for a POSIX shell. Bytes that cannot be shown go in $'...'.
func ShellWords(words []string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		switch isAssignment := i == 0 && strings.Contains(word, "="); {
		case plainWord.MatchString(word) && !isAssignment:
			quoted[i] = word
		case utf8.ValidString(word) && !strings.ContainsFunc(word, isHidden):
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		default:
			quoted[i] = escaped(word)
		}
	}
	return strings.Join(quoted, " ")
}

func isHidden(r rune) bool { return !unicode.IsPrint(r) }

func escaped(word string) string {
	var out strings.Builder
	for _, c := range []byte(word) {
		switch {
		case c == '\\' || c == '\'':
			out.Write([]byte{'\\', c})
		case c == '\n':
			out.WriteString(`\n`)
		case c < ' ' || c > '~':
			fmt.Fprintf(&out, `\%03o`, c)
		default:
			out.WriteByte(c)
		}
	}
	return "$'" + out.String() + "'"
}
