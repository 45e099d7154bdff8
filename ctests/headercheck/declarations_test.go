package headercheck

import (
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"modernc.org/cc/v4"
)

const includeDir = "../../include"

// libgcHeaders are libgc's C headers. Each may be included with or without gc/.
var libgcHeaders = []string{
	"gc.h", "gc_backptr.h", "gc_config_macros.h", "gc_disclaim.h", "gc_gcj.h", "gc_inline.h", "gc_mark.h",
	"gc_pthread_redirects.h", "gc_tiny_fl.h", "gc_typed.h", "gc_version.h", "javaxfc.h", "leak_detector.h",
}

// helpersHeader declares what libgc exports without a header.
const helpersHeader = "gc/gc_helpers.h"

type declarations map[string]cc.Type

// declared returns the collector's functions and variables that the headers under dir declare.
func declared(t *testing.T, dir string, headers ...string) declarations {
	t.Helper()
	config, err := cc.NewConfig(runtime.GOOS, runtime.GOARCH)
	if err != nil {
		t.Fatal(err)
	}
	config.SysIncludePaths = append([]string{dir}, config.SysIncludePaths...)
	text := "#define GC_THREADS\n#include <gc/gc.h>\n"
	for _, header := range headers {
		text += "#include <" + header + ">\n"
	}
	ast, err := cc.Translate(config, []cc.Source{
		{Name: "<predefined>", Value: config.Predefined},
		{Name: "<builtin>", Value: cc.Builtin},
		{Name: "client.c", Value: text},
	})
	if err != nil {
		t.Fatal(err)
	}
	found := declarations{}
	for name, nodes := range ast.Scope.Nodes {
		d, ok := nodes[0].(*cc.Declarator)
		if ok && isOurs(name) && !d.IsTypename() && !d.IsStatic() {
			found[name] = d.Type()
		}
	}
	return found
}

func isOurs(name string) bool {
	return strings.HasPrefix(name, "GC_") || strings.HasPrefix(name, "gleaner_")
}

// ownHeaders lists the headers of what Gleaner adds to libgc's interface.
func ownHeaders(t *testing.T) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(includeDir, "gleaner*.h"))
	if err != nil {
		t.Fatal(err)
	}
	for i, path := range paths {
		paths[i] = filepath.Base(path)
	}
	return paths
}

func kindOf(t cc.Type) string {
	if t.Kind() == cc.Function {
		return "func"
	}
	return "data"
}

// shape spells a type without the names of typedefs and parameters.
func shape(t cc.Type) string {
	switch t := t.(type) {
	case nil:
		return "undeclared"
	case *cc.PointerType:
		if t.Elem().Attributes().IsConst() {
			return "*const " + shape(t.Elem())
		}
		return "*" + shape(t.Elem())
	case *cc.FunctionType:
		var parameters []string
		for _, parameter := range t.Parameters() {
			parameters = append(parameters, shape(parameter.Type()))
		}
		return fmt.Sprintf("func(%s) %s", strings.Join(parameters, ", "), shape(t.Result()))
	case *cc.StructType:
		var fields []string
		for i := range t.NumFields() {
			field := t.FieldByIndex(i)
			fields = append(fields, field.Name()+" "+shape(field.Type()))
		}
		return "struct{" + strings.Join(fields, "; ") + "}"
	case *cc.EnumType:
		var values []string
		for _, e := range t.Enumerators() {
			values = append(values, fmt.Sprint(e.Token.SrcStr(), "=", e.Value()))
		}
		return "enum{" + strings.Join(values, ", ") + "}"
	}
	return t.Kind().String()
}
