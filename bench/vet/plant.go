package main

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// plantedMark is in the name of each copy that has faults, and of their helpers.
const plantedMark = "planted"

// A wrapping commits a fault with ITEM, the only pointer to a new object: in place, or through a function
// of another file. The types and helpers are a plant's own, so that no plant tells on another.
type wrapping struct{ check, inPlace, byHelper, helper string }

var wrappings = []wrapping{
	{"atomic-pointers", "*(long *)GC_malloc_atomic(8) = (long)ITEM", "HELPER(GC_malloc_atomic(8), ITEM)", "void HELPER(void *box, void *item) { *(void **)box = item; }"},
	{"pointer-in-malloc", "*(void **)__builtin_malloc(8) = ITEM", "HELPER(__builtin_malloc(8), ITEM)", "void HELPER(void *box, void *item) { *(void **)box = item; }"},
	{"misaligned-pointer", "static PACKED box; box.item = ITEM", "HELPER(ITEM)", "void HELPER(void *item) { static PACKED box; box.item = item; }"},
	{"disguised-pointer", "static long word; word = (long)ITEM >> 3", "static long word; word = HELPER(ITEM)", "long HELPER(void *item) { return (long)item ^ 0x5a5a5a5a5a5a5a5a; }"},
	{"mismatched-free", "__builtin_free(ITEM)", "HELPER(ITEM)", "void HELPER(void *item) { __builtin_free(item); }"},
}

// A plant replaces some text of a file, within one line, by a fault.
type plant struct {
	check, file string
	start, end  int
	text        string
	helper      string // a function that it needs
	line        int
	swap        bool // it changes the client's own allocator, and adds no code
}

func (p plant) copyName() string { return strings.TrimSuffix(p.file, ".c") + "." + plantedMark + ".c" }

// sites returns a plant with no fault yet for each match in the compiled lines of the client.
func (t *tree) sites(pattern *regexp.Regexp, compiled map[string]map[int]bool) (all []plant, matches [][]int) {
	for _, name := range t.names {
		text, last := t.texts[name], 0
		for _, match := range pattern.FindAllSubmatchIndex(text, -1) {
			if line := 1 + bytes.Count(text[:match[0]], []byte("\n")); compiled[name][line] && line != last {
				all, matches, last = append(all, plant{file: name, start: match[0], end: match[1], line: line}), append(matches, match), line
			}
		}
	}
	return all, matches
}

// evenly picks at most count items from all over a list.
func evenly[T any](items []T, count int) (picked []T) {
	count = min(count, len(items))
	for i := range count {
		picked = append(picked, items[i*len(items)/count])
	}
	return picked
}

// wrap plants each check's faults in turn around the calls that make new objects.
func (t *tree) wrap(compiled map[string]map[int]bool, perCheck int) []plant {
	call := regexp.MustCompile(`(?m)= *(?:\([\w *]+\))? *((?:` + t.maker + `)\([^;\n]*\));$`)
	sites, matches := t.sites(call, compiled)
	for i, match := range matches {
		sites[i].start, sites[i].end = match[2], match[3]
	}
	sites = slices.DeleteFunc(sites, func(p plant) bool { // the statement may have begun on an earlier line
		text := t.texts[p.file][p.start:p.end]
		return bytes.Count(text, []byte("(")) != bytes.Count(text, []byte(")"))
	})
	sites = evenly(sites, perCheck*len(wrappings))
	for i := range sites {
		p, w := &sites[i], wrappings[i%len(wrappings)]
		names := strings.NewReplacer("ITEM", "item_", "HELPER", fmt.Sprint("planted_", i), "PACKED", "struct __attribute__((packed)) { char tag; void *item; }")
		fault := w.inPlace
		if i/len(wrappings)%2 == 1 {
			head, _, _ := strings.Cut(w.helper, " {")
			fault, p.helper = head+"; "+w.byHelper, names.Replace(w.helper)
		}
		p.check, p.text = w.check, fmt.Sprintf("({ void *GC_malloc_atomic(unsigned long); __auto_type item_ = %s; %s; (__typeof__(item_))0; })",
			t.texts[p.file][p.start:p.end], names.Replace(fault))
	}
	return sites
}

// swap changes the allocator of one site of each type that holds pointers.
func (t *tree) swap(compiled map[string]map[int]bool, holdsPointers func(file, typeName string) bool, count int) (atomic, malloc []plant) {
	pattern := regexp.MustCompile(t.scanned)
	sites, matches := t.sites(pattern, compiled)
	seen := map[string]bool{}
	var distinct []int
	expand := func(i int, template string) string {
		return string(pattern.Expand(nil, []byte(template), t.texts[sites[i].file], matches[i]))
	}
	for i, site := range sites {
		if name := expand(i, "$type"); !seen[name] {
			if seen[name] = true; holdsPointers(site.file, name) {
				distinct = append(distinct, i)
			}
		}
	}
	for _, i := range evenly(distinct, count) {
		a, m := sites[i], sites[i]
		a.check, a.text, a.swap = "atomic-pointers", expand(i, t.atomic), true
		m.check, m.text, m.swap = "pointer-in-malloc", expand(i, t.malloc), true
		atomic, malloc = append(atomic, a), append(malloc, m)
	}
	return atomic, malloc
}

// write makes copies of the files with the plants, and returns the names of all files of that program.
func (t *tree) write(plants []plant) ([]string, error) {
	plants = slices.SortedFunc(slices.Values(plants), func(a, b plant) int { return cmp.Compare(b.start, a.start) })
	const helpers = plantedMark + ".c"
	names, texts := append(slices.Clone(t.names), helpers), map[string][]byte{helpers: []byte("int planted;\n")}
	for _, p := range plants {
		name := p.copyName()
		if texts[name] == nil {
			texts[name], names[slices.Index(names, p.file)] = t.texts[p.file], name
		}
		texts[name] = slices.Concat(texts[name][:p.start], []byte(p.text), texts[name][p.end:])
		texts[helpers] = append(texts[helpers], p.helper+"\n"...)
	}
	for name, text := range texts {
		if err := os.WriteFile(filepath.Join(t.dir, name), text, 0o666); err != nil {
			return nil, err
		}
	}
	return names, nil
}

// isFoundBy reports whether a warning of its check stands on the plant's line, leads through it, or names it.
func (p plant) isFoundBy(w warning) bool {
	at := place{p.copyName(), p.line}
	return w.Check == p.check && (w.place == at || slices.Contains(w.Chain, at) ||
		w.File == at.File && strings.Contains(w.Message, fmt.Sprintf("(line %d)", p.line)))
}
