package inspect

import (
	"golang.org/x/sys/unix"

	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/heapdump"
	"gleaner/cabi/internal/options"
	"gleaner/internal/sys"
)

// Contents writes a library's roots and objects. The program is stopped, and every object that it owns is white.
type Contents func(*heapdump.Dump)

var snapshots struct {
	contents Contents
	pattern  string
	atExit   bool
	count    int
	path     sys.Path // the heap's lock guards it
}

// PrepareSnapshots follows the options. contents is a top-level function.
func PrepareSnapshots(given *options.Values, contents Contents) {
	snapshots.contents, snapshots.pattern = contents, "gleaner-%p.heap"
	if snapshots.atExit = given.Given(options.Snapshot); snapshots.atExit {
		snapshots.pattern = given.Text(options.Snapshot)
	}
	catch(given.Signal(options.SnapshotSignal, sys.Stderr), snapshotRequest)
}

// Snapshot writes a snapshot to a file that the program names. On failure it says why, and returns the cause.
func Snapshot(path string, contents Contents) unix.Errno {
	LockAll()
	snapshots.contents = contents
	errno := writeSnapshot(snapshots.path.Set(path))
	UnlockAll()
	return errno
}

// WantsSnapshotAtExit reports whether SnapshotAtExit will write one.
func WantsSnapshotAtExit() bool { return snapshots.atExit }

// SnapshotAtExit writes the snapshot that the options ask for, if any.
func SnapshotAtExit() {
	LockAll() // also waits for a snapshot that the watcher is writing
	if snapshots.atExit {
		_ = writeSnapshot(Resolve(&snapshots.path, snapshots.pattern))
	}
	UnlockAll()
}

func writeNumberedSnapshot() {
	LockAll()
	snapshots.count++
	_ = writeSnapshot(Resolve(&snapshots.path, snapshots.pattern).Add(".").AddNumber(snapshots.count))
	UnlockAll()
}

func writeSnapshot(path *sys.Path) unix.Errno {
	file, errno := path.Open(sys.ForReplacing)
	if errno == 0 {
		errno = dumpTo(file)
		file.Close()
	}
	if errno != 0 {
		var line sys.Line
		line.Text("gleaner: cannot write the snapshot ").Text(path.String()).Text(": ").Text(glue.Describe(errno)).Send(sys.Stderr)
	}
	return errno
}

func dumpTo(file sys.File) (errno unix.Errno) {
	dump := sys.New[heapdump.Dump]()
	if dump == nil {
		return unix.ENOMEM
	}
	Depot.NoticeUnloads()
	dump.Begin(file, Executable.String(), &glue.Heap.Space, &Depot)
	switch {
	case !glue.Started():
	case glue.Heap.BeginInspection(glue.CacheIfAny()):
		for _, t := range glue.Process.Threads() {
			dump.Thread(t.ID)
		}
		snapshots.contents(dump)
		if miss, missed := glue.Process.Access.Missed(); missed {
			var line sys.Line
			glue.Explain(line.Text("gleaner: the snapshot would lack roots, because "), miss).Send(sys.Stderr)
			errno = unix.EIO
		}
		glue.Heap.EndInspection()
	default:
		errno = unix.EBUSY
	}
	if errno == 0 && !dump.End() {
		errno = unix.EIO
	}
	sys.Delete(dump)
	return errno
}
