package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gleaner/bench/benchrun"
)

// A client is a program that uses libgc, and how to find its allocations in its text.
type client struct {
	name    string
	fetch   func(name, cache, tree string) error
	prepare string // a shell command that makes the generated sources
	folder  string // where the compiler runs
	files   []string
	omitted []string // parts of other files, or for other systems
	flags   []string

	// maker matches the name in a call that returns new memory of the collector's.
	maker string
	// scanned matches an allocation of a named type, and the others are what may replace it.
	scanned, atomic, malloc string
}

var clients = []client{
	{
		name: "w3m", fetch: benchrun.UpstreamSource,
		prepare: `./configure --disable-image --disable-nls --without-ssl --disable-mouse CFLAGS=-O0 && make funcname.tab &&
			make funcname.c funcname1.h funcname2.h functable.c tagtable.c entity.h version.c`,
		files:   []string{"*.c", "libwc/*.c"},
		omitted: []string{"funcname.c", "functable.c", "islang.c", "keybind_lynx.c", "mktable.c", "w3mimgdisplay.c", "libwc/test.c"},
		flags: []string{
			"-I.", "-Ilibwc", "-DHAVE_CONFIG_H", "-DUSE_UNICODE", `-DAUXBIN_DIR=""`, `-DCGIBIN_DIR=""`, `-DHELP_DIR=""`,
			`-DETC_DIR=""`, `-DCONF_DIR=""`, `-DRC_DIR=""`, `-DLOCALEDIR=""`,
		},
		maker:   `Strnew|Strnew_size|Strnew_charp|Strdup|Sprintf|allocStr|newBuffer|newTextLine|newGeneralList|newHist|newTable`,
		scanned: `\bNew\((?P<type>[\w ]+)\)`, atomic: "NewAtom($type)", malloc: "(($type *)malloc(sizeof($type)))",
	},
	{
		name: "ecl", fetch: benchrun.DebianSource,
		prepare: `autoreconf -fi src && ./configure --enable-boehm=system --enable-gmp=system --enable-libatomic=system \
			--enable-threads=yes --disable-manual && cp -n src/h/*.h build/ecl && cd build/c && make -s dpp &&
			for object in $(make -s --eval 'objects: ; @echo $(OBJS)' objects); do
				name=${object%.o} && [ -f ../../src/c/$name.d ] || continue
				mkdir -p $(dirname $name) && ./dpp ../../src/c/$name.d $name.c && sed -i '/^[[:space:]]*#line /d' $name.c || exit
			done`,
		folder: "build/c", files: []string{"*.c", "*/*.c"},
		flags: []string{
			"-I.", "-I..", "-I../ecl", "-I../../src/c", "-DECL_BUILD", "-DECL_API", "-DECL_NO_LEGACY", "-D_GNU_SOURCE",
			"-D_FILE_OFFSET_BITS=64", "-Dlinux", `-DECLDIR=""`,
		},
		maker:   `ecl_alloc|ecl_alloc_atomic|ecl_cons|ecl_list1|ecl_alloc_simple_vector|ecl_make_foreign_data|ecl_alloc_instance`,
		scanned: `\becl_alloc\((?P<size>[\w *]*sizeof\((?P<type>[\w ]+)\))`, atomic: "ecl_alloc_atomic($size", malloc: "malloc($size",
	},
	{
		name: "libhomfly", fetch: benchrun.UpstreamSource, folder: "lib", files: []string{"*.c"},
		maker:   `GC_MALLOC`,
		scanned: `\bGC_MALLOC\((?P<size>sizeof\((?P<type>[\w ]+)\))`, atomic: "GC_MALLOC_ATOMIC($size", malloc: "malloc($size",
	},
}

// tree is a client's sources, ready for the compiler.
type tree struct {
	client
	dir   string
	texts map[string][]byte
	names []string
}

// unpack fetches and configures a client, unless an earlier run has, and reads its files.
func (c client) unpack(work string) (*tree, error) {
	root := filepath.Join(work, c.name)
	stamp := filepath.Join(root, "gleaner-prepared")
	if prepared, err := os.ReadFile(stamp); err != nil || string(prepared) != c.prepare {
		if err := c.fetch(c.name, filepath.Join(work, "downloads"), root); err != nil {
			return nil, err
		}
		if err := benchrun.RunIn(root, "sh", "-c", c.prepare); err != nil {
			return nil, err
		}
		if err := os.WriteFile(stamp, []byte(c.prepare), 0o666); err != nil {
			return nil, err
		}
	}
	t := &tree{client: c, dir: filepath.Join(root, c.folder), texts: map[string][]byte{}}
	for _, pattern := range c.files {
		paths, _ := filepath.Glob(filepath.Join(t.dir, pattern))
		for _, path := range paths {
			name, _ := filepath.Rel(t.dir, path)
			if slices.Contains(c.omitted, name) || strings.Contains(name, plantedMark) {
				continue
			}
			text, err := os.ReadFile(path)
			if err != nil {
				return nil, err
			}
			t.names, t.texts[name] = append(t.names, name), text
		}
	}
	if len(t.names) == 0 {
		return nil, fmt.Errorf("no C files in %s", t.dir)
	}
	return t, nil
}

func (t *tree) lines() (count int) {
	for _, text := range t.texts {
		count += bytes.Count(text, []byte("\n"))
	}
	return count
}
