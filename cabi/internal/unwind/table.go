package unwind

import "gleaner/internal/sys"

// A Table is an object's .eh_frame_hdr. The zero value stands for none.
type Table struct {
	Address uintptr
	// Segment is the readable memory around it. The kernel is asked about whatever lies elsewhere.
	Segment sys.Range
	// Code, if set, is the executable segment. Its epilogues stand in for what the table lacks.
	Code sys.Range
}

// maxRecord is far more than the description of any function takes.
const maxRecord = 16 << 20

// reader returns a reader for size bytes at addr, or for as many of them as can be read.
func (t Table) reader(addr, size uintptr) reader {
	if t.Segment.Contains(addr) {
		return reader{at: addr, end: addr + min(size, t.Segment.Hi-addr)}
	}
	return reader{at: addr, end: max(sys.ReadableEnd(addr, addr+size), addr)}
}

// offset reads the signed 32-bit number at addr, and returns the address that far from the table, or 0.
func (t Table) offset(addr uintptr) uintptr {
	r := t.reader(addr, 4)
	if distance := fixed[int32](&r); !r.bad {
		return t.Address + distance
	}
	return 0
}

// A Finder returns the table of the object that holds pc, and whether any object does.
type Finder func(pc uintptr) (table Table, loaded bool)

// A function is a frame description entry, joined with its common information entry.
type function struct {
	start, end   uintptr
	codeScale    uintptr
	dataScale    int
	returnColumn uintptr
	addresses    encoding
	augmented    bool
	signalFrame  bool   // the function returns from a signal handler
	prologue     reader // the common instructions
	body         reader
}

// find fills f with the function that holds pc.
func (t Table) find(pc uintptr, f *function) bool {
	entry := t.search(pc)
	return entry != 0 && f.parse(t, entry) && f.start <= pc && pc < f.end
}

// search returns the last entry that starts at or before pc, or 0.
func (t Table) search(pc uintptr) uintptr {
	const version, longestHeader, pairSize = 1, 24, 8
	if t.Address == 0 {
		return 0
	}
	r := t.reader(t.Address, longestHeader)
	if r.byte() != version {
		return 0
	}
	sectionFormat, countFormat, pairFormat := encoding(r.byte()), encoding(r.byte()), encoding(r.byte())
	r.number(sectionFormat)
	count := r.number(countFormat)
	if r.bad || pairFormat != baseTable|formatInt32 {
		return 0
	}
	low, high := uintptr(0), count
	for low < high {
		middle := low + (high-low)/2
		if t.offset(r.at+middle*pairSize) <= pc {
			low = middle + 1
		} else {
			high = middle
		}
	}
	if low == 0 {
		return 0
	}
	return t.offset(r.at + low*pairSize - 4)
}

// record returns a reader for the contents of the entry at addr.
func (t Table) record(addr uintptr) reader {
	const extended, longestLength = 0xffffffff, 12
	length := t.reader(addr, longestLength)
	size := fixed[uint32](&length)
	if size == extended {
		size = fixed[uint64](&length)
	}
	r := t.reader(length.at, min(size, maxRecord))
	r.bad = length.bad || r.end-r.at != size
	return r
}

func (f *function) parse(t Table, entry uintptr) bool {
	r := t.record(entry)
	here := r.at
	toCommon := fixed[uint32](&r)
	if toCommon == 0 || !f.parseCommon(t, here-toCommon) {
		return false
	}
	f.start = r.address(f.addresses)
	f.end = f.start + r.number(f.addresses)
	if f.augmented {
		r.block()
	}
	f.body = r
	return !r.bad
}

func (f *function) parseCommon(t Table, entry uintptr) bool {
	r := t.record(entry)
	id, version := fixed[uint32](&r), r.byte()
	if id != 0 || version != 1 && version != 3 {
		return false
	}
	letters := r
	for r.byte() != 0 {
	}
	*f = function{codeScale: r.unsigned(), dataScale: r.signed()}
	if version == 1 {
		f.returnColumn = fixed[uint8](&r)
	} else {
		f.returnColumn = r.unsigned()
	}
	switch letters.byte() {
	case 0:
	case 'z':
		f.augment(letters, r.block())
	default:
		return false
	}
	f.prologue = r
	f.returnColumn = columnOf(f.returnColumn)
	return !r.bad && f.returnColumn < columns
}

// augment reads the data that each letter of an augmentation string announces.
func (f *function) augment(letters, data reader) {
	f.augmented = true
	for {
		switch letters.byte() {
		case 'R':
			f.addresses = encoding(data.byte())
		case 'P':
			data.number(encoding(data.byte()))
		case 'L':
			data.byte()
		case 'S':
			f.signalFrame = true
		default:
			return
		}
	}
}
