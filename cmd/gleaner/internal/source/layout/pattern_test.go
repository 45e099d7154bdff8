package layout

import (
	"slices"
	"testing"

	"gleaner/ctests/testprog"
)

// picture has P for a word that is sure to be a pointer, and ? for one that may be.
func (p pattern) picture() string {
	text := slices.Repeat([]byte{'.'}, int(p.head+p.element))
	for _, word := range p.words {
		text[word] = 'P'
	}
	for _, word := range p.ambiguous {
		text[word] = '?'
	}
	return string(text[:p.head]) + "|" + string(text[p.head:])
}

func TestOnlyWhatIsDeclaredAPointerIsExact(t *testing.T) {
	for members, want := range map[string]string{
		"void *p; long n; uintptr_t w; _Atomic(char *) a;":          "P.?P|",
		"union { void *p; long n; }; union { int *a, *b; } u;":      "??|",
		"struct { void *p; intptr_t w; } pair[2];":                  "P?P?|",
		"_Atomic struct { void *p; } a; uintptr_t bits : 48;":       "??|",
		"char c; void *p __attribute__((packed)); void *aligned;":   "??P|",
		"uintptr_t w; void *tail[];":                                "?|P",
		"void *p; struct { void *q; uintptr_t w; } tail[];":         "P|P?",
		"void *p; union { void *pointers[0]; long numbers[0]; } u;": "P|?",
	} {
		path := testprog.Write(t, t.TempDir()+"/s.h", "#include <stdint.h>\nstruct s { "+members+" };\n")
		if one, _, _ := read(t, path, Options{}).Types[0].patterns(); one.picture() != want {
			t.Errorf("%s is %s, want %s", members, one.picture(), want)
		}
	}
}
