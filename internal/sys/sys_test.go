package sys

import (
	"runtime"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

func TestTableAgreesWithMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var table Table[int]
		defer table.Free()
		model := map[uintptr]int{}
		keys := rapid.Map(rapid.IntRange(0, 3000), func(n int) uintptr { return uintptr(n) * 8 })
		t.Repeat(map[string]func(*rapid.T){
			"put many": func(t *rapid.T) {
				first, value := keys.Draw(t, "key"), rapid.Int().Draw(t, "value")
				for i := range uintptr(rapid.IntRange(1, 400).Draw(t, "count")) {
					table.Put(first+8*i, value)
					model[first+8*i] = value
				}
			},
			"delete": func(t *rapid.T) {
				key := keys.Draw(t, "key")
				if _, had := model[key]; table.Delete(key) != had {
					t.Fatalf("Delete(%d) is not %v", key, had)
				}
				delete(model, key)
			},
			"filter": func(t *rapid.T) {
				divisor := uintptr(rapid.IntRange(1, 5).Draw(t, "divisor"))
				table.Filter(func(row *Row[int]) bool { return row.Key%divisor != 0 })
				for key := range model {
					if key%divisor == 0 {
						delete(model, key)
					}
				}
			},
			"": func(t *rapid.T) {
				if table.Len() != len(model) {
					t.Fatalf("%d rows, want %d", table.Len(), len(model))
				}
				for key, want := range model {
					if got := table.Get(key); got == nil || *got != want {
						t.Fatalf("key %d is lost or wrong", key)
					}
				}
			},
		})
	})
}

func TestMutexExcludesAndNests(t *testing.T) {
	var mutex Mutex
	var threads sync.WaitGroup
	total := 0
	for range 2 {
		threads.Go(func() {
			runtime.LockOSThread()
			for range 20000 {
				mutex.Lock()
				mutex.Lock()
				before := total
				mutex.Unlock()
				total = before + 1
				mutex.Unlock()
			}
		})
	}
	threads.Wait()
	if total != 40000 {
		t.Errorf("total = %d", total)
	}
}

func TestLine(t *testing.T) {
	var line Line
	if got := line.Text("n=").Uint(0).Text(" ").Uint(1<<64 - 1).Text(" ").Hex(0xbeef).String(); got != "n=0 18446744073709551615 0xbeef" {
		t.Errorf("got %q", got)
	}
	if _, _, ok := ParseUint("18446744073709551616"); ok {
		t.Error("ParseUint accepts an overflow")
	}
}
