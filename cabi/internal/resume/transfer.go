package resume

import (
	"unsafe"

	"golang.org/x/sys/unix"

	"gleaner/internal/sys"
)

// transfer is a blocking call on a descriptor: one on a socket with a timeout, or one that has moved only some of its bytes.
// It goes on by turns of waiting until the descriptor is ready, and issuing the call or the rest of it.
type transfer struct {
	active, polling bool
	number          uintptr // the program's call
	arguments       [6]uintptr
	poll            unix.PollFd

	// Only a call that must move all its bytes has pieces, which are iovecs.
	pieces, pieceCount uintptr
	onlyPiece          [2]uintptr
	flags              uintptr
	moved              uintptr
}

// classify says which way a call moves bytes, and notes where they lie if it would wait to move them all.
func (t *transfer) classify() (events int16) {
	a := &t.arguments
	t.onlyPiece = [...]uintptr{a[1], a[2]}
	pieces, count := sys.AddressOf(&t.onlyPiece), uintptr(1)
	switch t.number {
	case unix.SYS_READ, unix.SYS_READV, unix.SYS_ACCEPT, unix.SYS_ACCEPT4, unix.SYS_RECVMMSG:
		return unix.POLLIN
	case unix.SYS_CONNECT, unix.SYS_SENDMMSG, unix.SYS_SENDFILE:
		return unix.POLLOUT
	case unix.SYS_WRITE:
	case unix.SYS_WRITEV:
		pieces, count = a[1], a[2]
	case unix.SYS_SENDTO, unix.SYS_RECVFROM:
		t.flags = a[3]
	case unix.SYS_SENDMSG, unix.SYS_RECVMSG:
		var header [5]uintptr // name, its length, pieces, their count, ancillary data
		if t.flags = a[2]; !read(header[:], a[1]) {
			return 0
		}
		if pieces, count = header[2], header[3]; t.number == unix.SYS_RECVMSG && header[4] != 0 {
			return unix.POLLIN
		}
	default:
		return 0
	}
	receives := t.number == unix.SYS_RECVFROM || t.number == unix.SYS_RECVMSG
	if !receives || t.flags&(unix.MSG_WAITALL|unix.MSG_PEEK|unix.MSG_OOB|unix.MSG_ERRQUEUE) == unix.MSG_WAITALL {
		t.pieces, t.pieceCount = pieces, count
	}
	if receives {
		return unix.POLLIN
	}
	return unix.POLLOUT
}

// rest returns what is left of the first piece that has not been moved whole.
func (t *transfer) rest() (addr, size uintptr) {
	skip := t.moved
	for i := range t.pieceCount {
		var piece [2]uintptr
		if !read(piece[:], t.pieces+i*unsafe.Sizeof(piece)) {
			break
		}
		if skip < piece[1] {
			return piece[0] + skip, piece[1] - skip
		}
		skip -= piece[1]
	}
	return 0, 0
}

func socketOption[T any](file int32, name uintptr) (value T, ok bool) {
	size := uint32(unsafe.Sizeof(value))
	_, _, errno := unix.RawSyscall6(unix.SYS_GETSOCKOPT, uintptr(file), unix.SOL_SOCKET, name,
		uintptr(unsafe.Pointer(&value)), uintptr(unsafe.Pointer(&size)), 0)
	return value, errno == 0
}

// isBlockingStream tells a call that was cut short from one that is short by nature.
func (t *transfer) isBlockingStream(kind uint32) bool {
	status, _, errno := unix.RawSyscall6(unix.SYS_FCNTL, uintptr(t.poll.Fd), unix.F_GETFL, 0, 0, 0, 0)
	if errno != 0 || status&unix.O_NONBLOCK != 0 || t.flags&unix.MSG_DONTWAIT != 0 {
		return false
	}
	if kind == unix.S_IFSOCK {
		socketType, _ := socketOption[int32](t.poll.Fd, unix.SO_TYPE)
		return socketType == unix.SOCK_STREAM
	}
	return kind == unix.S_IFIFO || kind == unix.S_IFCHR
}

func (c *Call) beginTransfer() bool {
	t := &c.transfer
	t.number, t.arguments = c.Number, c.Arguments
	if t.poll.Fd, t.poll.Events = int32(c.Arguments[0]), t.classify(); t.poll.Events == 0 {
		return false
	}
	if result := c.context.result(); result > 0 {
		t.moved = uintptr(result)
		if _, size := t.rest(); size == 0 {
			return false
		}
	}
	kind := sys.File(t.poll.Fd).Identity().Type
	if t.moved != 0 && !t.isBlockingStream(kind) || t.moved == 0 && kind != unix.S_IFSOCK {
		return false
	}
	if kind == unix.S_IFSOCK {
		option := uintptr(unix.SO_SNDTIMEO)
		if t.poll.Events == unix.POLLIN {
			option = unix.SO_RCVTIMEO
		}
		if limit, _ := socketOption[unix.Timeval](t.poll.Fd, option); limit != (unix.Timeval{}) {
			c.timeout.set(c.start(), limit.Sec, sys.Duration(limit.Usec)*sys.Microsecond)
		}
	}
	t.active = t.moved != 0 || c.timeout.exists
	return t.active && c.awaitReady()
}

func (c *Call) awaitReady() bool {
	t, limit := &c.transfer, uintptr(0)
	if c.timeout.exists {
		limit = sys.AddressOf(&c.timeout.left)
	}
	t.polling, c.Mask, c.Number = true, nil, unix.SYS_PPOLL
	c.Arguments = [6]uintptr{sys.AddressOf(&t.poll), 1, limit, sys.AddressOf(&c.context.mask), sys.SignalSetSize}
	return true
}

func (c *Call) issueTransfer() bool {
	t := &c.transfer
	t.polling, c.Number, c.Arguments = false, t.number, t.arguments
	if t.moved != 0 {
		addr, size := t.rest()
		c.Arguments = [6]uintptr{uintptr(t.poll.Fd), addr, size, t.flags}
		switch {
		case t.poll.Events == unix.POLLIN:
			c.Number = unix.SYS_RECVFROM
		case t.number == unix.SYS_WRITE || t.number == unix.SYS_WRITEV:
			c.Number = unix.SYS_WRITE
		default:
			c.Number = unix.SYS_SENDTO
		}
	}
	return c.unmasked()
}

func (c *Call) timedOut() bool {
	t := &c.transfer
	if t.number == unix.SYS_CONNECT {
		if domain, _ := socketOption[int32](t.poll.Fd, unix.SO_DOMAIN); domain != unix.AF_UNIX {
			return c.finish(-int(unix.EINPROGRESS))
		}
	}
	return c.finish(-int(unix.EAGAIN))
}

func (c *Call) nextTransfer() bool {
	t := &c.transfer
	switch {
	case c.Stopped != 0 && c.Result == interrupted:
		// A descriptor may seem ready for ever, and its call still wait.
		if !t.polling && c.timeout.exists && c.timeout.timeLeft() == 0 {
			return c.timedOut()
		}
		return c.awaitReady()
	case t.polling && c.Result > 0:
		return c.issueTransfer()
	case t.polling && c.Result == 0:
		return c.timedOut()
	case t.polling:
		return c.finish(interrupted)
	case c.Result <= 0 || t.pieceCount == 0:
		return c.finish(c.Result)
	}
	_, asked := t.rest()
	t.moved += uintptr(c.Result)
	if _, size := t.rest(); size != 0 && (c.Stopped != 0 || uintptr(c.Result) == asked) && t.isBlockingStream(sys.File(t.poll.Fd).Identity().Type) {
		return c.awaitReady()
	}
	return c.finish(c.Result)
}
