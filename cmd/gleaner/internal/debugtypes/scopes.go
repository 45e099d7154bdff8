package debugtypes

import (
	"debug/dwarf"
	"regexp"
	"slices"
	"strings"
)

// Variable is a global, a local or a parameter.
type Variable struct {
	Name, Function string
	Type           *Type
	Address        uint64 // where it lies, or 0 if it is not in memory
	Value          uint64 // its first word, or 0 if that is not known
}

// Function is a function, or one place where it was inlined.
type Function struct {
	Name       string
	Result     *Type
	Parameters []*Type
}

func covers(ranges [][2]uint64, pc uint64) bool {
	return slices.ContainsFunc(ranges, func(r [2]uint64) bool { return r[0] <= pc && pc < r[1] })
}

func (n *node) isFunction() bool {
	return n.Tag == dwarf.TagSubprogram || n.Tag == dwarf.TagInlinedSubroutine
}

// scopes returns the functions and blocks around pc, from the outermost.
func (m *Module) scopes(pc uint64) (scopes []*node) {
	if m == nil {
		return nil
	}
	defer forgive(func() { scopes = nil })
	for _, u := range m.units {
		if covers(u.ranges, pc) {
			return m.parse(u).scopesWithin(pc)
		}
	}
	return nil
}

func (n *node) scopesWithin(pc uint64) []*node {
	for _, child := range n.children {
		if child.isFunction() || child.Tag == dwarf.TagLexDwarfBlock {
			if ranges, _ := n.module.data.Ranges(child.Entry); covers(ranges, pc) {
				return append([]*node{child}, child.scopesWithin(pc)...)
			}
		} else if child.Tag == dwarf.TagNamespace {
			if found := child.scopesWithin(pc); found != nil {
				return found
			}
		}
	}
	return nil
}

// Functions returns the function at pc, after those that were inlined into it there.
func (m *Module) Functions(pc uint64) (functions []Function) {
	for _, scope := range slices.Backward(m.scopes(pc)) {
		if !scope.isFunction() {
			continue
		}
		function := Function{Name: scope.name(), Result: scope.typeOf()}
		for _, child := range scope.children {
			if child.Tag == dwarf.TagFormalParameter {
				function.Parameters = append(function.Parameters, child.typeOf())
			}
		}
		functions = append(functions, function)
	}
	return functions
}

var optimisingFlag = regexp.MustCompile(` -O([^0]|$)`)

// IsUnoptimised reports whether the function at pc is known to have been compiled so.
// gcc records its flags. clang does not, but describes calls only when it optimises.
func (m *Module) IsUnoptimised(pc uint64) bool {
	scopes := m.scopes(pc)
	if len(scopes) == 0 {
		return false
	}
	producer, _ := scopes[0].unit.entry.Val(dwarf.AttrProducer).(string)
	if strings.Contains(producer, " -g") {
		return !optimisingFlag.MatchString(producer)
	}
	return scopes[0].Val(dwarf.AttrCallAllCalls) == nil && scopes[0].Val(attrGNUAllCalls) == nil
}

// Variables returns those in scope whose place is known in a frame, from the innermost.
func (m *Module) Variables(frame *Frame) (variables []Variable) {
	scopes := m.scopes(frame.PC)
	function := ""
	for _, scope := range scopes {
		if scope.isFunction() {
			function = scope.name()
		}
		for _, child := range scope.children {
			if child.Tag != dwarf.TagVariable && child.Tag != dwarf.TagFormalParameter {
				continue
			}
			if address, value, ok := frame.locate(child.location(dwarf.AttrLocation, frame.PC), scopes[0]); ok {
				variables = append(variables, Variable{child.name(), function, child.typeOf(), address, value})
			}
		}
	}
	slices.Reverse(variables)
	return variables
}

// What gcc wrote for calls before DWARF 5.
const (
	tagGNUCallSite  dwarf.Tag  = 0x4109
	attrGNUTailCall dwarf.Attr = 0x2115
	attrGNUAllCalls dwarf.Attr = 0x2117
)

// A jump is a call that the compiler made without a return address.
type jump struct {
	end    uint64 // just past a byte of the instruction, as a return address is
	callee string // empty for a call through a pointer
}

func (n *node) jumps() (jumps []jump) {
	for _, child := range n.children {
		if child.Tag != dwarf.TagCallSite && child.Tag != tagGNUCallSite {
			jumps = append(jumps, child.jumps()...)
			continue
		}
		if child.Val(dwarf.AttrCallTailCall) == nil && child.Val(attrGNUTailCall) == nil {
			continue
		}
		var found jump
		for attr, beyond := range map[dwarf.Attr]uint64{dwarf.AttrCallReturnPC: 0, dwarf.AttrLowpc: 0, dwarf.AttrCallPC: 1} {
			if pc, ok := child.Val(attr).(uint64); ok {
				found.end = max(found.end, pc+beyond)
			}
		}
		if origin, ok := child.Val(dwarf.AttrCallOrigin).(dwarf.Offset); ok {
			found.callee = n.module.at(origin).name()
		} else {
			found.callee = child.name()
		}
		jumps = append(jumps, found)
	}
	return jumps
}

// TailCalls returns every way by which the function at pc could have reached the named one with jumps alone.
// A way has an address for each jump, as a stack has for each call, from the innermost. A jump through a pointer may lead anywhere.
func (m *Module) TailCalls(pc uint64, callee string) [][]uint64 {
	if scopes := m.scopes(pc); len(scopes) > 0 {
		m.index()
		return scopes[0].tailCalls(callee, nil)
	}
	return nil
}

func (n *node) tailCalls(callee string, through []*node) (ways [][]uint64) {
	const longest = 4
	if n == nil || len(through) == longest || slices.Contains(through, n) {
		return nil
	}
	for _, j := range n.jumps() {
		if j.callee == callee || j.callee == "" {
			ways = append(ways, []uint64{j.end})
			continue
		}
		for _, offset := range n.module.functions[j.callee] {
			for _, way := range n.module.at(offset).tailCalls(callee, append(through, n)) {
				ways = append(ways, append(way, j.end))
			}
		}
	}
	return ways
}
