package leakcheck

import "testing"

// A fork may come between another thread's taking a slot and its writing the tag, over what the last block left there.
func TestAChildKeepsASlotWhoseTagWasNotYetWritten(t *testing.T) {
	const leftOver Tag = 6243
	child := Rules{Inherited: 3}
	if !child.Keeps(nil, leftOver) || new(Rules).Keeps(nil, leftOver) {
		t.Error("only the child of a process with threads should keep it")
	}
	if child.Keeps(nil, 0) || child.Keeps(nil, NewTag(Freed, 0, 0, 1)) || child.Keeps(nil, NewTag(Allocated, 0, 0, 3)) {
		t.Error("the child keeps a free slot, or a block of its own")
	}
}
