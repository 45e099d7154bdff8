package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"

	"gleaner/bench/benchrun"
)

// A project is a Debian source package with a test suite, and a call to take out of it.
type project struct {
	name, builder    string
	tools            []string
	configure, build string // shell commands
	test             []string
	file, call       string // the first such call in the file is the planted leak
}

var projects = []project{
	{
		name: "jansson", builder: "make", tools: []string{"autoreconf", "libtoolize"},
		configure: "autoreconf -i && ./configure --disable-shared", build: "make && make check TESTS=",
		test: []string{"make", "-s", "check"},
		file: "src/value.c", call: "jsonp_free(array->table);",
	},
	{
		name: "cjson", builder: "CMake", tools: []string{"cmake"},
		configure: "cmake -B out -DCMAKE_BUILD_TYPE=Debug -DENABLE_CJSON_UTILS=ON -DENABLE_CUSTOM_COMPILER_FLAGS=OFF", build: "cmake --build out",
		test: []string{"ctest", "--test-dir", "out"},
		file: "cJSON.c", call: "cJSON_Delete(item->child);",
	},
	{
		name: "serd", builder: "Meson", tools: []string{"meson", "ninja"},
		configure: "meson setup out -Ddocs=disabled -Dbuildtype=debugoptimized", build: "ninja -C out",
		test: []string{"meson", "test", "-C", "out", "--no-rebuild", "--num-processes=1", "--suite=unit", "--suite=data", "--suite=io_errors"},
		file: "src/env.c", call: "free(env->prefixes);",
	},
}

// prepare builds a copy with the leak in it, unless an earlier run has, and returns its folder.
func (p project) prepare(work string) (string, error) {
	tree := filepath.Join(work, p.name)
	stamp, recipe := filepath.Join(tree, "gleaner-built"), fmt.Append(nil, p)
	if built, _ := os.ReadFile(stamp); bytes.Equal(built, recipe) {
		return tree, nil
	}
	if err := benchrun.DebianSource(p.name, filepath.Join(work, "downloads"), tree); err != nil {
		return "", err
	}
	path := filepath.Join(tree, p.file)
	source, _ := os.ReadFile(path)
	if !bytes.Contains(source, []byte(p.call)) {
		return "", fmt.Errorf("this version of %s has no %q in %s", p.name, p.call, p.file)
	}
	if err := os.WriteFile(path, bytes.Replace(source, []byte(p.call), []byte(";"), 1), 0o666); err != nil {
		return "", err
	}
	if err := benchrun.RunIn(tree, "sh", "-c", p.configure+" && "+p.build); err != nil {
		return "", err
	}
	return tree, os.WriteFile(stamp, recipe, 0o666)
}
