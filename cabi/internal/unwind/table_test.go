package unwind

import (
	"bufio"
	"bytes"
	"debug/elf"
	"fmt"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unsafe"

	"gleaner/internal/sys"
)

// image lays an object's segments out as the loader would, and returns its bias and its table.
func image(t *testing.T, path string) (bias uintptr, table Table) {
	file, err := elf.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	var size uint64
	for _, p := range file.Progs {
		size = max(size, p.Vaddr+p.Memsz)
	}
	memory := make([]byte, size)
	t.Cleanup(func() { runtime.KeepAlive(memory) })
	bias = uintptr(unsafe.Pointer(&memory[0]))
	for _, p := range file.Progs {
		switch p.Type {
		case elf.PT_LOAD:
			if _, err := p.ReadAt(memory[p.Vaddr:][:p.Filesz], 0); err != nil {
				t.Fatal(err)
			}
		case elf.PT_GNU_EH_FRAME:
			table = Table{Address: bias + uintptr(p.Vaddr), Segment: sys.Range{Lo: bias, Hi: bias + uintptr(size)}}
		}
	}
	return bias, table
}

// cell prints one column of a row as readelf does.
func (r *row) cell(name string) string {
	if name == "CFA" {
		if r.cfaExpression != 0 {
			return "exp"
		}
		return fmt.Sprintf("%s%+d", columnNames[r.cfaColumn], int(r.cfaOffset))
	}
	switch p := r.places[slices.Index(columnNames, name)]; p.kind {
	case atOffset:
		return fmt.Sprintf("c%+d", int(p.operand))
	case isOffset:
		return fmt.Sprintf("v%+d", int(p.operand))
	case inRegister:
		return fmt.Sprintf("r%d", p.operand)
	case atExpression:
		return "exp"
	case isExpression:
		return "vexp"
	}
	return "u"
}

func TestEveryRowOfLibcAgreesWithReadelf(t *testing.T) {
	found, err := exec.Command("gcc", "-print-file-name=libc.so.6").Output()
	if err != nil {
		t.Skip("no gcc:", err)
	}
	path := strings.TrimSpace(string(found))
	listing, err := exec.Command("readelf", "--debug-dump=no-follow-links,frames-interp", path).Output()
	if err != nil {
		t.Skip("no readelf:", err)
	}
	bias, table := image(t, path)
	var header []string
	var end uint64 // of the current function; 0 within a common entry
	rows := 0
	for lines := bufio.NewScanner(bytes.NewReader(listing)); lines.Scan(); {
		fields := slices.DeleteFunc(strings.Fields(lines.Text()), func(f string) bool { return f[0] == '(' })
		switch {
		case len(fields) < 3:
		case fields[0] == "LOC":
			header = fields
		case slices.Contains(fields, "CIE"), slices.Contains(fields, "FDE"):
			_, last, _ := strings.Cut(fields[len(fields)-1], "..")
			end, _ = strconv.ParseUint(last, 16, 64)
		default:
			if pc, err := strconv.ParseUint(fields[0], 16, 64); err == nil && len(fields[0]) == 16 && pc < end {
				compareRow(t, table, bias+uintptr(pc), header, fields)
				rows++
			}
		}
	}
	if rows < 1000 {
		t.Errorf("compared only %d rows", rows)
	}
}

func compareRow(t *testing.T, table Table, pc uintptr, header, want []string) {
	var m machine
	if !m.seek(table, pc) {
		t.Fatalf("no row at %s", want[0])
	}
	for i, name := range header {
		if name == "ra" {
			name = columnNames[m.returnColumn]
		}
		if name != "CFA" && !slices.Contains(columnNames, name) || want[i] == "s" {
			continue
		}
		if got := m.cell(name); got != want[i] {
			t.Fatalf("at %s, %s is %s, want %s", want[0], name, got, want[i])
		}
	}
	if rule := ruleAt(table, pc+1); rule.IsFixed() && fmt.Sprintf("%s+%d", columnNames[columnSP], rule.Offset()) != want[1] {
		t.Fatalf("at %s, the rule's size is %d, want %s", want[0], rule.Offset(), want[1])
	}
}
