// Package environ builds the environments in which programs run on Gleaner. The benchmarks use it too, so it is not internal.
package environ

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// OptionsVariable holds the libraries' options.
const OptionsVariable = "GLEANER_OPTIONS"

// loaderSpecials split or expand a path in LD_PRELOAD or LD_LIBRARY_PATH. The loader has no escape.
const loaderSpecials = " :;$"

// Env is an environment in the form of os.Environ. Its methods return a changed copy.
type Env []string

// Get returns a variable's value, or "".
func (e Env) Get(name string) string {
	for _, entry := range e {
		if value, ok := strings.CutPrefix(entry, name+"="); ok {
			return value
		}
	}
	return ""
}

// Set gives a variable one value.
func (e Env) Set(name, value string) Env {
	others := slices.DeleteFunc(slices.Clone(e), func(entry string) bool {
		return strings.HasPrefix(entry, name+"=")
	})
	return append(others, name+"="+value)
}

// Preload puts a library first in LD_PRELOAD.
func (e Env) Preload(library string) (Env, error) { return e.prepend("LD_PRELOAD", library) }

// SearchFirst puts the folder of a library first in LD_LIBRARY_PATH.
func (e Env) SearchFirst(library string) (Env, error) {
	return e.prepend("LD_LIBRARY_PATH", filepath.Dir(library))
}

// Option adds key=value to GLEANER_OPTIONS, last so that it wins. Several values make a list.
func (e Env) Option(key string, values ...string) Env {
	escaped := make([]string, len(values))
	for i, value := range values {
		escaped[i] = optionEscaper.Replace(value)
	}
	return e.Set(OptionsVariable, joinList(e.Get(OptionsVariable), key+"="+strings.Join(escaped, ",")))
}

var optionEscaper = strings.NewReplacer("%", "%25", ":", "%3A", ",", "%2C", " ", "%20", "\t", "%09", "\n", "%0A")

func (e Env) prepend(name, path string) (Env, error) {
	if strings.ContainsAny(path, loaderSpecials) {
		alias, err := plainAlias(path)
		if err != nil {
			return nil, fmt.Errorf("%s cannot hold %q, and no link to it could be made: %w", name, path, err)
		}
		path = alias
	}
	return e.Set(name, joinList(path, e.Get(name))), nil
}

// joinList leaves no empty element, which the loader would take for the current folder.
func joinList(first, second string) string {
	if first == "" || second == "" {
		return first + second
	}
	return first + ":" + second
}

// plainAlias names path through a link in the user's cache. The link outlives the command, as the
// programs that inherit the environment may. It stands for the folder two levels up, so that the
// library still finds ../bin/gleaner.
func plainAlias(path string) (string, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	prefix := filepath.Dir(filepath.Dir(path))
	link := filepath.Join(cache, "gleaner", fmt.Sprintf("prefix-%.8x", sha256.Sum256([]byte(prefix))))
	alias := filepath.Join(link, strings.TrimPrefix(path, prefix))
	if strings.ContainsAny(alias, loaderSpecials) {
		return "", fmt.Errorf("%q also has one of %q", alias, loaderSpecials)
	}
	if err := os.MkdirAll(filepath.Dir(link), 0o700); err != nil {
		return "", err
	}
	if err := os.Symlink(prefix, link); err != nil && !errors.Is(err, fs.ErrExist) {
		return "", err
	}
	if target, err := os.Readlink(link); err != nil || target != prefix {
		return "", fmt.Errorf("%s is in the way", link)
	}
	return alias, nil
}
