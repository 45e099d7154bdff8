package benchrun

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
)

// distributionLists are where Debian and Ubuntu name their own archives.
var distributionLists = []string{"/etc/apt/sources.list", "/etc/apt/sources.list.d/debian.sources", "/etc/apt/sources.list.d/ubuntu.sources"}

var binaryArchive = regexp.MustCompile(`(?m)^(Types:[ \t]*)?deb([ \t]+deb-src)?([ \t]|$)`)

// DebianSource unpacks a source package as the new folder tree. It keeps its downloads in cache, with a copy of the
// machine's source list, so it needs no privilege and changes nothing else.
func DebianSource(name, cache, tree string) error {
	cache, err := filepath.Abs(cache)
	if err != nil {
		return err
	}
	description := func() string {
		found, _ := filepath.Glob(filepath.Join(cache, name+"_*.dsc"))
		return append(found, "")[0]
	}
	if description() == "" {
		if err := downloadSource(name, cache, "--download-only"); err != nil {
			return errors.Join(err, os.RemoveAll(description()))
		}
	}
	if tree, err = filepath.Abs(tree); err != nil {
		return err
	}
	return errors.Join(os.RemoveAll(tree), RunIn(cache, "dpkg-source", "-x", description(), tree))
}

// UpstreamSource is DebianSource for the authors' own tarball, without Debian's patches.
func UpstreamSource(name, cache, tree string) error {
	cache, err := filepath.Abs(cache)
	if err != nil {
		return err
	}
	tarball := func() string {
		found, _ := filepath.Glob(filepath.Join(cache, name+"_*.orig.tar.*"))
		return append(found, "")[0]
	}
	if tarball() == "" {
		if err := downloadSource(name, cache, "--tar-only"); err != nil {
			return errors.Join(err, os.RemoveAll(tarball()))
		}
	}
	if err := errors.Join(os.RemoveAll(tree), os.MkdirAll(tree, 0o777)); err != nil {
		return err
	}
	return RunIn(tree, "tar", "--strip-components=1", "--no-same-owner", "-xf", tarball())
}

func downloadSource(name, cache, only string) error {
	parts, lists := filepath.Join(cache, "sources.d"), filepath.Join(cache, "lists")
	err := errors.Join(os.MkdirAll(parts, 0o777), os.MkdirAll(filepath.Join(lists, "partial"), 0o777))
	for _, path := range distributionLists {
		if list, missing := os.ReadFile(path); missing == nil {
			list = binaryArchive.ReplaceAll(list, []byte("${1}deb-src$3"))
			err = errors.Join(err, os.WriteFile(filepath.Join(parts, filepath.Base(path)), list, 0o666))
		}
	}
	apt := []string{"apt-get", "-qq", "-o", "Dir::Etc::sourcelist=" + os.DevNull, "-o", "Dir::Etc::sourceparts=" + parts,
		"-o", "Dir::State::lists=" + lists, "-o", "Dir::Cache=" + cache}
	if err == nil {
		err = RunIn(cache, append(apt, "update")...)
	}
	if err == nil {
		err = RunIn(cache, append(apt, "source", only, name)...)
	}
	return err
}

// RunIn runs a step that is not measured. Its output shows only in the error.
func RunIn(folder string, argv ...string) error {
	command := exec.Command(argv[0], argv[1:]...)
	command.Dir = folder
	if output, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("%q in %s: %w\n%s", argv, folder, err, output[max(0, len(output)-stderrShown):])
	}
	return nil
}
