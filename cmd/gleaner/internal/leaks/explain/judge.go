package explain

import (
	"fmt"
	"slices"
	"strings"

	"gleaner/cmd/gleaner/internal/debugtypes"
	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/leaks/notes"
	"gleaner/cmd/gleaner/internal/symbolize"
)

// evidence says whether a frame was given the block, or only has a stale copy of its address.
type evidence int

const (
	stale evidence = iota
	possible
	given
)

func (n namer) judge(story *notes.Story) leakreport.Loss {
	const smallestStack = 8 << 10
	h := story.Holder
	switch {
	case len(story.Members) == 0, (h == nil) != (story.Release == nil), h == nil && len(story.Owners) == 0:
		return unknown("the notes on it are incomplete")
	case h != nil && story.Fibers && (h.Place == notes.InMapping || h.Size >= smallestStack):
		return unknown("what held it last may be the stack of a fiber")
	}
	last, other := -1, -1 // the last owner that was given it, and one after that which may have been
	for i := range story.Owners {
		switch n.evidenceFor(story, story.Owners, i, last) {
		case given:
			last, other = i, -1
		case possible:
			other = i
		}
	}
	var loss leakreport.Loss
	if last >= 0 {
		loss = n.lostByFrame(story, story.Owners[last])
	} else if h != nil && h.Place == notes.InModule && isSystems(h.InModule) && story.Release.LentAt.Module != nil && !isSystems(story.Release.LentAt) {
		loss = n.lostPastCursor(story)
	} else if h != nil {
		end := n.ending(story)
		loss = end.Loss
		if !n.addLender(&loss, story) {
			n.addKeeper(&loss, story)
		}
		n.addReceiver(&loss, story)
		n.addDetacher(&loss, story)
		n.addVisit(&loss, story, end.holder)
	}
	n.addTeardown(&loss, story)
	if other >= 0 && isAnswer(loss) {
		stack := n.stackOf(story.Owners[other])
		loss.Functions = append(loss.Functions, label(stack[0]))
		loss.Text += ", unless it was handed on to " + label(stack[0])
		doubt(&loss, stack, "Without DWARF, a stale copy of its address looks the same as a pointer that %s was given", label(stack[0]))
	}
	if slices.ContainsFunc(story.Owners[last+1:], func(o *notes.Owner) bool { return o.Departure == notes.Unseen }) && isAnswer(loss) {
		doubt(&loss, nil, "A frame still had a copy of its address then, and could not be followed")
	}
	return loss
}

func (n namer) stackOf(owner *notes.Owner) symbolize.Stack {
	return n.Stack(n.calls(owner.Moment, nil))
}

// evidenceFor weighs one of a story's owners. last is the last before it that was given the block, or -1.
func (n namer) evidenceFor(story *notes.Story, owners []*notes.Owner, index, last int) evidence {
	const wordSize = 8
	owner := owners[index]
	switch owner.Arrival {
	case notes.Allocated, notes.Stored:
		return given
	case notes.Shared:
		if len(n.variablesOf(story, owner)) > 0 {
			return given
		}
		return possible
	case notes.Kept:
		if story.Release != nil && index == 0 && n.lastUse(owner) != nil { // it took the pointer out, and went on with it
			return given
		}
		return stale
	}
	callee := owners[max(index-1, 0)].Moment.Frames[0].Call
	functions := n.functions(callee)
	switch {
	case len(functions) > 0:
		size := functions[len(functions)-1].Result.Size()
		if size > wordSize && size <= 2*wordSize || size == wordSize && owner.Arrival == notes.InResult {
			return given
		}
	case owner.Arrival == notes.InSecondResult:
	case !n.physical(callee).IsOwn():
		if last == index-1 {
			return given
		}
	case owner.Used:
		return given
	case last >= 0 && n.physical(owner.Moment.Frames[0].Call).IsOwn():
		return possible
	}
	return stale
}

// variablesOf returns those of an owner's that point to the block as it becomes the owner.
func (n namer) variablesOf(story *notes.Story, owner *notes.Owner) []reference {
	v := duringCall(owner.Moment, 0)
	if owner.Arrival == notes.Allocated {
		v.Registers[notes.Result] = story.Members[0][0]
	}
	if owner.Arrival == notes.Allocated || owner.Moment.Interrupted {
		v.PC = owner.Moment.Frames[0].Offset
	}
	return n.references(v, story.Has)
}

func (n namer) lostByFrame(story *notes.Story, owner *notes.Owner) leakreport.Loss {
	stack := n.stackOf(owner)
	if owner.Departure == notes.Unseen && owner.Thread.Module == nil {
		// It may have been handed on unseen, so the range lasts as long as any frame has a copy.
		var end notes.Calls
		if last := story.Owners[len(story.Owners)-1]; last.Departure == notes.Unseen {
			end = last.Next
		}
		return n.between("only frames held it", stack, "had gone with them", end)
	}
	inlined, names := n.suspects(story, owner, stack)
	name := strings.Join(names, " or ")
	loss := leakreport.Loss{Cause: leakreport.FrameLeft, Holder: "the frame of " + name, Functions: names, Certain: true, Stack: stack[inlined:]}
	fate := map[notes.Departure]string{
		notes.Unwound:  "was left by longjmp or an exception before it freed it",
		notes.Remained: "dropped the pointer without freeing it",
	}[owner.Departure]
	if fate == "" {
		fate = "returned without freeing it"
	}
	if loss.Text = fmt.Sprintf("Lost in %s, which %s: only its frame held it", name, fate); len(names) > 1 {
		doubt(&loss, nil, "The compiler merged these functions; a build with -O0 or -fno-inline tells them apart")
	}
	n.addRecipient(&loss, story, owner)
	if owner.Skipped {
		doubt(&loss, nil, "%s ran for too long to be watched throughout, so something else may have held the block for a while", name)
	}
	if owner.Elsewhere && owner.Thread.Module == nil {
		doubt(&loss, nil, "Another thread had a copy of its address, and may have been meant to free it")
	}
	if story.Holder != nil {
		before := n.ending(story)
		remark(&loss, before.Stack, "Its holder before that was %s", before.fact)
	}
	return loss
}

// lostPastCursor is for a block of the user's that a system library went on pointing to, as strtok does. Whoever ended that is not to blame.
func (n namer) lostPastCursor(story *notes.Story) leakreport.Loss {
	stack, end := n.Stack(notes.Calls{story.Release.LentAt}), n.ending(story)
	name := label(stack[len(stack)-1])
	loss := leakreport.Loss{Cause: leakreport.FrameLeft, Holder: "the frame of " + name, Functions: []string{name}, Stack: stack,
		Text: fmt.Sprintf("Lost in %s, which was the last to be seen with it, or in a function that it handed it to", name)}
	remark(&loss, end.Stack, "The last pointer was a system library's: %s", end.fact)
	return loss
}

// suspects chooses among the functions that were inlined into an owner. It returns the first one's index in the owner's stack.
func (n namer) suspects(story *notes.Story, owner *notes.Owner, stack symbolize.Stack) (first int, names []string) {
	functions := n.functions(owner.Moment.Frames[0].Call)
	if len(functions) == 0 || len(functions) > len(stack) {
		return 0, []string{label(stack[0])}
	}
	// The block outlived the functions that had ended by its last use, and those inside the one whose variable took it.
	holds := func(name string) {
		first = max(first, slices.IndexFunc(functions, func(f debugtypes.Function) bool { return f.Name == name }))
	}
	for _, variable := range n.variablesOf(story, owner) {
		if owner.Arrival != notes.Stored || variable.address == owner.Local {
			holds(variable.function)
		}
	}
	for _, call := range owner.Calls {
		later := n.debug(call.From.Module).Functions(call.From.Offset)
		for first < len(functions)-1 && !slices.ContainsFunc(later, func(f debugtypes.Function) bool { return f.Name == functions[first].Name }) {
			first++
		}
	}
	for i := first; i < len(functions); i++ {
		if !slices.Contains(names, label(stack[i])) {
			names = append(names, label(stack[i]))
		}
		if !canHandOut(functions[i]) {
			break
		}
	}
	return first, names
}

// canHandOut reports whether a function has a way to give its caller a pointer.
func canHandOut(function debugtypes.Function) bool {
	return function.Result.IsPointer() || function.Result.IsRecord() || slices.ContainsFunc(function.Parameters, func(t *debugtypes.Type) bool {
		return !t.Pointee().IsConst() && (t.Pointee().IsPointer() || t.Pointee().IsRecord())
	})
}
