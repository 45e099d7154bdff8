// Package glue joins one gc.Heap to the C process that it lives in. Both libraries are built on it.
//
// Its C is the gate into Go, the allocation fast path, the stop signal's
// handler and the calls into libc. Go never says C.f(), which needs the runtime:
// it takes the function's address and goes through sys.Call.
package glue

/*
#cgo CFLAGS: -O2 -g -Wall -Wextra -Werror -Wno-unused-parameter
#include "glue.h"
*/
import "C"

import (
	"sync/atomic"
	"unsafe"

	gc "gleaner"
	"gleaner/blocks"
	"gleaner/cabi/internal/host"
	"gleaner/cabi/internal/options"
	"gleaner/internal/sys"
)

// The process has one of each. Heap.Lock guards them all, and works before Start.
var (
	Heap    gc.Heap
	Process host.Process
	Options options.Values
	Watch   sys.WriteWatch

	started atomic.Bool
)

// Started reports whether Publish has been called. It needs no lock.
func Started() bool { return started.Load() }

// ReadOptions reads the environment, and complains of bad values on standard error.
func ReadOptions() {
	for entry := Call(C.gleaner_environment, 0); entry != 0 && sys.Load(entry) != 0; entry += sys.WordSize {
		Options.ReadEntry(sys.CString(sys.Load(entry)), sys.Stderr)
	}
}

// ApplyOptions changes the settings that mean the same in both libraries.
func ApplyOptions(s *gc.Settings) {
	if Options.Given(options.MaximumHeapSize) {
		s.MaxSize = uintptr(Options.Number(options.MaximumHeapSize))
	}
	if Options.Given(options.FreeSpaceDivisor) {
		s.Divisor = uintptr(Options.Number(options.FreeSpaceDivisor))
	}
	if Options.Given(options.Markers) {
		s.Markers = int(min(Options.Number(options.Markers), 1<<10))
	}
	s.CollectEvery = uintptr(Options.Number(options.CollectEvery))
	s.Poison, s.VerifyCycles = Options.On(options.Poison), Options.On(options.Verify)
	s.MoveAll = Options.On(options.MoveAll)
}

// DescribeProcess readies Process, if that has not been done. The caller holds the lock.
func DescribeProcess() {
	if Process.Libc == nil {
		Call(C.gleaner_describe_libc, 0)
		Call(C.gleaner_create_thread_key, 0)
		Process.Libc, Process.HeapObject = (*host.Libc)(unsafe.Pointer(&C.gleaner_libc)), heapObject
		if Process.Libc.Unfamiliar == 0 {
			Heap.Lock.Threads = Process.Libc.Threads
		}
	}
}

// Start makes the heap, and calls nothing that allocates. The caller holds the lock, finishes its own set-up, and calls Publish.
func Start(program gc.Host, settings gc.Settings) {
	DescribeProcess()
	if !Heap.Init(program, settings, callProc) {
		Fatal("cannot reserve addresses for the heap")
	}
	Heap.MarkAdded = markAddedRoot
	if watchForForks(); sys.Emulated() {
		C.gleaner_emulated = 1
	}
	if size := uintptr(Options.Number(options.InitialHeapSize)); size != 0 && !Heap.Expand(size) {
		var line sys.Line
		line.Text("gleaner: ignoring GC_INITIAL_HEAP_SIZE=").Text(Options.Text(options.InitialHeapSize)).
			Text(": the heap cannot be that large").Send(sys.Stderr)
	}
	startLog()
}

// Publish shows the heap to the fast path and to other threads. It is called again when Heap.Padding changes.
func Publish() {
	fast := &C.gleaner_heap
	fast.base, fast.padding = C.uintptr_t(Heap.Space.Base), C.size_t(Heap.Padding())
	fast.blocks = sys.At[C.struct_gleaner_block](Heap.Space.Info)
	fast.live = sys.At[[C.GLEANER_SLOT_WORDS]C.uint64_t](Heap.Space.Live)
	*(*blocks.ClassMap)(unsafe.Pointer(&fast.class_of)) = *Heap.Space.ClassMap()
	sys.FenceStores()
	fast.size = (*C.uintptr_t)(unsafe.Pointer(&Heap.Space.Size))
	started.Store(true)
}

func callProc(index uint, object, env uintptr) { Heap.CallProc(index, object, env) }

func heapObject(addr uintptr) sys.Range {
	if o, ok := Heap.Space.Find(blocks.Addr(addr)); ok {
		return o.Range()
	}
	return sys.Range{}
}

// Call runs a C function of at most one argument, named as C.function.
func Call(function unsafe.Pointer, argument uintptr) uintptr {
	return CallProgram(uintptr(function), argument, 0, 0)
}

// CallProgram runs any C function. It cannot be cancelled meanwhile, since Go's frames and the lock could not be left behind.
func CallProgram(function, a, b, c uintptr) uintptr {
	return sys.Call(uintptr(C.gleaner_call_uncancelled), function, a, b, c)
}

// Fatal ends the process with a message.
func Fatal(message string) {
	var line sys.Line
	line.Text("gleaner: ").Text(message).Send(sys.Stderr)
	Call(C.gleaner_abort, 0)
}
