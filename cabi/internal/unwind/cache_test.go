package unwind

import "testing"

// counting returns a finder for code without a table, and counts its calls.
func counting(calls *int, loaded bool) Finder {
	return func(uintptr) (Table, bool) {
		*calls++
		return Table{}, loaded
	}
}

func TestCacheKeepsCollidingAddressesUntilForgotten(t *testing.T) {
	const a, b = 0x7f0000001234, 0x7f0000001234 + 1<<indexBits
	cache, calls := new(Cache), 0
	ask := func(want int) {
		t.Helper()
		for _, pc := range []uintptr{a, b, a, b} {
			if rule := cache.Rule(pc, counting(&calls, true)); rule != guessed {
				t.Fatalf("rule %#x", rule)
			}
		}
		if calls != want {
			t.Errorf("%d lookups, want %d", calls, want)
		}
	}
	ask(2)
	cache.Forget(b-100, b+100)
	ask(3)
	cache.Forget(0, 1<<AddressBits)
	ask(5)
}

func TestCacheSkipsAddressesOutsideObjects(t *testing.T) {
	cache, calls := new(Cache), 0
	cache.Rule(0x10000, counting(&calls, false))
	if cache.Peek(0x10000) != 0 {
		t.Error("the rule was kept")
	}
}
