package sys

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func fileOf(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestLimitsOfControlGroups(t *testing.T) {
	deep := strings.Repeat("/"+strings.Repeat("g", 200), 15)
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
		"a long list, a long path and controllers mounted together": {
			strings.Repeat("9:pids:"+deep+"\n", 20) + "1:cpuset,memory,cpu:" + deep + "\n", map[string]string{
				"cpuset,memory,cpu" + deep + "/cpu.cfs_quota_us": "3\n", "cpuset,memory,cpu" + deep + "/cpu.cfs_period_us": "1\n",
				"cpuset,memory,cpu" + deep + "/memory.limit_in_bytes": "8192\n",
			}, Limits{3, 8192}},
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
		if got.applyGroups(mount, fileOf(t, c.membership)); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func FuzzControlGroups(f *testing.F) {
	f.Add("0::/a\n4:memory:/a/b\n1:cpu,cpuacct:/\n", "18446744073709551615 1\n")
	f.Add("0::/", "max 100000\n")
	f.Fuzz(func(t *testing.T, membership, limit string) {
		if len(membership) > 1<<10 || strings.Contains(membership, "..") { // which would leave the test's folder
			t.Skip()
		}
		file := fileOf(t, limit)
		mount := filepath.Dir(file)
		for _, name := range []string{"cpu.max", "memory.max"} {
			if err := os.Link(file, filepath.Join(mount, name)); err != nil {
				t.Fatal(err)
			}
		}
		got := Limits{8, 1 << 40}
		if got.applyGroups(mount, fileOf(t, membership)); got.Processors < 1 || got.Processors > 8 || got.Memory == 0 || got.Memory > 1<<40 {
			t.Errorf("limits are %v", got)
		}
	})
}

func FuzzPieces(f *testing.F) {
	f.Add("one\n\nlonger than the buffer\nfour\nlast", uint8(3))
	f.Fuzz(func(t *testing.T, text string, room uint8) {
		pieces := Pieces{File: MemoryFile(), Separator: '\n', Buffer: make([]byte, int(room)+1)}
		defer pieces.File.Close()
		pieces.File.Write([]byte(text))
		pieces.File.Rewind()
		var got, want []string
		for piece, ok := pieces.Next(); ok; piece, ok = pieces.Next() {
			got = append(got, strings.Clone(piece))
		}
		for line := range strings.Lines(text) {
			line = strings.TrimSuffix(line, "\n")
			want = append(want, line[:min(len(line), len(pieces.Buffer))])
		}
		if !slices.Equal(got, want) || pieces.Errno != 0 {
			t.Errorf("got %q and error %d, want %q", got, pieces.Errno, want)
		}
	})
}

func TestAFailedReadIsNoEnd(t *testing.T) {
	pieces := Pieces{File: Open(t.TempDir(), ForReading), Buffer: make([]byte, 8)}
	defer pieces.File.Close()
	if _, ok := pieces.Next(); ok || pieces.Errno != unix.EISDIR {
		t.Errorf("got %v and error %d", ok, pieces.Errno)
	}
}

func FuzzParseRange(f *testing.F) {
	f.Add("7f00-ffffffffffffffff rw-p")
	f.Add("1-10000000000000002 rw-p")
	f.Fuzz(func(t *testing.T, line string) {
		r, rest, ok := ParseRange(line)
		var want Range
		if _, err := fmt.Sscanf(line, "%x-%x ", &want.Lo, &want.Hi); ok && (err != nil || r != want || r.Empty() || !strings.HasSuffix(line, " "+rest)) {
			t.Errorf("got %v and %q, want %v and error %v", r, rest, want, err)
		}
	})
}
