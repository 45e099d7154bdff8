// Package epoll asks /proc what the process's epoll instances hold. It runs without the Go runtime.
package epoll

import (
	"strings"

	"golang.org/x/sys/unix"

	"gleaner/internal/sys"
)

// An Item is a descriptor in an instance, with the data that its events carry.
type Item struct {
	Poller, File int32
	Data         uintptr
}

// A Reader is too big for a host's stack.
type Reader struct {
	instances sys.Vec[int32]
	buffer    [16 << 10]byte
}

// Each visits every item, and returns why it may have missed one, or zero. It needs one spare
// descriptor, and the program's own to stay as they are.
func (r *Reader) Each(visit func(Item)) unix.Errno {
	folder, errno := sys.TryOpen("/proc/thread-self/fd", unix.O_RDONLY|unix.O_DIRECTORY)
	if errno != 0 {
		return errno
	}
	r.instances.SetLen(0)
	listed := true
	errno = folder.LinksTo("anon_inode:[eventpoll]", r.buffer[:], func(number int) { listed = listed && r.instances.Push(int32(number)) })
	if folder.Close(); !listed {
		return unix.ENOMEM
	}
	for i := 0; errno == 0 && i < r.instances.Len(); i++ {
		var path sys.Line
		poller := *r.instances.At(i)
		errno = r.read(path.Text("/proc/thread-self/fdinfo/").Uint(uint64(poller)).String(), poller, visit)
	}
	return errno
}

func (r *Reader) read(path string, poller int32, visit func(Item)) unix.Errno {
	file, errno := sys.TryOpen(path, sys.ForReading)
	if errno != 0 {
		return errno
	}
	lines := sys.Pieces{File: file, Separator: '\n', Buffer: r.buffer[:]}
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		if !strings.HasPrefix(line, "tfd:") {
			continue
		}
		if item, ok := parse(line); ok {
			item.Poller = poller
			visit(item)
		} else {
			errno = unix.EBADMSG
		}
	}
	if file.Close(); errno != 0 {
		return errno
	}
	return lines.Errno
}

// parse reads "tfd: 5 events: 19 data: 41e6a0000020 pos:0 ...".
func parse(line string) (Item, bool) {
	_, line, _ = sys.Cut(line, ':')
	file, line, hasFile := sys.ParseUint(sys.SkipSpaces(line))
	_, line, _ = sys.Cut(line, ':')
	before, line, _ := sys.Cut(line, ':')
	data, _, hasData := sys.ParseHex(sys.SkipSpaces(line))
	return Item{File: int32(file), Data: data}, hasFile && hasData && strings.HasSuffix(before, " data")
}
