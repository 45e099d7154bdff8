package layout

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// group is the types that the same C files can see.
type group struct {
	condition string // under which the preprocessor lets them in; empty for always
	types     []Type
}

// shared is a type and the inputs in which it has this layout.
type shared struct {
	Type
	inHeader  bool
	selectors []string
}

// groupTypes sorts the types by who can see them. One that only some of the C files define
// cannot be named in the others, so it waits for a macro: the include guard of its header, or else
// one by which such a file makes itself known.
func groupTypes(files []File) ([]group, error) {
	selectors := selectorsOf(files)
	var groups []group
	byName := map[string][]shared{}
	types, layouts := mergeTypes(files, selectors), map[string]int{}
	for _, t := range types {
		layouts[t.Name]++
	}
	for _, t := range types {
		if t.inHeader || len(t.selectors) == len(selectors) {
			t.selectors = nil
		}
		for _, other := range byName[t.Name] {
			if t.selectors == nil || other.selectors == nil || slices.ContainsFunc(t.selectors, func(s string) bool {
				return slices.Contains(other.selectors, s)
			}) {
				return nil, fmt.Errorf("%s has one layout at %v and another at %v: write a header for each", t.Name, other.defined, t.defined)
			}
		}
		byName[t.Name] = append(byName[t.Name], *t)

		condition := ""
		if t.selectors != nil && t.guard != "" && layouts[t.Name] == 1 {
			condition = "defined(" + t.guard + ")"
		} else if t.selectors != nil {
			condition = "defined(" + strings.Join(t.selectors, ") || defined(") + ")"
		}
		i := slices.IndexFunc(groups, func(g group) bool { return g.condition == condition })
		if i < 0 {
			i, groups = len(groups), append(groups, group{condition: condition})
		}
		groups[i].types = append(groups[i].types, t.Type)
	}
	return groups, nil
}

func mergeTypes(files []File, selectors map[string]string) []*shared {
	var all []*shared
	byLayout := map[string]*shared{}
	for _, file := range files {
		for _, t := range file.Types {
			if t.alias {
				continue
			}
			key := fmt.Sprint(t.checks)
			if byLayout[key] == nil {
				byLayout[key] = &shared{Type: t}
				all = append(all, byLayout[key])
			}
			if merged := byLayout[key]; file.isHeader() {
				merged.inHeader = true
			} else if !slices.Contains(merged.selectors, selectors[file.Path]) {
				merged.selectors = append(merged.selectors, selectors[file.Path])
			}
		}
	}
	return all
}

var notInName = regexp.MustCompile(`\W`)

// selectorsOf names a macro for each C file: by its base name, or by its path where that is shared.
func selectorsOf(files []File) map[string]string {
	selectors := map[string]string{}
	for _, file := range files {
		if file.isHeader() {
			continue
		}
		name := filepath.Base(file.Path)
		if slices.ContainsFunc(files, func(f File) bool { return f.Path != file.Path && filepath.Base(f.Path) == name }) {
			name = file.Path
		}
		selectors[file.Path] = "GLEANER_FILE_" + notInName.ReplaceAllString(name, "_")
	}
	return selectors
}
