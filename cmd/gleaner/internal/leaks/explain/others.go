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

// addLender is for a holder that came and went within one call of a function that had been given the block. It reports whether that is so.
func (n namer) addLender(loss *leakreport.Loss, story *notes.Story) bool {
	frames := story.Release.Moment.Frames
	index := slices.IndexFunc(frames, func(f notes.Frame) bool { return f.CFA == story.Release.Lender })
	if story.Release.Lender == 0 || index <= 0 || loss.Cause != leakreport.HolderFreed || !slices.Contains(story.Holder.Allocated, frames[index].Call) {
		return false
	}
	stack := n.Stack(n.calls(&notes.Moment{Frames: frames[index:]}, nil))
	if isOwn(stack[0]) {
		alsoSuspect(loss, label(stack[0]), stack, "%s had it before that holder was made, and may only have lent it", label(stack[0]))
	}
	return isOwn(stack[0])
}

// addKeeper is for a block whose holder went while a variable of a caller's still pointed to it.
func (n namer) addKeeper(loss *leakreport.Loss, story *notes.Story) {
	for _, owner := range story.Owners {
		for _, variable := range n.variablesOf(story, owner) {
			if loss.Cause == leakreport.Between {
				remark(loss, nil, "Variable `%s` of %s still pointed to it then, so it may have been lost later", variable.name, variable.function)
				return
			}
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
	if call.Callee.Module == nil {
		return false
	}
	parameter, known := n.parameter(call)
	return parameter.IsPointer() && parameter.Pointee().Size() >= call.Extent || !known && call.Position == 0
}

// lastUse returns the last call that an owner passed the block itself to, or nil.
func (n namer) lastUse(owner *notes.Owner) *notes.Call {
	for _, call := range slices.Backward(owner.Calls) {
		if call.Extent == 0 && n.isArgument(call) {
			return call
		}
	}
	return nil
}

// addReceiver is for an inlined function that overwrote the holder. It may have returned the old pointer, in code that the compiler left out.
func (n namer) addReceiver(loss *leakreport.Loss, story *notes.Story) {
	functions := n.functions(story.Release.Moment.Frames[0].Call)
	if loss.Cause == leakreport.Overwritten && len(functions) > 1 && len(loss.Stack) > 1 && functions[0].Result.IsPointer() && loss.Stack[0].IsOwn() {
		caller := label(loss.Stack[1])
		alsoSuspect(loss, caller, nil, "%s was inlined, and may have returned the old pointer to %s", label(loss.Stack[0]), caller)
	}
}

// destructorName only ever adds a suspect.
var destructorName = regexp.MustCompile(`(?i)free|delete|destroy|release|dispose|close|clean|unref|decref|~`)

// addDestructor is for an owner's last call that may have been meant to free the block. It reports whether there is one.
func (n namer) addDestructor(loss *leakreport.Loss, owner *notes.Owner) bool {
	for _, call := range slices.Backward(owner.Calls) {
		if !n.isArgument(call) {
			continue
		}
		if callee := n.physical(call.Callee); isOwn(callee) && destructorName.MatchString(callee.Function) {
			what := "It"
			if call.Extent != 0 {
				what = "The variable that held it"
			}
			alsoSuspect(loss, callee.Function, n.Stack(n.calls(call.Moment, nil)), "%s had been passed to %s, which did not free it", what, callee.Function)
			return true
		}
	}
	return false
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
	call := n.lastUse(owner)
	if call == nil || !isOwn(n.physical(call.Callee)) {
		n.addDestructor(loss, owner)
		return
	}
	v := duringCall(call.Moment, 0)
	v.module, v.PC, v.CFA = call.From.Module, call.From.Offset, owner.Moment.Frames[0].CFA
	if v.Registers[notes.StackPointer]+notes.Pushed != v.CFA { // a call has pushed its return address
		v.Registers[notes.StackPointer] += notes.Pushed
	}
	parameter, known := n.parameter(call)
	switch {
	case known && !parameter.Pointee().IsConst() && len(n.references(v, story.Has)) == 0:
		blame(call.Callee, "passed it there and kept no copy")
	case !n.addDestructor(loss, owner):
		n.addTaker(loss, call, giver)
	}
}

// addTaker is for the last call that the block was passed to. A constructor may adopt even a constant.
func (n namer) addTaker(loss *leakreport.Loss, call *notes.Call, giver string) {
	if call == nil || !isOwn(n.physical(call.Callee)) || !isAnswer(*loss) {
		return
	}
	parameter, _ := n.parameter(call)
	if callee := n.functions(call.Callee); !parameter.Pointee().IsConst() || callee[len(callee)-1].Result.Pointee().IsRecord() {
		doubt(loss, nil, "%s last passed it to %s. If that was meant to take it over, the mistake is there", giver, label(n.physical(call.Callee)))
	}
}

// addVisit is for what became of the block after its holder was last read.
func (n namer) addVisit(loss *leakreport.Loss, story *notes.Story, holder holderName) {
	last := -1
	for i, owner := range story.Visit {
		if !n.addDestructor(loss, owner) && i == 0 {
			n.addTaker(loss, n.lastUse(owner), label(siteOf(n.stackOf(owner))))
		}
		if i > 0 && n.evidenceFor(story, story.Visit, i, last) == given {
			last = i
		}
	}
	switch {
	case !holder.isElement:
	case last < 0:
		if len(story.Visit) > 0 && story.Visit[0].Frees {
			stack := n.stackOf(story.Visit[0])
			alsoSuspect(loss, label(siteOf(stack)), stack, "%s was the last to read it from that array, and freed other blocks but not this one", label(siteOf(stack)))
		}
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
	if function := n.handler(story, m, calls, anyName); function != "" {
		alsoSuspect(loss, function, n.Stack(calls), "%s freed what the block points to, but not the block itself", function)
	}
}

// addDetacher is for a holder that was left over when a destructor had removed the others.
func (n namer) addDetacher(loss *leakreport.Loss, story *notes.Story) {
	calls := n.calls(story.Held, nil)
	if function := n.handler(story, story.Held, calls, destructorName); function != "" && loss.Cause == leakreport.Overwritten {
		alsoSuspect(loss, function, n.Stack(calls), "%s had the block when that became its only known holder, and did not free it", function)
	}
}

var anyName = regexp.MustCompile("")

// handler returns the innermost function of a moment with such a name that has the block in hand, or "": what a block points to may have another owner.
// Optimised code keeps no pointer that it has done with, so there the type of a parameter must do.
func (n namer) handler(story *notes.Story, m *notes.Moment, calls notes.Calls, name *regexp.Regexp) string {
	const deepest = 8
	isStart := func(word uint64) bool {
		return slices.ContainsFunc(story.Members, func(m [2]uint64) bool { return m[0] == word })
	}
	size := story.Members[0][1] - story.Members[0][0]
	mayBeBase := func(t *debugtypes.Type) bool { return t.Pointee().IsRecord() && t.Pointee().Size() <= size }
	fits := func(t *debugtypes.Type) bool { return mayBeBase(t) && t.Pointee().Size() == size }
	index, destructor := 0, ""
	for _, call := range calls[:min(len(calls), deepest)] {
		var holding []reference
		isOptimised := true
		if index < len(m.Frames) && m.Frames[index].Call == call {
			holding, isOptimised = n.references(duringCall(m, index), isStart), n.isOptimised(m.Frames[index])
			index++
		}
		for _, function := range n.functions(call) {
			if !name.MatchString(function.Name) {
				continue
			}
			if slices.ContainsFunc(holding, func(r reference) bool { return r.function == function.Name }) || isOptimised && slices.ContainsFunc(function.Parameters, fits) {
				return function.Name
			}
			if destructor == "" && isOptimised && destructorName.MatchString(function.Name) && slices.ContainsFunc(function.Parameters, mayBeBase) {
				destructor = function.Name
			}
		}
	}
	return destructor
}
