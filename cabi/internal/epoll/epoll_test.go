package epoll

import (
	"fmt"
	"testing"

	"golang.org/x/sys/unix"
)

func TestEveryItemOfEveryInstance(t *testing.T) {
	must := func(file int, err error) int32 {
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { unix.Close(file) })
		return int32(file)
	}
	want := map[Item]bool{}
	for range 2 {
		poller := must(unix.EpollCreate1(0))
		for i := range int32(300) {
			file := must(unix.Eventfd(0, 0))
			if err := unix.EpollCtl(int(poller), unix.EPOLL_CTL_ADD, int(file), &unix.EpollEvent{Fd: i, Pad: 0x41ab}); err != nil {
				t.Fatal(err)
			}
			want[Item{poller, file, 0x41ab<<32 | uintptr(i)}] = true
		}
	}
	if errno := new(Reader).Each(func(item Item) { delete(want, item) }); errno != 0 || len(want) != 0 {
		t.Errorf("missed %d items, with error %d", len(want), errno)
	}
}

func FuzzParse(f *testing.F) {
	f.Add("tfd: 5 events: 19", int32(7), uint64(1<<63))
	f.Fuzz(func(t *testing.T, other string, file int32, data uint64) {
		want := Item{File: file & (1<<31 - 1), Data: uintptr(data)}
		line := fmt.Sprintf("tfd: %8d events: %8x data: %16x  pos:0%s", want.File, 0x19, data, other)
		if got, ok := parse(line); !ok || got != want {
			t.Errorf("%q gives %v, %v", line, got, ok)
		}
		if _, ok := parse(other); ok && len(other) < len(":0: data:0") {
			t.Errorf("%q is accepted", other)
		}
	})
}
