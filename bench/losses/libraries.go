package main

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"gleaner/bench/benchrun"
)

// A library is a Debian source package. It is built here as one shared object, so that a change costs one compilation.
type library struct {
	name    string
	prepare string // shell commands
	sources string // a pattern
	flags   string
	tests   string // shell words: a C file for each program
	support string // what they are linked with
	suite   string // shell commands, with $RUN before each program
}

var libraries = []library{
	{
		name: "cjson", sources: "cJSON*.c", flags: "-DENABLE_LOCALES",
		// The tests of private functions compile the library into themselves, and are left out.
		prepare: `sed -i 's,"../cJSON.c","../cJSON.h"\n#include <stdlib.h>\n#include <string.h>\n#include <stdbool.h>,; s,global_hooks.deallocate,free,' tests/common.h`,
		tests:   "tests/cjson_add.c tests/compare_tests.c tests/minify_tests.c tests/parse_examples.c tests/parse_with_opts.c tests/*utils_tests.c tests/json_patch_tests.c",
		support: "tests/unity/src/unity.c",
		suite:   `cd tests; for test in ../programs/*; do $RUN $test; done`,
	},
	{
		name: "jansson", sources: "src/*.c", flags: "-Isrc -DHAVE_STDINT_H -DHAVE_UNISTD_H",
		prepare: `sed 's/@json_inline@/inline/; s/@json_have_[a-z_]*@/1/' src/jansson_config.h.in > src/jansson_config.h; touch src/jansson_private_config.h`,
		tests:   "test/suites/api/test_*.c",
		suite:   `for test in programs/*; do $RUN $test; done`,
	},
	{
		name: "libyaml", sources: "src/*.c", flags: `-Iinclude -DYAML_VERSION_MAJOR=0 -DYAML_VERSION_MINOR=0 -DYAML_VERSION_PATCH=0 -DYAML_VERSION_STRING='"0"'`,
		prepare: "true",
		tests:   "tests/test-*.c tests/run-scanner.c tests/run-parser.c tests/run-loader.c tests/run-emitter.c tests/run-dumper.c",
		suite:   `for test in programs/test-*; do $RUN $test; done; for test in programs/run-*; do $RUN $test examples/*.yaml; done`,
	},
	{
		name: "cmark", sources: "src/*.c", flags: "-Isrc",
		prepare: `mv src/main.c cmark.c; sed 's/#cmakedefine/#define/' src/config.h.in > src/config.h; sed 's/@PROJECT_VERSION_[A-Z]*@/0/g' src/cmark_version.h.in > src/cmark_version.h
			printf '#define CMARK_EXPORT\n' > src/cmark_export.h; sed -i '/^ *test_cplusplus(/d' api_test/main.c`,
		tests:   "cmark.c api_test/main.c",
		support: "api_test/harness.c",
		suite:   `$RUN programs/main; for format in html xml man commonmark latex; do $RUN programs/cmark --smart -t $format test/smart_punct.txt bench/samples/*.md; done`,
	},
}

// A tree is a library's source, with a folder of objects for each level of optimisation.
type tree struct {
	library
	folder string
}

var levels = []string{"-O0", "-O2"}

func (t tree) shell(format string, args ...any) error {
	return benchrun.RunIn(t.folder, "sh", "-ec", fmt.Sprintf(format, args...))
}

// unpack builds the library and its tests, unless an earlier run has.
func unpack(l library, work string) (tree, error) {
	t := tree{l, filepath.Join(work, l.name)}
	stamp, recipe := filepath.Join(t.folder, "gleaner-built"), fmt.Sprint(l)
	if built, _ := os.ReadFile(stamp); string(built) == recipe {
		return t, nil
	}
	err := benchrun.DebianSource(l.name, filepath.Join(work, "downloads"), t.folder)
	if err == nil {
		err = t.shell(`%s; mkdir programs; for level in %s; do mkdir objects$level
			for file in %s; do cc -g $level -fPIC %s -c $file -o objects$level/$(basename $file).o; done; done`,
			l.prepare, strings.Join(levels, " "), l.sources, l.flags)
	}
	if err == nil {
		err = t.link(levels[0], "", nil)
	}
	if err == nil {
		err = t.shell(`for file in %s; do cc -g %s $file %s -o programs/$(basename $file .c) -L. -ltested -lm -Wl,-rpath,"$PWD"; done`, l.tests, l.flags, l.support)
	}
	if err == nil {
		err = os.WriteFile(stamp, []byte(recipe), 0o666)
	}
	return t, err
}

// link makes the shared object, with a changed copy in place of one file unless that is "".
func (t tree) link(level, file string, changed []byte) error {
	if file == "" {
		return t.shell("cc -shared -o libtested.so objects%s/*.o -lm", level)
	}
	copied, built := filepath.Join(filepath.Dir(file), "changed-"+filepath.Base(file)+".txt"), fmt.Sprintf("objects%s/%x.changed", level, sha256.Sum256(changed))
	if err := os.WriteFile(filepath.Join(t.folder, copied), changed, 0o666); err != nil {
		return err
	}
	return t.shell(`test -s %[5]s || cc -g %[1]s -fPIC %[2]s -c -x c %[3]s -o %[5]s
		cc -shared -o libtested.so %[5]s $(ls objects%[1]s/*.o | grep -vF /%[4]s.o) -lm`, level, t.flags, copied, filepath.Base(file), built)
}
