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
		e.Cause, e.Functions = leakreport.Overwritten, []string{label(siteOf(e.Stack))}
		e.fact = fmt.Sprintf("%s, overwritten in %s", holder.text, e.Functions[0])
		if story.Holder.Place == notes.InBlock && !isOwn(n.physical(calls[0])) { // by memset, which may be wiping it for free
			if name, through := n.pastWrappers(calls, n.knowType(story, frames)); through != "" {
				e.Functions = append(e.Functions, name)
				e.fact += ", for " + name
				doubt(&e.Loss, nil, "%s takes untyped memory, so the mistake is probably in code that knows what the block holds", e.Functions[0])
			}
		}
	case "thread-ended":
		e.Cause, e.Stack, e.fact = leakreport.ThreadEnded, nil, holder.text+", whose thread ended"
	default:
		e.Loss = n.between(holder.text+" still held it", n.Stack(release.Seen), "had been overwritten", release.Now)
		e.Holder, e.fact = holder.text, holder.text+", overwritten"
		return e
	}
	switch e.Text = "Lost with its last holder: " + e.fact; {
	case release.OnList:
		doubt(&e.Loss, nil, "That was the head of a circular list. If some code goes through the list to free its blocks, the mistake is there")
	case len(story.Members) > 1:
		doubt(&e.Loss, nil, "A pointer to any block of a ring keeps all of it, so the last one to go may not have been its owner")
	case release.Interior:
		doubt(&e.Loss, nil, "It pointed into the middle of the block, so it may not have been the block's owner")
	case holder.part != "" && e.Cause == leakreport.HolderFreed:
		doubt(&e.Loss, nil, "If `%s` has a function of its own to clean it up, the mistake may be there", holder.part)
	case release.Busy && e.Cause != leakreport.ThreadEnded:
		doubt(&e.Loss, nil, "Not every read of that holder could be followed, so code that read it may have been meant to free the block")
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

// knowType returns the functions that have a typed pointer to the holder's block.
func (n namer) knowType(story *notes.Story, frames []view) map[string]bool {
	knowsType := map[string]bool{}
	for _, v := range frames {
		for _, found := range n.references(v, func(word uint64) bool { return word == story.Holder.Base }) {
			knowsType[found.function] = knowsType[found.function] || found.typ.Pointee().Size() > 1
		}
	}
	return knowsType
}

// freer names the function that freed the holder.
func (n namer) freer(loss *leakreport.Loss, story *notes.Story, calls notes.Calls, frames []view) string {
	name, through := n.pastWrappers(calls, n.knowType(story, frames))
	text, own := name, ownFrames(loss.Stack)
	caller := slices.IndexFunc(own, func(f symbolize.Frame) bool { return label(f) != name })
	if loss.Functions = []string{name}; through != "" {
		text += ", through " + through
	} else if !slices.ContainsFunc(calls, func(call symbolize.Call) bool { return n.functions(call) != nil }) && caller > 0 { // it may be a wrapper
		loss.Functions = append(loss.Functions, label(own[caller]))
		text += ", called from " + label(own[caller])
	}
	if f := story.Release.Moment.Frames[0]; f.Callee.Module == nil && n.isOptimised(f) && isOwn(n.physical(f.Call)) {
		text += fmt.Sprintf(", or in a function that %s called through a pointer", label(own[0]))
		doubt(loss, nil, "A function that ends with a jump to free leaves no frame; a build with -fno-optimize-sibling-calls shows it")
	}
	return text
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
	for _, frame := range ownFrames(n.Stack(calls)) {
		if through, function = function, label(frame); !wrappers[frame.Function] {
			break
		}
	}
	return function, through
}
