// Package compat knows Debian's programs that are linked against libgc, and a workload for each.
//
// A workload's source is in clients/NAME. It allocates heavily, checks old objects as it goes and
// prints digests, so that an object freed too early changes the output. The command in check/
// compares that output on Gleaner and on libgc, and the benchmark times the same workloads.
package compat

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"gleaner/bench/benchrun"
	"gleaner/cmd/gleaner/environ"
)

//go:embed clients
var sources embed.FS

// Client is a program and its workload. The scripts run in a folder that holds the source.
type Client struct {
	Name    string
	Package string // in Debian
	Program string // that the package puts on the PATH
	Source  string // under clients/
	Prepare string // a shell script that runs once, on libgc
	Run     string // a shell script whose output is compared
	Ending  string // is in the last line of a complete run, since some programs exit with 0 on failure
}

// Select returns the clients of a list that have the given names, or all of them for no names.
func Select(clients []Client, names []string) ([]Client, error) {
	return benchrun.Select(clients, names, func(c Client) string { return c.Name })
}

// CheckInstalled names the Debian packages that the clients need and the machine lacks.
func CheckInstalled(clients []Client) error {
	var missing []string
	if exec.Command("cc", "-fsyntax-only", "-include", "gc/gc.h", "-xc", os.DevNull).Run() != nil {
		missing = append(missing, "libgc-dev")
	}
	for _, c := range clients {
		if _, err := exec.LookPath(c.Program); err != nil && !slices.Contains(missing, c.Package) {
			missing = append(missing, c.Package)
		}
	}
	if len(missing) > 0 {
		return fmt.Errorf("missing Debian packages; install them with: apt-get install %s", strings.Join(missing, " "))
	}
	return nil
}

// LibGC runs a program on the system's libgc.
var LibGC = benchrun.Variant{Name: "libgc", Env: []string{"LD_LIBRARY_PATH="}}

// Gleaner returns the variant that runs a program on library, which is Gleaner's libgc.so.1.
func Gleaner(library string) (benchrun.Variant, error) {
	library, err := filepath.Abs(library)
	if err != nil {
		return benchrun.Variant{}, err
	}
	// Without the file the loader would quietly take the system's library.
	if _, err := os.Stat(library); err != nil {
		return benchrun.Variant{}, err
	}
	env, err := environ.Env{}.SearchFirst(library)
	return benchrun.Variant{Name: "Gleaner", Env: env}, err
}

// Workload prepares the client in its own folder under work, unless that is done already.
func (c Client) Workload(work string) (benchrun.Workload, error) {
	dir, err := filepath.Abs(filepath.Join(work, c.Name))
	if err != nil {
		return benchrun.Workload{}, err
	}
	return c.script(dir, c.Run), c.prepare(dir)
}

func (c Client) script(dir, text string) benchrun.Workload {
	return benchrun.Workload{
		Name: c.Name,
		Argv: []string{"sh", "-ec", text},
		Dir:  dir,
		Env:  []string{"HOME=" + dir, "TMPDIR=" + dir, "XDG_CACHE_HOME=" + dir, "LC_ALL=C"},
	}
}

func (c Client) prepare(dir string) error {
	source, err := sources.ReadFile(path.Join("clients", c.Source))
	if err != nil {
		return err
	}
	stamp, inputs := filepath.Join(dir, "prepared"), c.Prepare+"\n"+string(source)
	if done, err := os.ReadFile(stamp); string(done) == inputs || (err != nil && !errors.Is(err, fs.ErrNotExist)) {
		return err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(dir, path.Base(c.Source)), source, 0o666); err != nil {
		return err
	}
	if _, err := benchrun.Measure(c.script(dir, c.Prepare), LibGC); err != nil {
		return fmt.Errorf("preparing %w", err)
	}
	return os.WriteFile(stamp, []byte(inputs), 0o666)
}
