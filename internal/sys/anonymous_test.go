package sys

import "testing"

func TestBothWaysOfFindingTouchedPagesAgree(t *testing.T) {
	const count = 700
	start := Map(count * PageSize)
	defer Unmap(start, count*PageSize)
	for page := uintptr(0); page < count; page += 7 {
		Store(start+page*PageSize, 1)
	}
	for name, find := range map[string]func(uintptr, []byte) bool{"any": TouchedPages, "the page map": touchedInPageMap} {
		pages := make([]byte, count)
		if !find(start, pages) {
			t.Skipf("%s: the kernel does not tell", name)
		}
		for page, state := range pages {
			if (state&1 != 0) != (page%7 == 0) {
				t.Fatalf("%s: page %d has state %d", name, page, state)
			}
		}
	}
}
