// Package modules remembers which object held each code address, also after dlclose has removed it.
// It runs without the Go runtime.
package modules

import (
	"strings"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"

	"gleaner/cabi/internal/mappings"
	"gleaner/internal/sys"
)

// An ID names a module. No module is 0.
type ID uint16

// An Object is what the loader says of a loaded object.
type Object struct {
	sys.Range
	Bias  uintptr
	Table uintptr // its .eh_frame_hdr, or 0
	Name  string
	Code  sys.Range // its executable segment, on a libc whose objects often lack a table
}

// A Module is an object that is or was loaded. Its Name is an absolute path where there is one.
type Module struct {
	Object
	BuildID string // raw bytes
	// TableSegment is the readable segment that holds Table, or nothing if that is not known.
	TableSegment sys.Range
	loaded       atomic.Bool
}

const chunkModules = 1 << 8

// A List only grows, so reading it takes no lock.
type List struct {
	// Loader returns the object that holds addr. It must take no lock.
	Loader func(addr uintptr) (Object, bool)
	// Lock guards additions.
	Lock sys.Mutex

	last   atomic.Uint32
	chunks [1 << 16 / chunkModules]*[chunkModules]Module
	none   Module
	spare  []byte // where the next text goes
}

// Last returns the highest ID in use.
func (l *List) Last() ID { return ID(l.last.Load()) }

// At returns a module, which is empty for 0.
func (l *List) At(id ID) *Module {
	if id == 0 {
		return &l.none
	}
	return &l.chunks[id/chunkModules][id%chunkModules]
}

// Loaded reports whether a module has not been seen to go.
func (l *List) Loaded(id ID) bool { return id == 0 || l.At(id).loaded.Load() }

func (l *List) known(addr uintptr) ID {
	for id := range l.Last() {
		if m := l.At(id + 1); m.Contains(addr) && m.loaded.Load() {
			return id + 1
		}
	}
	return 0
}

// Locate returns the module that holds addr now.
func (l *List) Locate(addr uintptr) ID {
	if id := l.known(addr); id != 0 {
		return id
	}
	object, ok := l.Loader(addr)
	if !ok {
		return 0
	}
	l.Lock.Lock()
	id := l.known(addr)
	if id == 0 {
		id = l.add(object)
	}
	l.Lock.Unlock()
	return id
}

// NextUnloaded returns the first module above after that has gone since it was last looked for, or 0.
func (l *List) NextUnloaded(after ID) ID {
	for id := after; id < l.Last(); id++ {
		if m := l.At(id + 1); m.loaded.Load() {
			if now, ok := l.Loader(m.Lo); !ok || now.Range != m.Range {
				m.loaded.Store(false)
				return id + 1
			}
		}
	}
	return 0
}

func (l *List) add(object Object) ID {
	const textRoom = 2 * unix.PathMax
	if len(l.spare) < textRoom {
		base := sys.Map(8 * textRoom)
		if base == 0 {
			return 0
		}
		l.spare = sys.Slice[byte](base, 8*textRoom)
	}
	before := l.spare
	object.Name = l.keepPath(object)
	buildID := l.keep(buildIDOf(object))
	for id := range l.Last() {
		if m := l.At(id + 1); m.Object == object && m.BuildID == buildID { // loaded again in its old place
			l.spare = before
			m.loaded.Store(true)
			return id + 1
		}
	}
	return l.append(object, buildID)
}

func (l *List) append(object Object, buildID string) ID {
	id := l.Last() + 1
	chunk := &l.chunks[id/chunkModules]
	if *chunk == nil {
		*chunk = sys.New[[chunkModules]Module]()
	}
	if id == 0 || *chunk == nil {
		return 0
	}
	m := l.At(id)
	m.Object, m.BuildID, m.TableSegment = object, buildID, tableSegmentOf(object)
	m.loaded.Store(true)
	l.last.Store(uint32(id))
	return id
}

func (l *List) keep(text string) string {
	n := copy(l.spare[:unix.PathMax], text)
	kept := unsafe.String(&l.spare[0], n)
	l.spare = l.spare[n:]
	return kept
}

// keepPath asks the kernel when the loader's name is empty, as the program's is, or relative to a
// folder that the program may have left.
func (l *List) keepPath(object Object) string {
	if object.Name != "" && object.Name[0] == '/' {
		return l.keep(object.Name)
	}
	reader := mappings.Open()
	if reader == nil {
		return l.keep(object.Name)
	}
	m, ok := reader.Next()
	for ok && !m.Contains(object.Lo) {
		m, ok = reader.Next()
	}
	if !ok {
		m.Name = object.Name
	}
	path := l.keep(strings.TrimSuffix(m.Name, " (deleted)"))
	reader.Close()
	return path
}
