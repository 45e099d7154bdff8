package sys

// Vec is a growable array in mapped memory. Growing may move it.
type Vec[T any] struct {
	base   uintptr
	length int
	bytes  uintptr
}

// Len returns the number of items.
func (v *Vec[T]) Len() int { return v.length }

// Bytes returns how much memory is mapped for v.
func (v *Vec[T]) Bytes() uintptr { return v.bytes }

// Cap returns how many items fit without growing.
func (v *Vec[T]) Cap() int { return int(v.bytes / SizeOf[T]()) }

// Base returns the address of the first item.
func (v *Vec[T]) Base() uintptr { return v.base }

// Items views the items until v next grows.
func (v *Vec[T]) Items() []T { return Slice[T](v.base, v.length) }

// At returns item i, which must exist.
func (v *Vec[T]) At(i int) *T { return At[T](v.base + uintptr(i)*SizeOf[T]()) }

// Reserve makes room for extra more items, and reports whether it could.
func (v *Vec[T]) Reserve(extra int) bool {
	needed := uintptr(v.length+extra) * SizeOf[T]()
	return needed <= v.bytes || v.resize(max(needed, 2*v.bytes))
}

func (v *Vec[T]) resize(bytes uintptr) bool {
	bytes = AlignUp(bytes, PageSize)
	var base uintptr
	if v.base == 0 {
		base = Map(bytes)
	} else {
		base = remap(v.base, v.bytes, bytes)
	}
	if base == 0 {
		return false
	}
	if bytes >= 4*HugePageSize {
		AdviseHugePages(Range{base, base + bytes}, true)
	}
	v.base, v.bytes = base, bytes
	return true
}

// Push appends item, and reports whether there was memory for it.
func (v *Vec[T]) Push(item T) bool {
	if !v.Reserve(1) {
		return false
	}
	*v.At(v.length) = item
	v.length++
	return true
}

// Pop removes the last item, which must exist.
func (v *Vec[T]) Pop() T {
	v.length--
	return *v.At(v.length)
}

// SwapRemove replaces item i with the last.
func (v *Vec[T]) SwapRemove(i int) { *v.At(i) = v.Pop() }

// SetLen changes the length to n, for which there must be room. Items that it uncovers are not cleared.
func (v *Vec[T]) SetLen(n int) { v.length = n }

// Shrink gives back the memory beyond what n items, or the present ones, need.
func (v *Vec[T]) Shrink(n int) {
	if needed := AlignUp(uintptr(max(n, v.length, 1))*SizeOf[T](), PageSize); needed < v.bytes {
		v.resize(needed)
	}
}

// Free empties v and unmaps its memory.
func (v *Vec[T]) Free() {
	if v.base != 0 {
		Unmap(v.base, v.bytes)
	}
	*v = Vec[T]{}
}
