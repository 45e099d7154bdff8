package environ

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gleaner/ctests/testprog"
)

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
	library := filepath.Join(t.TempDir(), "my tools: $new", "lib", "a.so")
	testprog.Write(t, library, library)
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
