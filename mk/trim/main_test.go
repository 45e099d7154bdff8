package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

func TestOnlyTheDescriptorsAreLeftUnrelocated(t *testing.T) {
	folder := t.TempDir()
	const source = `.data
	first: .quad first
	"typerel.*": .quad first, last
	last: .quad last
	.globl places
	places: .quad first
	.section .note.GNU-stack,"",@progbits
`
	const host = `extern char **places;
	int main(void) { return !(places[0] == (char *)places && places[1] != places[0] && places[2] != places[3] && places[3] == (char *)&places[3]); }`
	run := func(input string, arguments ...string) {
		t.Helper()
		command := exec.Command(arguments[0], arguments[1:]...)
		command.Dir, command.Stdin = folder, bytes.NewBufferString(input)
		if out, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%v: %v\n%s", arguments, err, out)
		}
	}
	library := filepath.Join(folder, "libplaces.so")
	run(source, "gcc", "-shared", "-x", "assembler", "-o", library, "-")
	image, err := os.ReadFile(library)
	if err != nil {
		t.Fatal(err)
	}
	if trim(image) != nil || os.WriteFile(library, image, 0o755) != nil {
		t.Fatal("cannot trim it")
	}
	run(host, "gcc", "-fPIC", "-o", "host", "-x", "c", "-", "-x", "none", library)
	run("", "./host")
}
