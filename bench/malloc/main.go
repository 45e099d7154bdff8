// Command malloc measures libgleaner-malloc.so on real programs: leak hunting beside glibc and
// LeakSanitizer, and collect mode beside glibc and mimalloc.
package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"gleaner/bench/benchrun"
	"gleaner/cmd/gleaner/environ"
)

const (
	glibc         = "glibc"
	leakSanitizer = "LeakSanitizer"
	mimalloc      = "mimalloc"
	leaks         = "leak hunting"
	collect       = "collect mode"
)

// A peer is a library that one of Gleaner's modes is measured against.
type peer struct{ name, file, debianPackage, mode string }

var peers = []peer{
	{leakSanitizer, "liblsan.so.0", "liblsan0", leaks},
	{mimalloc, "libmimalloc.so", "libmimalloc-dev", collect},
}

func workloads(folder string) []benchrun.Workload {
	command := func(name string, argv ...string) benchrun.Workload {
		return benchrun.Workload{Name: name, Argv: argv, Dir: folder}
	}
	python := command("python", benchrun.RealPython(), "documents.py")
	python.Env = []string{"PYTHONMALLOC=malloc"} // as for any leak checker
	return []benchrun.Workload{
		command("lua-trees", "lua5.4", "trees.lua"),
		command("lua-text", "lua5.4", "text.lua"),
		command("perl", "perl", "records.pl"),
		python,
		command("sqlite", "sqlite3", ":memory:", ".read tables.sql"),
		command("bash", "bash", "words.sh"),
		command("g++", "g++", "-O2", "-S", "-o", "-", "headers.cc"),
	}
}

func variants(library, starter string) ([]benchrun.Variant, error) {
	library, err := filepath.Abs(library)
	if err != nil {
		return nil, err
	}
	if _, err := os.Stat(library); err != nil {
		return nil, err
	}
	preloaded, err := environ.Env{}.Preload(library)
	if err != nil {
		return nil, err
	}
	all := []benchrun.Variant{
		{Name: glibc},
		{Name: leaks, Env: preloaded.Option("exitcode", "0")},
		{Name: collect, Env: preloaded.Option("mode", "collect")},
	}
	for _, p := range peers {
		found, _ := exec.Command("gcc", "-print-file-name="+p.file).Output()
		path := strings.TrimSpace(string(found))
		if !filepath.IsAbs(path) {
			return nil, fmt.Errorf("the benchmark needs %s; install it with: apt-get install %s", p.name, p.debianPackage)
		}
		if p.mode == leaks {
			path += ":" + starter
		}
		all = append(all, benchrun.Variant{Name: p.name, Env: []string{"LD_PRELOAD=" + path, "LSAN_OPTIONS=exitcode=0"}})
	}
	return all, nil
}

func run(library, starter, folder string, repeats int, names []string) error {
	chosen, err := benchrun.Select(workloads(folder), names, func(w benchrun.Workload) string { return w.Name })
	if err != nil {
		return err
	}
	all, err := variants(library, starter)
	if err != nil {
		return err
	}
	var results []benchrun.Result
	for _, w := range chosen {
		if _, err := exec.LookPath(w.Argv[0]); err != nil {
			fmt.Printf("%s is left out, since %s is not installed.\n\n", w.Name, w.Argv[0])
			continue
		}
		result, err := benchrun.Compare(w, all, repeats)
		if err != nil {
			return err
		}
		results = append(results, result)
	}
	for _, p := range peers {
		fmt.Printf("## malloc: %s\n\n", p.mode)
		benchrun.WriteRatios(os.Stdout, results, p.mode, p.name)
		benchrun.WriteRatios(os.Stdout, results, p.mode, glibc)
	}
	return nil
}

// A synthetic program leaks nothing, and takes one of its shapes as its argument.
type synthetic struct {
	title  string
	shapes []string
	mode   string
	peer   string
}

var (
	acrossThreads = synthetic{"across threads", []string{"server", "pipeline", "mixed", "shifting"}, collect, mimalloc}
	manyStacks    = synthetic{"many deep stacks", []string{"10", "1000", "30000", "400000"}, leaks, leakSanitizer}
)

func (s synthetic) run(library, program string, repeats int, names []string) error {
	var shapes []benchrun.Workload
	for _, name := range s.shapes {
		shapes = append(shapes, benchrun.Workload{Name: name, Argv: []string{program, name}})
	}
	chosen, err := benchrun.Select(shapes, names, func(w benchrun.Workload) string { return w.Name })
	if err != nil {
		return err
	}
	all, err := variants(library, "")
	if err != nil {
		return err
	}
	all = slices.DeleteFunc(all, func(v benchrun.Variant) bool { return v.Name != s.mode && v.Name != s.peer && v.Name != glibc })
	if at := slices.IndexFunc(all, func(v benchrun.Variant) bool { return v.Name == leakSanitizer }); at >= 0 {
		all[at].Env = environ.Env(all[at].Env).Set("LSAN_OPTIONS", "malloc_context_size=128")
	}
	var results []benchrun.Result
	for _, w := range chosen {
		result, err := benchrun.Compare(w, all, repeats)
		if err != nil {
			return err
		}
		results = append(results, result)
	}
	fmt.Printf("## malloc: %s\n\n", s.title)
	benchrun.WriteRatios(os.Stdout, results, s.mode, s.peer)
	benchrun.WriteRatios(os.Stdout, results, s.mode, glibc)
	return nil
}

func main() {
	root := &cobra.Command{Use: "malloc [WORKLOAD...]", Short: "Measure libgleaner-malloc.so on real programs", SilenceUsage: true}
	library := root.Flags().String("library", "build/lib/libgleaner-malloc.so", "the library to measure")
	starter := root.Flags().String("starter", "", "the absolute path of the library built from peer/start.c")
	folder := root.Flags().String("workloads", "bench/malloc/workloads", "folder that holds the programs' inputs")
	repeats := root.Flags().Int("repeats", 3, "runs on each allocator, of which the median is shown")
	threads := root.Flags().String("threads", "", "measure this build of threads/threads.c instead")
	stacks := root.Flags().String("stacks", "", "measure this build of stacks/stacks.c instead")
	root.RunE = func(_ *cobra.Command, names []string) error {
		if *threads != "" {
			return acrossThreads.run(*library, *threads, *repeats, names)
		}
		if *stacks != "" {
			return manyStacks.run(*library, *stacks, *repeats, names)
		}
		return run(*library, *starter, *folder, *repeats, names)
	}
	if root.Execute() != nil {
		os.Exit(1)
	}
}
