package glue

import (
	gc "gleaner"
	"gleaner/internal/sys"
)

// In the child of a fork, libc gives the stacks of the threads that are gone to new ones.
// Clearing a link that was left on such a stack would overwrite a live frame.

// NoteLink is told of each place where the calling thread puts a link.
func NoteLink(link uintptr) {
	if link < EntrySP() || link > sys.ThreadPointer() { // a thread's descriptor lies above its stack
		return
	}
	Heap.Lock.Lock()
	if record := OwnRecord(); record != nil && record.LinkedStack.Empty() && !Process.IsMain(sys.ThreadPointer()) {
		record.LinkedStack = Process.OwnStack(sys.ThreadPointer())
	}
	Heap.Lock.Unlock()
}

func forgetLinksOfOtherThreads() {
	for stack := range Process.LinkedStacksOfOthers {
		if sys.ThreadID() != sys.ProcessID() { // after a raw fork, a later thread cannot tell which one was left
			return
		}
		for _, length := range [...]gc.LinkLength{gc.Short, gc.Long} {
			for i := len(Heap.Links(length)) - 1; i >= 0; i-- {
				if link := Heap.Links(length)[i].Key; stack.Contains(link) {
					Heap.RemoveLink(length, link)
				}
			}
		}
	}
}
