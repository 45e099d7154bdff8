package explain

import (
	"fmt"
	"regexp"
	"slices"

	"gleaner/cmd/gleaner/internal/debugtypes"
	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/leaks/notes"
	"gleaner/cmd/gleaner/internal/symbolize"
)

// The function in which the last pointer went need not be the one that should have freed the block. These add the others that may be.

// alsoSuspect names one more function, unless the loss has it already.
func alsoSuspect(loss *leakreport.Loss, function string, stack symbolize.Stack, format string, args ...any) {
	if isAnswer(*loss) && !slices.Contains(loss.Functions, function) {
		loss.Functions, loss.Text = append(loss.Functions, function), loss.Text+", or else in "+function
		doubt(loss, stack, format, args...)
	}
}

// addKeeper is for a block whose holder went while a variable of a caller's still pointed to it.
func (n namer) addKeeper(loss *leakreport.Loss, story *notes.Story) {
	for _, owner := range story.Owners {
		for _, variable := range n.variablesOf(story, owner) {
			inner := slices.IndexFunc(loss.Stack, func(f symbolize.Frame) bool { return f.Function == variable.function })
			if inner >= 0 && !slices.ContainsFunc(loss.Stack[inner:], func(f symbolize.Frame) bool { return slices.Contains(loss.Functions, f.Function) }) {
				alsoSuspect(loss, variable.function, nil, "Variable `%s` of %s still pointed to it then, and %[2]s did not free it either", variable.name, variable.function)
				return
			}
		}
	}
}

// parameter returns the type that a call's callee takes the block for, and whether DWARF describes the callee.
func (n namer) parameter(call *notes.Call) (_ *debugtypes.Type, known bool) {
	callee := n.functions(call.Callee)
	if len(callee) == 0 {
		return nil, false
	}
	if parameters := callee[len(callee)-1].Parameters; call.Position < len(parameters) {
		return parameters[call.Position], true
	}
	return nil, true
}

// isArgument tells a pointer that was passed from one that merely lay in a register for arguments.
func (n namer) isArgument(call *notes.Call) bool {
	if call == nil || call.Callee.Module == nil {
		return false
	}
	parameter, known := n.parameter(call)
	return parameter.IsPointer() || !known && call.Position == 0
}

// destructorName only ever adds a suspect.
var destructorName = regexp.MustCompile(`(?i)free|delete|destroy|release|dispose|close|clean|unref|decref|~`)

// addDestructor is for a call that may have been meant to free the block.
func (n namer) addDestructor(loss *leakreport.Loss, call *notes.Call, caller symbolize.Stack) {
	if !n.isArgument(call) {
		return
	}
	if callee := n.physical(call.Callee); callee.IsOwn() && destructorName.MatchString(callee.Function) {
		alsoSuspect(loss, callee.Function, append(symbolize.Stack{callee}, caller...), "It had been passed to %s, which did not free it", callee.Function)
	}
}

// addRecipient is for an owner that passed the block to a thread or a function.
func (n namer) addRecipient(loss *leakreport.Loss, story *notes.Story, owner *notes.Owner) {
	giver := loss.Functions[0]
	blame := func(recipient symbolize.Call, how string) {
		frame := n.physical(recipient)
		loss.Stack, loss.Functions = append(symbolize.Stack{frame}, loss.Stack...), append([]string{label(frame)}, loss.Functions...)
		loss.Text = fmt.Sprintf("Lost in %s, which returned without freeing it, or in %s, which %s", label(frame), giver, how)
		loss.Certain = false
	}
	if owner.Thread.Module != nil {
		blame(owner.Thread, "passed it to that thread")
		return
	}
	call := owner.Call
	if !n.isArgument(call) || !n.physical(call.Callee).IsOwn() {
		return
	}
	v := duringCall(call.Moment, 0)
	v.module, v.PC, v.CFA = call.From.Module, call.From.Offset, owner.Moment.Frames[0].CFA
	if v.Registers[rsp]+8 != v.CFA { // a call has pushed its return address
		v.Registers[rsp] += 8
	}
	switch parameter, known := n.parameter(call); {
	case parameter.Pointee().IsConst():
	case known && len(n.references(v, story.Has)) == 0:
		blame(call.Callee, "passed it there and kept no copy")
	case destructorName.MatchString(n.physical(call.Callee).Function):
		n.addDestructor(loss, call, loss.Stack)
	default:
		remark(loss, nil, "%s last passed it to %s", giver, label(n.physical(call.Callee)))
	}
}

// addVisit is for what became of the block after its holder was last read.
func (n namer) addVisit(loss *leakreport.Loss, story *notes.Story, holder holderName) {
	last := -1
	for i, owner := range story.Visit {
		if n.addDestructor(loss, owner.Call, n.stackOf(owner)); i > 0 && n.evidenceFor(story, story.Visit, i, last) == given {
			last = i
		}
	}
	switch {
	case !holder.isElement:
	case last < 0:
		doubt(loss, nil, "If the pointer had been taken out of that array before, the mistake is in the code that took it")
	case story.Visit[last].Cleared != nil:
		stack := n.Stack(n.calls(story.Visit[last].Cleared, nil))
		alsoSuspect(loss, label(stack.Site()), stack, "It had been taken out of that array, and %s overwrote the copy", label(stack.Site()))
	default:
		stack := n.stackOf(story.Visit[last])
		alsoSuspect(loss, label(stack.Site()), stack, "It had been read from that array and handed to %s, which did not free it", label(stack.Site()))
	}
}

// addTeardown is for a block that was emptied, but not freed.
func (n namer) addTeardown(loss *leakreport.Loss, story *notes.Story) {
	if story.Teardown == nil {
		return
	}
	m := story.Teardown.Moment
	calls := n.calls(m, story.Teardown.Now[:min(len(story.Teardown.Now), 1)])
	function, _ := n.pastWrappers(calls, nil)
	isStart := func(word uint64) bool {
		return slices.ContainsFunc(story.Members, func(m [2]uint64) bool { return m[0] == word })
	}
	for i := range m.Frames {
		if found := n.references(duringCall(m, i), isStart); len(found) > 0 {
			function = found[0].function
			break
		}
	}
	alsoSuspect(loss, function, n.Stack(calls), "%s freed what the block points to, but not the block itself", function)
}
