package symbolize

import (
	"bytes"
	"debug/elf"
	"encoding/hex"
	"io"
	"iter"
	"math"
	"strings"

	"golang.org/x/sys/unix"
)

// elfFile is a file mapped into memory. Names point into the mapping, so it lasts as long as the process.
type elfFile struct {
	*elf.File
	path  string
	image []byte
}

// openELF returns nil for anything but a readable ELF file.
func openELF(path string) *elfFile {
	fd, err := unix.Open(path, unix.O_RDONLY|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil
	}
	defer unix.Close(fd)
	var status unix.Stat_t
	if unix.Fstat(fd, &status) != nil || status.Mode&unix.S_IFMT != unix.S_IFREG {
		return nil
	}
	image, err := unix.Mmap(fd, 0, int(status.Size), unix.PROT_READ, unix.MAP_PRIVATE)
	if err != nil {
		return nil
	}
	file := parseELF(path, image)
	if file == nil {
		_ = unix.Munmap(image)
	}
	return file
}

func parseELF(path string, image []byte) *elfFile {
	parsed, err := elf.NewFile(bytes.NewReader(image))
	if err != nil || parsed.Class != elf.ELFCLASS64 || parsed.Data != elf.ELFDATA2LSB {
		return nil
	}
	return &elfFile{File: parsed, path: path, image: image}
}

// openWithID is openELF for a file that must have the build id, unless that is empty.
func openWithID(path, buildID string) *elfFile {
	file := openELF(path)
	if file == nil || buildID != "" && file.buildID() != buildID {
		return nil
	}
	return file
}

func (f *elfFile) buildID() string {
	const idOffset = 16 // three words, then "GNU\0"
	note := f.section(".note.gnu.build-id").all()
	if len(note) <= idOffset {
		return ""
	}
	id := note[idOffset:]
	return hex.EncodeToString(id[:min(len(id), int(f.ByteOrder.Uint32(note[4:])))])
}

func (f *elfFile) hasDebugInfo() bool { return f != nil && f.header(".debug_info") != nil }

// codeStart is the lowest address of code. Linkers give discarded functions addresses below it.
func (f *elfFile) codeStart() uint64 {
	start := uint64(math.MaxUint64)
	for _, header := range f.Sections {
		if header.Flags&elf.SHF_EXECINSTR != 0 {
			start = min(start, header.Addr)
		}
	}
	return start
}

func (f *elfFile) header(name string) *elf.Section {
	header := f.Section(name)
	if header == nil && strings.HasPrefix(name, ".debug_") {
		header = f.Section(".z" + name[1:])
	}
	if header == nil || header.Type == elf.SHT_NOBITS {
		return nil
	}
	return header
}

// section is a section's content, which is empty if it is absent or damaged.
type section struct {
	data    []byte    // of full length, but valid only as far as upTo was asked
	pending io.Reader // inflates data[filled:]
	filled  uint64
}

// maxCompression is more than zlib or zstd achieves on debug information; a greater ratio is damage.
const maxCompression = 1100

func plainSection(data []byte) *section { return &section{data: data, filled: uint64(len(data))} }

func (f *elfFile) section(name string) *section { return f.content(f.header(name)) }

// sectionsNamed is for a file that has not been linked, in which a name may repeat.
func (f *elfFile) sectionsNamed(name string) iter.Seq[*section] {
	return func(yield func(*section) bool) {
		for _, header := range f.Sections {
			if (header.Name == name || header.Name == ".z"+name[1:]) && !yield(f.content(header)) {
				return
			}
		}
	}
}

func (f *elfFile) content(header *elf.Section) *section {
	size := uint64(len(f.image))
	if header == nil || header.Offset > size || header.FileSize > size-header.Offset {
		return &section{}
	}
	if header.Flags&elf.SHF_COMPRESSED == 0 && !strings.HasPrefix(header.Name, ".zdebug_") {
		return plainSection(f.image[header.Offset:][:header.FileSize:header.FileSize])
	}
	pending := header.Open() // this is what sets the Size of a .zdebug section
	if header.Size/maxCompression > header.FileSize {
		return &section{}
	}
	return &section{data: make([]byte, header.Size), pending: pending}
}

// upTo returns the content before end, or all of it if there is less.
func (s *section) upTo(end uint64) []byte {
	end = min(end, uint64(len(s.data)))
	if end > s.filled {
		_, _ = io.ReadFull(s.pending, s.data[s.filled:end]) // zeros remain, and parse as nothing
		s.filled = end
	}
	return s.data[:end]
}

func (s *section) all() []byte { return s.upTo(math.MaxUint64) }

func cString(table []byte, offset uint64) []byte {
	r := readerAt(table, offset)
	return r.cString()
}
