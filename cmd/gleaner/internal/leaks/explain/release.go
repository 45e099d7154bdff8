package explain

import (
	"fmt"
	"slices"

	"gleaner/cmd/gleaner/internal/debugtypes"
	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/leaks/notes"
	"gleaner/cmd/gleaner/internal/symbolize"
)

// An ending is what became of the last holder that was not a frame's own variable.
type ending struct {
	leakreport.Loss
	holder holderName
	fact   string // as in "global `all`, overwritten in reset"
}

func (n namer) ending(story *notes.Story) (e ending) {
	release := story.Release
	var inner notes.Calls
	if release.How == "freed" {
		inner = release.Now[:min(len(release.Now), 1)]
	}
	calls := n.calls(release.Moment, inner)
	frames := views(story, calls)
	holder := n.holderName(story, frames)
	e.holder, e.Holder, e.Stack, e.Certain = holder, holder.text, n.Stack(calls), true
	switch release.How {
	case "freed":
		e.Cause = leakreport.HolderFreed
		e.fact = fmt.Sprintf("%s, freed in %s", holder.text, n.freer(&e.Loss, story, calls, frames))
	case "overwritten":
		e.Cause, e.Functions = leakreport.Overwritten, []string{label(e.Stack.Site())}
		e.fact = fmt.Sprintf("%s, overwritten in %s", holder.text, e.Functions[0])
	case "thread-ended":
		e.Cause, e.Stack, e.fact = leakreport.ThreadEnded, nil, holder.text+", whose thread ended"
	default:
		e.Loss = n.between(holder.text+" still held it", n.Stack(release.Seen), "had been overwritten", release.Now)
		e.Holder, e.fact = holder.text, holder.text+", overwritten"
		return e
	}
	if e.Text = "Lost with its last holder: " + e.fact; holder.part != "" && e.Cause == leakreport.HolderFreed {
		doubt(&e.Loss, nil, "If `%s` has a function of its own to clean it up, the mistake may be there", holder.part)
	}
	return e
}

// between is a loss of which only two moments are known.
func (n namer) between(before string, first symbolize.Stack, after string, second notes.Calls) leakreport.Loss {
	loss := leakreport.Loss{Cause: leakreport.Between, Text: "Lost between two moments. At the first, " + before, Stack: first}
	if len(second) == 0 {
		remark(&loss, nil, "At the second, which was the end of the process, it %s", after)
	} else {
		remark(&loss, n.Stack(second), "At the second, it %s", after)
	}
	return loss
}

// freer names the function that freed the holder.
func (n namer) freer(loss *leakreport.Loss, story *notes.Story, calls notes.Calls, frames []view) string {
	knowsType := map[string]bool{}
	for _, v := range frames {
		for _, found := range n.references(v, func(word uint64) bool { return word == story.Holder.Base }) {
			knowsType[found.function] = knowsType[found.function] || found.typ.Pointee().Size() > 1
		}
	}
	name, through := n.pastWrappers(calls, knowsType)
	own := append(loss.Stack.Own(), symbolize.Frame{})
	// Optimised code that calls through a pointer may have reached free by a jump from a function that cannot be named.
	if caller := story.Release.Moment.Frames[0]; caller.Callee.Module == nil && caller.CFA != caller.Preserved[1]+16 && n.physical(caller.Call).IsOwn() {
		doubt(loss, nil, "%s made the call through a pointer, so a function that it called may have freed the holder", label(own[0]))
	}
	if loss.Functions = []string{name}; through != "" {
		return fmt.Sprintf("%s, through %s", name, through)
	}
	if !slices.ContainsFunc(calls, func(call symbolize.Call) bool { return n.functions(call) != nil }) && len(own) > 2 { // it may be a wrapper
		loss.Functions = append(loss.Functions, label(own[1]))
		return fmt.Sprintf("%s, called from %s", name, label(own[1]))
	}
	return name
}

// pastWrappers names the function of the user's that called free, and the wrapper that it went through, if any.
// A wrapper takes untyped memory, and is not among those that know the block's type.
func (n namer) pastWrappers(calls notes.Calls, knowsType map[string]bool) (function, through string) {
	wrappers := map[string]bool{}
	for _, call := range calls {
		for _, function := range n.functions(call) {
			takesMemory := slices.ContainsFunc(function.Parameters, func(t *debugtypes.Type) bool { return t.IsPointer() && t.Pointee() == nil })
			wrappers[function.Name] = takesMemory && !knowsType[function.Name]
		}
	}
	for _, frame := range n.Stack(calls).Own() {
		if through, function = function, label(frame); !wrappers[frame.Function] {
			break
		}
	}
	return function, through
}
