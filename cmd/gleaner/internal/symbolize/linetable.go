package symbolize

import (
	"debug/dwarf"
	"path/filepath"
)

// lineTable is a unit's part of .debug_line.
type lineTable struct {
	files []string
	lines spans[sourceLine]
}

// sourceLine counts files from 1 in every version of DWARF, so that its zero value is no place.
type sourceLine struct{ file, line uint32 }

func (t *lineTable) file(number uint32) string {
	if number == 0 || int(number) > len(t.files) {
		return ""
	}
	return t.files[number-1]
}

// lineProgram is the opcodes of a table, and the constants that they use.
type lineProgram struct {
	code                                  reader
	step, lineBase, lineRange, opcodeBase uint64
	operandCounts                         []byte
}

func (u *unit) readLineTable() (t lineTable) {
	start := u.root.get(dwarf.AttrStmtList)
	end, ok := contribution(u.owner.line, start.number)
	if start.form == 0 || !ok {
		return t
	}
	// An assembler may write the table, in another version and size than the compiler's unit.
	r, table := readerAt(u.owner.line.upTo(end), start.number), encoding{}
	_, table.offsetSize = r.length()
	if table.version = r.fixed(2); table.version >= 5 {
		r.take(2) // the sizes of an address and a segment
	}
	header := reader(r.take(r.fixed(table.offsetSize)))
	program := lineProgram{code: r, step: header.fixed(1)}
	if table.version >= 4 {
		header.take(1) // operations in an instruction
	}
	header.take(1) // whether a row starts a statement
	program.lineBase, program.lineRange, program.opcodeBase = uint64(int8(header.fixed(1))), header.fixed(1), header.fixed(1)
	if program.operandCounts = header.take(program.opcodeBase - 1); program.lineRange == 0 || len(header) == 0 {
		return t
	}
	home := u.text(u.root.get(dwarf.AttrCompDir))
	if table.version >= 5 {
		folders := u.readPaths(&header, table, nil)
		for i := 1; i < len(folders); i++ {
			folders[i] = within(folders[0], folders[i])
		}
		t.files = u.readPaths(&header, table, folders)
	} else {
		t.files = readOldPaths(header, home)
	}
	if filepath.IsAbs(home) {
		for i, file := range t.files {
			t.files[i] = within(home, file)
		}
	}
	t.lines = program.run(u.owner)
	return t
}

// within returns a path that may be relative to a folder.
func within(folder, path string) string {
	if filepath.IsAbs(path) || path == "" {
		folder = ""
	}
	return filepath.Join(folder, path)
}

// readPaths reads DWARF 5's list of folders or, given those, of files.
func (u *unit) readPaths(r *reader, table encoding, folders []string) (paths []string) {
	const pathColumn, folderColumn = 1, 2 // DW_LNCT_*
	columns := make([]struct{ content, form uint64 }, r.fixed(1))
	for i := range columns {
		columns[i].content, columns[i].form = r.unsigned(), r.unsigned()
	}
	count := r.unsigned()
	for range min(count, uint64(len(*r))) {
		var path, folder string
		for _, column := range columns {
			if v := table.read(r, column.form); column.content == pathColumn {
				path = u.text(v)
			} else if column.content == folderColumn && v.number < uint64(len(folders)) {
				folder = folders[v.number]
			}
		}
		paths = append(paths, within(folder, path))
	}
	return paths
}

// readOldPaths reads the files of DWARF 4 and before, which has no file 0.
func readOldPaths(r reader, home string) []string {
	folders, files := []string{home}, []string{""}
	for name := r.cString(); len(name) > 0; name = r.cString() {
		folders = append(folders, within(home, string(name)))
	}
	for name := r.cString(); len(name) > 0; name = r.cString() {
		folder, _, _ := r.unsigned(), r.unsigned(), r.unsigned() // and its time and size
		files = append(files, within(folders[min(folder, uint64(len(folders)-1))], string(name)))
	}
	return files
}

// lineMachine turns rows into spans: each row lasts until the next of its sequence.
type lineMachine struct {
	owner           *debugInfo
	lines           spans[sourceLine]
	row, last       lineRow
	open, discarded bool // of the sequence
}

type lineRow struct {
	address uint64
	sourceLine
}

var firstRow = lineRow{sourceLine: sourceLine{file: 2, line: 1}}

func (m *lineMachine) emit() {
	if !m.open {
		m.open, m.discarded = true, m.owner.isDiscarded(m.row.address)
	} else if !m.discarded {
		m.lines.add(m.owner, m.last.address, m.row.address, m.last.sourceLine)
	}
	m.last = m.row
}

func (p lineProgram) run(owner *debugInfo) spans[sourceLine] {
	const extended, copyRow, advancePC, advanceLine, setFile, constAddPC, fixedAdvancePC = 0, 1, 2, 3, 4, 8, 9 // DW_LNS_*
	const endSequence, setAddress = 1, 2                                                                       // DW_LNE_*
	m := lineMachine{owner: owner, row: firstRow}
	for r := &p.code; len(*r) > 0; {
		switch opcode := r.fixed(1); {
		case opcode >= p.opcodeBase:
			m.row.address += (opcode - p.opcodeBase) / p.lineRange * p.step
			m.row.line += uint32(p.lineBase + (opcode-p.opcodeBase)%p.lineRange)
			m.emit()
		case opcode == extended:
			switch operands := reader(r.take(r.unsigned())); operands.fixed(1) {
			case endSequence:
				m.emit()
				m.row, m.open = firstRow, false
			case setAddress:
				m.row.address = operands.fixed(addressSize)
			}
		case opcode == copyRow:
			m.emit()
		case opcode == advancePC:
			m.row.address += r.unsigned() * p.step
		case opcode == advanceLine:
			m.row.line += uint32(r.signed())
		case opcode == setFile:
			m.row.file = uint32(r.unsigned()) + 1
		case opcode == constAddPC:
			m.row.address += (255 - p.opcodeBase) / p.lineRange * p.step
		case opcode == fixedAdvancePC:
			m.row.address += r.fixed(2)
		default:
			for range p.operandCounts[opcode-1] {
				r.unsigned()
			}
		}
	}
	return m.lines.sorted()
}
