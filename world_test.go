package gc

import (
	"runtime"
	"testing"

	"gleaner/blocks"
	"gleaner/internal/sys"
)

const rootCount = 16

// world is a Host whose roots are exactly a few words.
type world struct {
	heap      *Heap
	cache     *Cache
	roots     []blocks.Addr
	warnings  []Warning
	callbacks []func(argument uintptr) int32
	stuck     bool // the program cannot be stopped
}

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func newWorld(t failer, settings Settings) *world {
	t.Helper()
	runtime.LockOSThread() // the heap's lock belongs to a thread
	w := &world{heap: new(Heap), roots: sys.Slice[blocks.Addr](sys.Map(sys.PageSize), rootCount)}
	if !w.heap.Init(w, settings, w.heap.CallProc) {
		t.Fatalf("cannot make a heap")
	}
	w.cache = w.heap.NewCache()
	return w
}

func testWorld(t *testing.T) *world {
	w := newWorld(t, DefaultSettings())
	t.Cleanup(w.close)
	return w
}

func (w *world) close() {
	w.heap.Close()
	sys.Unmap(sys.AddressOf(&w.roots[0]), sys.PageSize)
	runtime.UnlockOSThread()
}

func (w *world) StopWorld() bool                 { return !w.stuck }
func (w *world) StartWorld()                     {}
func (w *world) ReadSettings()                   {}
func (w *world) Notify(Event)                    {}
func (w *world) Warn(warning Warning, _ uintptr) { w.warnings = append(w.warnings, warning) }

func (w *world) MarkRoots() {
	start := sys.AddressOf(&w.roots[0])
	w.heap.MarkStack(sys.Range{Lo: start, Hi: start + rootCount*sys.WordSize})
}

func (w *world) Call(fn Callback, argument uintptr) int32    { return w.callbacks[fn-1](argument) }
func (w *world) CallMarkProc(fn Callback, object, _ uintptr) { w.Call(fn, object) }

func (w *world) callback(fn func(argument uintptr) int32) Callback {
	w.callbacks = append(w.callbacks, fn)
	return Callback(len(w.callbacks))
}

func (w *world) alloc(kind blocks.Kind, size uintptr) blocks.Addr {
	return w.heap.Alloc(w.cache, kind, w.heap.Padded(size, kind))
}

func (w *world) collect() bool { return w.heap.Collect(w.cache, 0) }

func (w *world) exists(addr blocks.Addr) bool {
	_, misuse := w.heap.Lookup(w.cache, addr)
	return misuse == NoMisuse
}

// objects lists what is allocated, when no cache holds anything.
func (w *world) objects() (all []blocks.Addr) {
	for span := range w.heap.Space.Spans {
		live := span.Live()
		for o := range span.Objects(&live) {
			all = append(all, o.Addr())
		}
	}
	return all
}

func (w *world) verify(t failer) {
	t.Helper()
	if fault := w.heap.Verify(); fault.What != "" {
		t.Fatalf("%s at %#x", fault.What, fault.Where)
	}
}

func field(object blocks.Addr, i int) *blocks.Addr {
	return sys.At[blocks.Addr](uintptr(object) + uintptr(i)*sys.WordSize)
}
