// Package debugtypes reads from DWARF what package symbolize does not: types, members and variables.
//
// A compilation unit is parsed when it is first needed. Missing or damaged information is never an
// error: the answer is then empty. A nil *Module and a nil *Type know nothing, and may be asked.
// Addresses are those of the file, without the module's bias.
package debugtypes

import (
	"debug/dwarf"
	"debug/elf"
	"encoding/binary"
	"sort"
)

// Module is the debug information of one file. It is not safe for concurrent use.
type Module struct {
	data     *dwarf.Data
	sections map[string][]byte
	units    []*unit // by offset
	nodes    map[dwarf.Offset]*node

	// From the top level of every unit.
	indexed     bool
	globals     []global
	definitions map[string]dwarf.Offset // of structures, which other units may only declare
	functions   map[string][]dwarf.Offset
}

type unit struct {
	entry  *dwarf.Entry
	ranges [][2]uint64
	root   *node // once parsed
}

// A node is an entry with its children.
type node struct {
	*dwarf.Entry
	module   *Module
	unit     *unit
	children []*node
}

type global struct {
	address uint64
	entry   dwarf.Offset
}

// Open returns nil unless the file has debug information.
func Open(path string) (m *Module) {
	defer forgive(func() { m = nil })
	file, err := elf.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	m = &Module{sections: map[string][]byte{}, nodes: map[dwarf.Offset]*node{}}
	if m.data, err = file.DWARF(); err != nil {
		return nil
	}
	for _, name := range []string{".debug_loc", ".debug_loclists", ".debug_addr"} {
		if section := file.Section(name); section != nil {
			m.sections[name], _ = section.Data()
		}
	}
	for reader := m.data.Reader(); ; reader.SkipChildren() {
		entry, err := reader.Next()
		if entry == nil || err != nil {
			return m
		}
		ranges, _ := m.data.Ranges(entry)
		m.units = append(m.units, &unit{entry: entry, ranges: ranges})
	}
}

// forgive is deferred, since debug/dwarf is documented to panic on some damaged input.
func forgive(reset func()) {
	if recover() != nil {
		reset()
	}
}

func (m *Module) parse(u *unit) *node {
	if u.root != nil {
		return u.root
	}
	defer forgive(func() {})
	u.root = &node{Entry: u.entry, module: m, unit: u}
	reader := m.data.Reader()
	reader.Seek(u.entry.Offset)
	if _, err := reader.Next(); err != nil || !u.entry.Children {
		return u.root
	}
	for open := []*node{u.root}; len(open) > 0; {
		entry, err := reader.Next()
		if entry == nil || err != nil {
			break
		}
		if entry.Tag == 0 {
			open = open[:len(open)-1]
			continue
		}
		n, parent := &node{Entry: entry, module: m, unit: u}, open[len(open)-1]
		m.nodes[entry.Offset], parent.children = n, append(parent.children, n)
		if entry.Children {
			open = append(open, n)
		}
	}
	return u.root
}

func (m *Module) at(offset dwarf.Offset) *node {
	if next := sort.Search(len(m.units), func(i int) bool { return m.units[i].entry.Offset > offset }); next > 0 {
		m.parse(m.units[next-1])
	}
	return m.nodes[offset]
}

// maxLinks ends a cycle in damaged information.
const maxLinks = 32

// inherited returns an attribute of the entry, or of the declaration that it completes.
func (n *node) inherited(attr dwarf.Attr) any {
	for links := 0; n != nil && links < maxLinks; links++ {
		if value := n.Val(attr); value != nil {
			return value
		}
		origin, ok := n.Val(dwarf.AttrAbstractOrigin).(dwarf.Offset)
		if !ok {
			if origin, ok = n.Val(dwarf.AttrSpecification).(dwarf.Offset); !ok {
				break
			}
		}
		n = n.module.at(origin)
	}
	return nil
}

func (n *node) name() string {
	name, _ := n.inherited(dwarf.AttrName).(string)
	return name
}

func (n *node) typeOf() *Type {
	if offset, ok := n.inherited(dwarf.AttrType).(dwarf.Offset); ok {
		return (*Type)(n.module.at(offset))
	}
	return nil
}

// index reads every entry once, and keeps few.
func (m *Module) index() {
	if m.indexed {
		return
	}
	defer forgive(func() {})
	m.indexed, m.definitions, m.functions = true, map[string]dwarf.Offset{}, map[string][]dwarf.Offset{}
	defer func() {
		sort.Slice(m.globals, func(i, j int) bool { return m.globals[i].address < m.globals[j].address })
	}()
	var current *dwarf.Entry
	for reader := m.data.Reader(); ; {
		entry, err := reader.Next()
		if entry == nil || err != nil {
			return
		}
		name, _ := entry.Val(dwarf.AttrName).(string)
		switch entry.Tag {
		case dwarf.TagCompileUnit:
			current = entry
		case dwarf.TagVariable:
			if address, ok := m.staticAddress(current, entry); ok {
				m.globals = append(m.globals, global{address, entry.Offset})
			}
		case dwarf.TagStructType, dwarf.TagClassType, dwarf.TagUnionType:
			if _, known := m.definitions[name]; !known && entry.Children {
				m.definitions[name] = entry.Offset
			}
		case dwarf.TagSubprogram:
			if entry.Val(dwarf.AttrLowpc) != nil || entry.Val(dwarf.AttrRanges) != nil {
				if name == "" {
					name = (&node{Entry: entry, module: m}).name()
				}
				m.functions[name] = append(m.functions[name], entry.Offset)
			}
		}
	}
}

func (m *Module) staticAddress(unit, variable *dwarf.Entry) (uint64, bool) {
	switch code, _ := variable.Val(dwarf.AttrLocation).([]byte); {
	case len(code) == 9 && code[0] == opAddr:
		return binary.LittleEndian.Uint64(code[1:]), true
	case len(code) > 1 && code[0] == opAddrx && unit != nil:
		operand := bytesReader{code[1:]}
		return m.indexedAddress(unit, operand.unsigned()), len(operand.rest) == 0
	}
	return 0, false
}

// Global returns the static variable that holds an address.
func (m *Module) Global(address uint64) (Variable, bool) {
	if m == nil {
		return Variable{}, false
	}
	m.index()
	next := sort.Search(len(m.globals), func(i int) bool { return m.globals[i].address > address })
	if next == 0 {
		return Variable{}, false
	}
	found := m.globals[next-1]
	n := m.at(found.entry)
	if n == nil || address-found.address >= n.typeOf().Size() {
		return Variable{}, false
	}
	return Variable{Name: n.name(), Type: n.typeOf(), Address: found.address}, true
}
