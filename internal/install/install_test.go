package install

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func makePrefix(t *testing.T, name string) (command, library string) {
	t.Helper()
	prefix := filepath.Join(t.TempDir(), name)
	command, library = filepath.Join(prefix, "bin/gleaner"), filepath.Join(prefix, "lib", MallocName)
	for _, file := range []string{command, library} {
		if err := os.MkdirAll(filepath.Dir(file), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(file, []byte(file), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return command, library
}

func TestFindFollowsALinkToTheCommand(t *testing.T) {
	command, library := makePrefix(t, "prefix")
	link := filepath.Join(t.TempDir(), "gleaner")
	if err := os.Symlink(command, link); err != nil {
		t.Fatal(err)
	}
	if got, err := find(link, MallocName); got != library {
		t.Errorf("got %q, %v; want %q", got, err, library)
	}
	if _, err := find(link, "absent.so"); err == nil || !strings.Contains(err.Error(), "lib/absent.so") {
		t.Errorf("the error does not say where it looked: %v", err)
	}
}

func TestListsKeepTheirEntriesAndGainNoEmptyOne(t *testing.T) {
	env, _ := Env{"LD_PRELOAD=other.so", "LD_LIBRARY_PATH="}.Preload("/p/lib/a.so")
	env, _ = env.SearchFirst("/p/lib/gleaner/libgc.so.1")
	env = env.Option("mode", "leaks").Option("programs", "+/a:b,c", "-/100% d")
	want := Env{
		"LD_PRELOAD=/p/lib/a.so:other.so",
		"LD_LIBRARY_PATH=/p/lib/gleaner",
		"GLEANER_OPTIONS=mode=leaks:programs=+/a%3Ab%2Cc,-/100%25%20d",
	}
	if !slices.Equal(env, want) {
		t.Errorf("got %q, want %q", env, want)
	}
}

func TestPathThatTheLoaderWouldSplitGoesThroughALink(t *testing.T) {
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	_, library := makePrefix(t, "my tools: $new")
	for range 2 {
		env, err := Env{}.Preload(library)
		if err != nil {
			t.Fatal(err)
		}
		alias := env.Get("LD_PRELOAD")
		if content, _ := os.ReadFile(alias); string(content) != library || strings.ContainsAny(alias, loaderSpecials) {
			t.Errorf("%q is no plain name for %q", alias, library)
		}
	}
}
