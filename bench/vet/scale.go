package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// generatedFunction allocates, loops, stores, and calls the function before it.
const generatedFunction = `struct node *step%[2]d(struct node *, int);
struct node *step%[1]d(struct node *list, int count) {
  for (int i = 0; i < count; i++) {
    struct node *n = GC_MALLOC(sizeof *n);
    n->name = i %% 2 ? GC_STRDUP("odd") : list->name;
    n->next = list;
    list = n;
  }
  return count > %[1]d ? step%[2]d(list, count - 1) : list;
}
`

const functionsPerFile = 50

// timeGenerated vets a program whose functions make one cycle of calls through all its files.
func timeGenerated(gleaner, work string, files int) (lines int, cpu time.Duration, err error) {
	t := &tree{dir: filepath.Join(work, "generated"), texts: map[string][]byte{}}
	if err := os.MkdirAll(t.dir, 0o777); err != nil {
		return 0, 0, err
	}
	for file, total := 0, files*functionsPerFile; file < files; file++ {
		var text strings.Builder
		text.WriteString("#include <gc.h>\nstruct node { struct node *next; char *name; };\n")
		for n := file * functionsPerFile; n < (file+1)*functionsPerFile; n++ {
			fmt.Fprintf(&text, generatedFunction, n, (n+total-1)%total)
		}
		name := fmt.Sprintf("file%d.c", file)
		t.names, t.texts[name] = append(t.names, name), []byte(text.String())
		if err := os.WriteFile(filepath.Join(t.dir, name), t.texts[name], 0o666); err != nil {
			return 0, 0, err
		}
	}
	_, cpu, err = t.vet(gleaner, t.names)
	return t.lines(), cpu, err
}
