package debugging

import (
	gc "gleaner"
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// SameObject reports whether two addresses are in one slot, or both outside the heap.
func SameObject(h *gc.Heap, a, b blocks.Addr) bool {
	if o, ok := h.Space.Find(a); ok {
		return o.Range().Contains(uintptr(b))
	}
	return !h.Space.Contains(a) && !h.Space.Contains(b)
}

// ValidDisplacement reports whether a pointer, stored in the heap, would keep what it points into.
func ValidDisplacement(h *gc.Heap, pointer blocks.Addr) bool {
	if o, ok := h.Space.Find(pointer); ok {
		return h.Tracer.Recognises(uintptr(pointer - o.Addr()))
	}
	return !h.Space.Contains(pointer)
}

// Visible is false where a stored pointer would certainly be missed. Any place outside the heap may be a root.
func Visible(h *gc.Heap, place blocks.Addr) bool {
	if place%sys.WordSize != 0 {
		return false
	}
	if o, ok := h.Space.Find(place); ok {
		return o.Kind() != gc.PointerFree && o.Kind() != gc.PointerFreeUncollectable
	}
	return !h.Space.Contains(place)
}
