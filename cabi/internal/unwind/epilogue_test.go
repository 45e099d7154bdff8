package unwind

import (
	"debug/elf"
	"os"
	"os/exec"
	"strings"
	"testing"

	"gleaner/internal/sys"
)

// Real code that has tables shows whether its frames can be read without them. EPILOGUE_LIBRARY names other code than libc.
func TestEpiloguesAgreeWithTables(t *testing.T) {
	library := os.Getenv("EPILOGUE_LIBRARY")
	if library == "" {
		found, err := exec.Command("gcc", "-print-file-name=libc.so.6").Output()
		if err != nil {
			t.Skip("no gcc:", err)
		}
		library = strings.TrimSpace(string(found))
	}
	bias, table := image(t, library)
	file, err := elf.Open(library)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	text := file.Section(".text")
	var code sys.Range
	for _, segment := range file.Progs {
		if segment.Type == elf.PT_LOAD && segment.Flags&elf.PF_X != 0 {
			code = sys.Range{Lo: bias + uintptr(segment.Vaddr), Hi: bias + uintptr(segment.Vaddr+segment.Filesz)}
		}
	}

	var right, ended, wrong int
	for pc, end := bias+uintptr(text.Addr), bias+uintptr(text.Addr+text.Size); pc < end; {
		var f function
		if !table.find(pc, &f) {
			pc++
			continue
		}
		for p := (path{pc: pc}); p.pc < f.end; {
			if how, _ := p.step(sys.Slice[byte](p.pc, int(end-p.pc))); how != calls || p.pc >= f.end {
				continue
			}
			var told, read machine
			if !told.seek(table, p.pc-1) || told.cfaExpression != 0 {
				continue
			}
			switch read.readEpilogue(code, p.pc, false); {
			case read.places[columnReturn].kind == undefined:
				ended++
			case read.cfaColumn != told.cfaColumn && read.places[columnReturn] == told.places[columnReturn]:
				right++ // either register may serve
			case read.cfaOffset == told.cfaOffset && read.places[columnReturn] == told.places[columnReturn] &&
				read.places[columnBP] == told.places[columnBP]:
				right++
			default:
				if wrong++; testing.Verbose() {
					t.Logf("at %#x the frame has %d bytes, and was read as %d", p.pc-bias, told.cfaOffset, read.cfaOffset)
				}
			}
		}
		pc = f.end
	}
	t.Logf("%d frames were read right, %d wrong, and at %d the walk would end", right, wrong, ended)
	if right < 1000 || ended > right/4 || wrong > right/25 {
		t.Error("too few were right")
	}
}
