package weak

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// Unfollowable shows pin each word that Follow could not correct: finalizers' data, which may be
// any number, and what a link stands for unless it holds a plain pointer. It comes after Settle.
func (w *References) Unfollowable(pin func(word uintptr)) {
	for _, row := range w.FinalizersRegistered() {
		pin(row.Value.Data)
	}
	for _, waiting := range w.FinalizersQueued() {
		pin(waiting.Data)
	}
	for length := range w.links {
		for _, link := range w.links[length].Rows() {
			if word := sys.Load(link.Key); !w.sameObject(blocks.Addr(word), link.Value) {
				pin(uintptr(link.Value))
				pin(word)
				pin(^word)
			}
		}
	}
}

func (w *References) sameObject(a, b blocks.Addr) bool {
	o, ok := w.space.Find(a)
	return ok && o.Range().Contains(uintptr(b))
}

// Follow corrects the tables and the links, once objects have moved to where forward says.
func (w *References) Follow(forward func(blocks.Addr) blocks.Addr) {
	forwardKey := func(key uintptr) uintptr { return uintptr(forward(blocks.Addr(key))) }
	w.finalizers.registered.Rekey(forwardKey)
	for i, waiting := range w.FinalizersQueued() {
		w.FinalizersQueued()[i].Object = forward(waiting.Object)
	}
	for i, t := range w.toggles.Items() {
		w.toggles.At(i).object = forward(t.object)
	}
	for length := range w.links {
		w.links[length].Rekey(forwardKey)
		for i, link := range w.links[length].Rows() {
			if target := forward(link.Value); target != link.Value {
				w.links[length].Rows()[i].Value = target
				sys.Store(link.Key, forwardKey(sys.Load(link.Key)))
			}
		}
	}
}
