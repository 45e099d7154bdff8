//go:build musl

package glue

import "C"

// gleanerBeforeThread takes the heap's lock for gleanerAfterThread, unless there is no memory to note a thread.
//
//export gleanerBeforeThread
func gleanerBeforeThread() bool {
	Heap.Lock.Lock()
	room := Process.CanNoteThread()
	if !room {
		Heap.Lock.Unlock()
	}
	return room
}

//export gleanerAfterThread
func gleanerAfterThread(thread uintptr) {
	if thread != 0 {
		Process.NoteThread(thread)
	}
	Heap.Lock.Unlock()
}
