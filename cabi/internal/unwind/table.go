package unwind

// A Table is the address of an object's .eh_frame_hdr, or 0 where there is none.
type Table uintptr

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
	return entry != 0 && f.parse(entry) && f.start <= pc && pc < f.end
}

// search returns the last entry that starts at or before pc, or 0.
func (t Table) search(pc uintptr) uintptr {
	const version, pairSize = 1, 8
	base := uintptr(t)
	if base == 0 {
		return 0
	}
	r := reader{at: base, end: ^uintptr(0)}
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
		middle := (low + high) / 2
		if base+uintptr(load[int32](r.at+middle*pairSize)) <= pc {
			low = middle + 1
		} else {
			high = middle
		}
	}
	if low == 0 {
		return 0
	}
	return base + uintptr(load[int32](r.at+low*pairSize-4))
}

// record returns a reader for the contents of the entry at addr.
func record(addr uintptr) reader {
	const extended = 0xffffffff
	size := uintptr(load[uint32](addr))
	addr += 4
	if size == extended {
		size = load[uintptr](addr)
		addr += 8
	}
	return reader{at: addr, end: addr + size}
}

func (f *function) parse(entry uintptr) bool {
	r := record(entry)
	here := r.at
	toCommon := fixed[uint32](&r)
	if toCommon == 0 || !f.parseCommon(here-toCommon) {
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

func (f *function) parseCommon(entry uintptr) bool {
	r := record(entry)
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
	return !r.bad && f.returnColumn == columnPC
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
