package headercheck

import (
	"os/exec"
	"strings"
	"testing"
)

func compile(t *testing.T, compiler, flags, source string) {
	t.Helper()
	if _, err := exec.LookPath(compiler); err != nil {
		t.Skipf("%s is not installed", compiler)
	}
	arguments := strings.Fields("-fsyntax-only -Wall -Wextra -Werror -pedantic -I" + includeDir + " " + flags + " -")
	command := exec.Command(compiler, arguments...)
	command.Stdin = strings.NewReader(source + "int client;\n")
	if output, err := command.CombinedOutput(); err != nil {
		t.Errorf("%s %s on\n%s%s", compiler, flags, source, output)
	}
}

func includes(prefix string, headers ...string) string {
	return "#include <" + prefix + strings.Join(headers, ">\n#include <"+prefix) + ">\n"
}

func TestEachHeaderStandsAloneUnderBothNames(t *testing.T) {
	for _, header := range libgcHeaders {
		compile(t, "gcc", "-xc", includes("", header))
		compile(t, "gcc", "-xc", includes("gc/", header))
	}
}

var configurations = []string{"", "-DGC_THREADS -DGC_DEBUG"}

func TestHeadersSuitOldAndNewC(t *testing.T) {
	for _, standard := range []string{"c89", "c11", "gnu2x"} {
		for _, macros := range configurations {
			compile(t, "gcc", "-xc -std="+standard+" "+macros, includes("gc/", libgcHeaders...))
		}
	}
}

func TestHeadersSuitOldAndNewCPlusPlus(t *testing.T) {
	source := includes("", "gc_cpp.h", "gc_allocator.h") + includes("gc/", libgcHeaders...)
	for _, dialect := range []string{"-std=c++98", "-std=c++20", "-fno-exceptions -DGC_NAMESPACE"} {
		for _, macros := range configurations {
			compile(t, "g++", "-xc++ "+dialect+" "+macros, source)
		}
	}
}
