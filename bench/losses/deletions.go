package main

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// A deletion is a library with one call of free, or of its wrapper, taken out.
type deletion struct {
	file, function string
	line           int
	source         []byte
}

func (d deletion) String() string { return fmt.Sprintf("%s:%d", d.file, d.line) }

var (
	freeCall = regexp.MustCompile(`\b[\w.>-]*(free|deallocate)\([^;]*\);`)
	// A definition starts at the margin, maybe with a macro in capitals.
	definition = regexp.MustCompile(`^(?:[A-Z_]+\([^)]*\) *)?(?:\w[^(;]*?\b)?(\w*[a-z]\w*)\([^;]*$`)
)

// deletions lists all but those in the wrappers themselves, in an order that is fixed and favours no file.
func (t tree) deletions() (all []deletion, err error) {
	paths, _ := filepath.Glob(filepath.Join(t.folder, t.sources))
	for _, path := range paths {
		source, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		name, lines, function := strings.TrimPrefix(path, t.folder+"/"), strings.Split(string(source), "\n"), ""
		for i, line := range lines {
			if match := definition.FindStringSubmatch(line); match != nil {
				function = match[1]
			} else if freeCall.MatchString(line) && strings.IndexAny(line, " \t") == 0 && !strings.HasSuffix(function, "_free") {
				changed := slices.Concat(lines[:i], []string{freeCall.ReplaceAllString(line, "(void)0;")}, lines[i+1:])
				all = append(all, deletion{name, function, i + 1, fmt.Appendf(nil, "#line 1 %q\n%s", name, strings.Join(changed, "\n"))})
			}
		}
	}
	slices.SortFunc(all, func(a, b deletion) int {
		first, second := sha256.Sum256([]byte(a.String())), sha256.Sum256([]byte(b.String()))
		return bytes.Compare(first[:], second[:])
	})
	return all, nil
}
