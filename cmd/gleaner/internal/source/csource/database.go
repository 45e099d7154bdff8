package csource

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// databaseEntry is one element of compile_commands.json.
type databaseEntry struct {
	Directory string   `json:"directory"`
	File      string   `json:"file"`
	Arguments []string `json:"arguments"`
	Command   string   `json:"command"`
}

// ReadDatabase returns the commands for the C files in a compile_commands.json.
// The path names the file or its directory.
func ReadDatabase(path string) ([]Command, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, "compile_commands.json")
	}
	text, err := readText(path)
	if err != nil {
		return nil, err
	}
	var entries []databaseEntry
	if err := json.Unmarshal([]byte(text), &entries); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			return nil, fmt.Errorf("%s:%d: %w", path, 1+strings.Count(text[:syntax.Offset], "\n"), err)
		}
		return nil, fmt.Errorf(`%s: not a list of objects with "directory", "file" and "command" or "arguments"`, path)
	}
	home, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	var commands []Command
	for i, entry := range entries {
		command, err := entry.command(home)
		if err != nil {
			return nil, fmt.Errorf("%s: entry %d: %w", path, i+1, err)
		}
		if filepath.Ext(command.File) == ".c" {
			commands = append(commands, command)
		}
	}
	if len(commands) == 0 {
		return nil, fmt.Errorf("%s lists no C files", path)
	}
	return commands, nil
}

// Select returns a database's commands for the files. A file that it does not list, such as a
// header, borrows the flags of the entry whose path is nearest.
func Select(database []Command, files []string) []Command {
	var chosen []Command
	for _, file := range files {
		path, _ := filepath.Abs(file)
		info, _ := os.Stat(path)
		before, nearest, longest := len(chosen), database[0], 0
		for _, command := range database {
			listed := within(command.Dir, command.File)
			if other, _ := os.Stat(listed); os.SameFile(info, other) {
				chosen = append(chosen, command)
			}
			if length := commonPrefix(listed, path); length > longest {
				nearest, longest = command, length
			}
		}
		if len(chosen) == before {
			chosen = append(chosen, Command{Dir: nearest.Dir, File: path, Flags: nearest.Flags})
		}
	}
	return chosen
}

func commonPrefix(a, b string) int {
	n := 0
	for n < len(a) && n < len(b) && a[n] == b[n] {
		n++
	}
	return n
}

func (e databaseEntry) command(home string) (command Command, err error) {
	command = Command{Dir: within(home, e.Directory), File: e.File, Flags: e.Arguments}
	switch {
	case e.File == "":
		err = errors.New(`no "file"`)
	case len(e.Arguments) == 0 && e.Command == "":
		err = errors.New(`neither "command" nor "arguments"`)
	case len(e.Arguments) == 0:
		command.Flags, err = splitWords(e.Command)
	}
	return command, err
}

// splitWords splits a command line as a shell does, and expands nothing.
func splitWords(line string) ([]string, error) {
	var words []string
	var word []byte
	var quote byte
	inWord := false
	line += "\n"
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case c == '\\' && quote != '\'' && (quote == 0 || strings.IndexByte("\"\\$`", line[i+1]) >= 0):
			if line[i+1] != '\n' {
				i++
				word, inWord = append(word, line[i]), true
			}
		case quote != 0 && c == quote:
			quote = 0
		case quote == 0 && (c == '"' || c == '\''):
			quote, inWord = c, true
		case quote != 0 || !isSpace(c):
			word, inWord = append(word, c), true
		case inWord:
			words, word, inWord = append(words, string(word)), nil, false
		}
	}
	if quote != 0 {
		return nil, fmt.Errorf("a %c in the command line is not closed", quote)
	}
	return words, nil
}
