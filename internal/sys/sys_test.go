package sys

import (
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"testing"

	"golang.org/x/sys/unix"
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

func TestPeekNeverFaults(t *testing.T) {
	page := Map(2 * PageSize)
	defer Unmap(page, 2*PageSize)
	Store(page, 42)
	if err := unix.Mprotect(Slice[byte](page+PageSize, PageSize), unix.PROT_NONE); err != nil {
		t.Fatal(err)
	}
	if word, ok := PeekWord(page); !ok || word != 42 {
		t.Errorf("PeekWord = %d, %v", word, ok)
	}
	if _, ok := PeekWord(page + PageSize - 4); ok {
		t.Error("read into a protected page")
	}
	if end := ReadableEnd(page, page+2*PageSize); end != page+PageSize {
		t.Errorf("readable up to %#x, want %#x", end, page+PageSize)
	}
	if end := MappingEnd(page + 8); end != page+PageSize {
		t.Errorf("mapping ends at %#x, want %#x", end, page+PageSize)
	}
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

func TestLimitsOfControlGroups(t *testing.T) {
	for name, c := range map[string]struct {
		membership string
		files      map[string]string
		want       Limits
	}{
		"version 2, from an ancestor": {"0::/a/b\n", map[string]string{
			"a/b/cpu.max": "max 100000\n", "a/cpu.max": "250000 100000\n", "a/b/memory.max": "max\n", "memory.max": "4096\n",
		}, Limits{2, 4096}},
		"version 1": {"4:memory:/x\n1:cpu,cpuacct:/\n", map[string]string{
			"cpu,cpuacct/cpu.cfs_quota_us": "50000\n", "cpu,cpuacct/cpu.cfs_period_us": "100000\n", "memory/x/memory.limit_in_bytes": "8192\n",
		}, Limits{1, 8192}},
		"unlimited": {"1:cpu:/\n", map[string]string{"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, Limits{8, 1 << 40}},
	} {
		mount := t.TempDir()
		for file, text := range c.files {
			path := filepath.Join(mount, file)
			if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
				t.Fatal(err)
			}
			if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		got := Limits{8, 1 << 40}
		if got.applyGroups(mount, c.membership); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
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
