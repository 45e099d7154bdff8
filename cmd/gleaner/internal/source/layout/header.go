package layout

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// banner opens every generated header.
const banner = "/* Written by gleaner layout. Do not edit. */\n"

// Placeholder stands in for a header that its own inputs include, until it is first written.
const Placeholder = banner + "#include <gleaner_layout.h>\n"

// IsGenerated reports whether WriteHeader wrote the file.
func IsGenerated(path string) bool {
	text, _ := os.ReadFile(path)
	return bytes.HasPrefix(text, []byte(strings.TrimSpace(banner)))
}

const opening = `#include <gleaner_layout.h>
%s
#ifndef GLEANER_READING_SOURCE
#if !defined(GLEANER_LAYOUT_FORMAT_2)
#error "this header is for C, and needs the gleaner_layout.h of the gleaner that wrote it, or a later one"
#elif defined(GLEANER_TYPES_)
#error "a file can include only one header from gleaner layout: write one for all its types"
#endif
#undef GLEANER_WAY_
#define GLEANER_WAY_(type) GLEANER_WAY_2_(type)
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
`

// header is the text of a header as it grows.
type header struct {
	bytes.Buffer
	types int
}

func (h *header) printf(format string, arguments ...any) { fmt.Fprintf(h, format, arguments...) }

// WriteHeader writes the header that defines GLEANER_NEW for the files' types.
// It will lie in dir, from where it includes those inputs that are headers.
func WriteHeader(w io.Writer, files []File, dir string) error {
	groups, err := groupTypes(files)
	if err != nil {
		return err
	}
	macros := map[string]bool{}
	for _, file := range files {
		maps.Copy(macros, file.macros)
	}

	var h header
	h.printf(opening, includes(files, dir))
	for _, name := range slices.Sorted(maps.Keys(macros)) {
		h.printf("#pragma push_macro(\"%s\")\n#undef %[1]s\n", name)
	}
	var lists string
	for i, group := range groups {
		list := fmt.Sprintf("GLEANER_TYPES_%d_(each, type)", i)
		h.writeGroup(group, list)
		lists += " \\\n  " + list
	}
	h.printf("\n#define GLEANER_TYPES_(each, type)%s\n\n", lists)
	for _, name := range slices.Sorted(maps.Keys(macros)) {
		h.printf("#pragma pop_macro(\"%s\")\n", name)
	}
	h.printf("#pragma GCC diagnostic pop\n#endif\n")

	guard := fmt.Sprintf("GLEANER_LAYOUTS_%08X", crc32.ChecksumIEEE(h.Bytes()))
	_, err = fmt.Fprintf(w, "%s#ifndef %s\n#define %[2]s\n\n%s#endif\n", banner, guard, h.Bytes())
	return err
}

// includes brings in the input headers that are safe to include again. Where the header has
// been moved away from them, the program must include them first.
func includes(files []File, dir string) string {
	var text strings.Builder
	for _, file := range files {
		path := relativeTo(dir, file.Path)
		if file.isHeader() && file.guarded && !strings.ContainsAny(path, "\"\\\n\r") {
			fmt.Fprintf(&text, "#if __has_include(\"%s\")\n#include \"%[1]s\"\n#endif\n", path)
		}
	}
	return text.String()
}

func relativeTo(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	from, errFrom := filepath.Abs(dir)
	to, errTo := filepath.Abs(path)
	relative, err := filepath.Rel(from, to)
	if errors.Join(errFrom, errTo, err) != nil {
		return path
	}
	return relative
}

func (h *header) writeGroup(g group, list string) {
	if g.condition != "" {
		h.printf("\n#if %s\n", g.condition)
	}
	var entries strings.Builder
	for _, t := range g.types {
		fmt.Fprintf(&entries, " \\\n  each(type, %d)", h.types)
		h.writeType(t)
	}
	h.printf("\n#define %s%s\n", list, &entries)
	if g.condition != "" {
		h.printf("#else\n#define %s\n#endif\n", list)
	}
}

func (h *header) writeType(t Type) {
	h.printf("\n/* %s */\n%s;\n", t.Name, strings.Join(t.checks, ";\n"))
	h.printf("typedef %s gleaner_type_%d_;\n", t.Name, h.types)
	one, array, flex := t.patterns()
	function := func(name string, statement func(pattern) string) {
		h.printf("GLEANER_INLINE_ %s_%d_(size_t size_, enum gleaner_form_ form_) {\n  (void)size_, (void)form_;\n", name, h.types)
		usual := statement(one)
		if special := statement(array); special != usual {
			h.printf("  if (form_ == GLEANER_ARRAY_) %s\n", special)
		}
		if special := statement(flex); special != usual {
			h.printf("  if (form_ == GLEANER_FLEX_) %s\n", special)
		}
		h.printf("  %s\n}\n", usual)
	}
	function("void *gleaner_new", allocation)
	function("GC_descr gleaner_exact", exactDescriptor)
	h.types++
}

// maxPatternWords bounds a bitmap to 128 KiB. An object beyond that is scanned whole.
const maxPatternWords = 1 << 20

// allocation is the statement that returns an object of size_ bytes with pattern p.
func allocation(p pattern) string {
	if len(p.words) == 0 {
		return "return gleaner_new_data_(size_);"
	}
	if p.scansEverything() || p.head+p.element > maxPatternWords {
		return "return GC_malloc(size_);"
	}
	if descriptor, fits := p.constant(); fits {
		return fmt.Sprintf("return GC_malloc_explicitly_typed(size_, %#xUL);", descriptor)
	}
	return fmt.Sprintf(`{
    static const GC_word bitmap_[] = {%s};
    static GC_descr cache_;
    return gleaner_new_described_(size_, &cache_, bitmap_, %d, %d);
  }`, initializer(p.bitmap(p.words)), p.head, p.element)
}

// exactDescriptor is the statement that returns the descriptor of such an object, for a program whose objects move.
func exactDescriptor(p pattern) string {
	descriptor, fits := p.constant()
	switch exact := len(p.ambiguous) == 0; {
	case len(p.words) == 0:
		return "return 0;"
	case p.head+p.element > maxPatternWords:
		return "return gleaner_all_ambiguous_();"
	case exact && p.scansEverything():
		return "return size_ / sizeof(void *) * sizeof(void *);"
	case exact && fits:
		return fmt.Sprintf("return %#xUL;", descriptor)
	}
	return fmt.Sprintf(`{
    static const GC_word bitmap_[] = {%s};
    static const GC_word ambiguous_[] = {%s};
    static GC_descr cache_;
    return gleaner_mixed_(&cache_, bitmap_, ambiguous_, %d, %d);
  }`, initializer(p.bitmap(p.words)), initializer(p.bitmap(p.ambiguous)), p.head, p.element)
}

func initializer(bitmap []uint64) string {
	var rows []string
	for words := range slices.Chunk(bitmap, 4) {
		var row []string
		for _, word := range words {
			row = append(row, fmt.Sprintf("%#xUL", word))
		}
		rows = append(rows, strings.Join(row, ", "))
	}
	return strings.Join(rows, ",\n      ")
}
