package programs

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gleaner/cmd/gleaner/environ"
	"gleaner/cmd/gleaner/internal/why/snapshot"
	"gleaner/ctests/testprog"
)

// reached returns the sizes of the objects that the roots of one kind lead to.
func reached(s *snapshot.Snapshot, kind snapshot.RootKind) (sizes []uint64) {
	seen := map[int]bool{}
	first := append(s.First, uint32(len(s.Targets)))
	var follow func(target uint64)
	follow = func(target uint64) {
		if i := slices.IndexFunc(s.Blocks, func(o snapshot.Memory) bool { return target-o.Address < o.Size }); i >= 0 && !seen[i] {
			seen[i], sizes = true, append(sizes, s.Blocks[i].Size)
			for _, next := range s.Targets[first[i]:first[i+1]] {
				follow(next)
			}
		}
	}
	for _, root := range s.Roots {
		for _, pointer := range root.Pointers {
			if root.Kind == kind {
				follow(pointer.Target)
			}
		}
	}
	return sizes
}

func countOf(sizes []uint64, size uint64) int {
	return len(slices.DeleteFunc(sizes, func(s uint64) bool { return s != size }))
}

func TestSnapshots(t *testing.T) {
	libraries := []struct {
		name, options string
		flags         []string
		entry, buffer uint64 // sizes, as asked for or as the slots have them
	}{
		{"leaks", "exitcode=0", []string{"-lgleaner-malloc"}, 1008, 30000},
		{"collect", "mode=collect", []string{"-lgleaner-malloc"}, 1023, 32767},
		{"libgleaner", "", []string{"-DCOLLECTED", "-I../../../../include", "-lgleaner"}, 1024, 32768},
	}
	ways := []struct{ name, options, arguments, file string }{
		{"call", "", "call by-call", "by-call"},
		{"exit", "snapshot=at%3Aexit", "", "at:exit"},
		{"signal", "snapshot=heap:snapshot_signal=USR2", "signal heap.1", "heap.1"},
	}
	for _, library := range libraries {
		folder := filepath.Dir(built(t, "lib/libgleaner-malloc.so"))
		program := testprog.Compile(t, "testdata/kept.c", append(library.flags, "-L"+folder, "-Wl,-rpath,"+folder)...)
		for _, way := range ways {
			t.Run(library.name+"/"+way.name, func(t *testing.T) {
				work := t.TempDir()
				env := environ.Env(os.Environ()).Set(environ.OptionsVariable, library.options+":"+way.options)
				if _, complaints := run(t, env.Set("WORK", work).Set("PROGRAM", program), `cd "$WORK"; "$PROGRAM" `+way.arguments); complaints != "" {
					t.Error(complaints)
				}
				s, err := snapshot.ReadFile(filepath.Join(work, way.file))
				if err != nil {
					t.Fatal(err)
				}
				entries, buffers := countOf(reached(s, snapshot.Global), library.entry), countOf(reached(s, snapshot.ThreadStack), library.buffer)
				if entries != 100 || buffers != 1 || s.Program != program {
					t.Errorf("globals of %s hold %d entries and stacks %d buffers", s.Program, entries, buffers)
				}
				if hasStacks := len(s.Stacks) > 1; hasStacks != (library.name == "leaks") {
					t.Errorf("%d stacks", len(s.Stacks))
				}
			})
		}
	}
}

func TestSnapshotShowsWhatOnlyAHookKeeps(t *testing.T) {
	folder, path := filepath.Dir(built(t, "lib/libgleaner.so")), filepath.Join(t.TempDir(), "heap")
	testprog.Run(t, testprog.Compile(t, "testdata/hooked.c", "-I../../../../include", "-lgleaner", "-L"+folder, "-Wl,-rpath,"+folder), path)
	s, err := snapshot.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	sizes := reached(s, snapshot.KeptByRule)
	if slices.Sort(sizes); !slices.Equal(sizes, []uint64{32, 64, 96, 128}) {
		t.Errorf("kept by rule: %v", sizes)
	}
}
