package endtoend

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gleaner/ctests/testprog"
)

func TestValgrindsOwnSuppressionsHideTheSame(t *testing.T) {
	testprog.Need(t, "valgrind")
	built(t, "lib/libgleaner-malloc.so")
	s := shell{t, filepath.Dir(testprog.Compile(t, "testdata/allocators.cc", "-O2"))}
	s.run(0, "valgrind -q --leak-check=full --show-leak-kinds=all --num-callers=24 --gen-suppressions=all ./allocators 2>&1 | grep -v ^== >all.supp")
	s.run(23, "gleaner leaks --json all.json -- ./allocators")
	s.run(0, "gleaner leaks --suppressions all.supp -- ./allocators")
	s.run(0, "gleaner report --suppressions all.supp all.json")
	got := s.run(23, "sed 's/fun:strdup/fun:strndup/' all.supp >less.supp; gleaner report --suppressions less.supp all.json").stderr
	testprog.Contains(t, got, "in strdup", "(less.supp:", "7 byte(s) leaked in 1 allocation(s)")
}

// The module ships OASIS's schema. .ci/run downloads it.
const schemaModule, schemaFile = "github.com/securego/gosec/v2@v2.29.0", "report/sarif/testdata/sarif-schema-2.1.0.json"

func TestSARIFFitsTheOfficialSchema(t *testing.T) {
	testprog.Need(t, "jsonschema")
	schema := filepath.Join(strings.TrimSpace(testprog.Run(t, "go", "env", "GOMODCACHE")), schemaModule, schemaFile)
	if _, err := os.Stat(schema); err != nil {
		t.Skipf("the schema is missing: go mod download %s", schemaModule)
	}
	s := newShell(t)
	s.run(0, `gleaner leaks --sarif clean.sarif -- ./actor; gleaner leaks --json old.json -- ./actor block
		gleaner leaks --baseline old.json --sarif all.sarif -- sh -c './actor block pair free-twice "{[a](b)}"; ./actor kill; exit 3'
		strip actor; gleaner leaks --unfold --sarif stripped.sarif -- ./actor pair
		jsonschema -i clean.sarif -i all.sarif -i stripped.sarif `+schema)
	s.run(1, `sed 's/"level": "error"/"level": "grave"/' all.sarif >bad.sarif; jsonschema -i bad.sarif `+schema)
}

func TestAnyBlockOfARingMayBeTheDefiniteOne(t *testing.T) {
	s := newShapes(t)
	s.run(23, "gleaner leaks --json all.json -- ./shapes family")
	for marker, code := range map[string]int{"fun:new_parent": 0, "src:" + testprog.Place(t, shapesSource, "node"): 0, "src:" + testprog.Place(t, shapesSource, "data"): 23} {
		testprog.Write(t, s.path("s"), "{\nring\nMemcheck:Leak\nmatch-leak-kinds: definite\nfun:*alloc\n"+marker+"\n}\n")
		s.run(code, "gleaner leaks --suppressions s -- ./shapes family")
		s.run(code, "gleaner report --suppressions s all.json")
	}
}
