package resume

import (
	"bufio"
	"bytes"
	"encoding/hex"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"gleaner/internal/sys"
)

// numberAfter lays out code that ends with a system call, and asks for its number. A "|" marks the end of a call that is running.
func numberAfter(t *testing.T, text string, registers map[register]uintptr, stack ...uintptr) (uintptr, bool) {
	t.Helper()
	page := sys.Map(2 * sys.PageSize)
	defer sys.Unmap(page, 2*sys.PageSize)
	at, sp := page+256, page+sys.PageSize
	sys.Fill(page, 256, 0xcc)
	copy(sys.Slice[uintptr](sp, len(stack)), stack)
	for i, part := range strings.Split(strings.ReplaceAll(text, " ", ""), "|") {
		code, err := hex.DecodeString(part)
		if err != nil {
			t.Fatal(err)
		}
		if i > 0 {
			sys.Store(sp, at)
		}
		at += uintptr(copy(sys.Slice[byte](at, len(code)), code))
	}
	var c context
	c.registers[savedPC], *c.place(rsp) = at, sp
	for r, value := range registers {
		*c.place(r) = value
	}
	return c.callNumber()
}

func TestTheNumberOfACallIsFoundOrUnknown(t *testing.T) {
	const unknown, passOn = ^uintptr(0), "4889f8 4889f7 4889d6 0f05" // mov rdi,rax; mov rsi,rdi; mov rdx,rsi; syscall
	kept := map[register]uintptr{r9: 202, rbx: 232, rdi: 99, rsi: 99}
	for _, c := range []struct {
		name, code string
		want       uintptr
	}{
		{"constant", "b807000000 0f05", 7},
		{"zero", "31c0 0f05", 0},
		{"constant set early", "b8e6000000 4889fa 31f6 85c9 7410 0f05", 230},
		{"a register that is kept", "4489c8 31d2 0f05", 202},
		{"a register that is not", "4489c8 41b901000000 0f05", unknown},
		{"a constant within another", "48bab807000000000000 0f05", unknown},
		{"computed", "b807000000 83c001 0f05", unknown},
		{"a byte of it changed", "b807000000 88d4 0f05", unknown},
		{"one of two", "b807000000 85ff 7405 b817000000 0f05", unknown},
		{"chosen by a flag", "b807000000 0f44c2 0f05", unknown},
		{"the result of a function", "b807000000 e800100000 0f05", unknown},
		{"no system call", "b807000000 9090", unknown},
		{"from the caller", "bf23000000 31c0 e801000000 | c3" + passOn, 35},
		{"from a caller of short instructions", strings.Repeat("59c3", 30) + "bf23000000 e801000000 | c3" + passOn, 35},
		{"from the caller's register", "89df e801000000 | c3" + passOn, 232},
		{"from the caller's stack", "488b7c2408 6a00 e801000000 | c3" + passOn, 271},
		{"through a wrapper", "bf07000000 e801000000 | c3 4889fe bfca000000 eb01 c3" + passOn, 202},
		{"from a caller of something else", "bf07000000 e800000000 | c3" + passOn, unknown},
	} {
		if got, ok := numberAfter(t, c.code, kept, 0, 0, 0, 271); ok != (c.want != unknown) || ok && got != c.want {
			t.Errorf("%s: got %d, %v", c.name, got, ok)
		}
	}
}

func TestDecodingAgreesWithADisassembler(t *testing.T) {
	libc, _ := exec.Command("gcc", "-print-file-name=libc.so.6").Output()
	listing, err := exec.Command("objdump", "-d", "--insn-width=16", strings.TrimSpace(string(libc))).Output()
	if err != nil {
		t.Skip("needs objdump and libc: ", err)
	}
	known := 0
	for lines := bufio.NewScanner(bytes.NewReader(listing)); lines.Scan(); {
		fields := strings.Split(lines.Text(), "\t")
		if len(fields) != 3 {
			continue
		}
		at, _ := strconv.ParseUint(strings.Trim(fields[0], " :"), 16, 64)
		code, _ := hex.DecodeString(strings.ReplaceAll(fields[1], " ", ""))
		i, ok := decode(append(code, make([]byte, 16)...), uintptr(at))
		if !ok {
			continue
		}
		known++
		text, _, _ := strings.Cut(fields[2], "#")
		text = strings.TrimSpace(text)
		reads := strings.HasPrefix(text, "cmp") || strings.HasPrefix(text, "test") || strings.HasPrefix(text, "push") ||
			strings.HasPrefix(text, "xchg") || i.effect >= branches
		namesRAX := strings.HasSuffix(text, "ax") || strings.HasSuffix(text, "%al") || strings.HasSuffix(text, "%ah")
		if int(i.length) != len(code) || (i.writes&rax.set() != 0) != (namesRAX && !reads) {
			t.Fatalf("%q: %+v", lines.Text(), i)
		}
	}
	if known < 100000 {
		t.Errorf("only %d instructions are known", known)
	}
}
