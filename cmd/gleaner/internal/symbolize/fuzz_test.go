package symbolize

import (
	"slices"
	"testing"

	"gleaner/ctests/testprog"
)

// FuzzDebugInformation overwrites part of one section of a program. Every address must still get a frame.
func FuzzDebugInformation(f *testing.F) {
	var images [][]byte
	for _, flags := range [][]string{{"-O2", "-gdwarf-5"}, {"-O2", "-gdwarf-4", "-gz"}} {
		images = append(images, []byte(testprog.Read(f, testprog.Compile(f, nested, append(flags, other)...))))
	}
	// The empty name stands for the table of sections.
	sections := []string{"", ".debug_info", ".debug_abbrev", ".debug_aranges", ".debug_line", ".debug_rnglists", ".symtab", ".note.gnu.build-id"}
	for section := range uint8(len(sections)) {
		f.Add(section%2, section, uint16(4), []byte{0xff, 0})
	}
	const lineTable, folderCount = 4, 33
	f.Add(uint8(0), uint8(lineTable), uint16(folderCount), []byte{0xff, 0xff, 0xff, 0xff, 0xff, 0x0f})
	f.Fuzz(func(t *testing.T, program, section uint8, offset uint16, damage []byte) {
		image := slices.Clone(images[int(program)%len(images)])
		whole := parseELF("", image)
		const headerSize = 64
		part, code := image[len(image)-headerSize*len(whole.Sections):], whole.Section(".text")
		if header := whole.Section(sections[int(section)%len(sections)]); header != nil && header.FileSize > 0 {
			part = image[header.Offset:][:header.FileSize]
		}
		copy(part[int(offset)%len(part):], damage)
		file := parseELF("", image)
		if file == nil {
			return
		}
		file.buildID()
		o := &object{symbols: readSymbols(file), frames: map[uint64][]Frame{}, debug: newDebugInfo(file)}
		for pc := code.Addr; pc < code.Addr+code.Size; pc += 16 {
			if len(o.framesAt(pc)) == 0 {
				t.Fatalf("%#x has no frame", pc)
			}
		}
	})
}
