package main

import "C"

import (
	"strings"
	"sync/atomic"

	"golang.org/x/sys/unix"

	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/inspect"
	"gleaner/cabi/internal/options"
	"gleaner/internal/sys"
)

// logRecord appends a record to the event log of gleaner leaks, with the fields that more adds, and reports
// whether it could. It takes no lock and leaves no trace in memory, so the child of a vfork may call it.
func logRecord(event string, process int, more func(*desk)) (logged bool) {
	if !underCommand() {
		return false
	}
	d := sys.New[desk]()
	if d == nil {
		return false
	}
	if file, errno := d.inReports().Add("events").Open(unix.O_WRONLY | unix.O_APPEND); errno == 0 {
		d.out.Start(file)
		d.out.Text(event).Byte(' ').Decimal(uintptr(process))
		more(d)
		logged = d.out.Byte('\n').Flush()
		file.Close()
	}
	sys.Delete(d)
	return logged
}

// spareLog takes a process's verdict when it can open no file, as after chroot. Its first word counts the bytes that follow.
var spareLog sys.Range

func mapSpareLog() {
	if file, errno := inspect.Resolve(&scratch, glue.Options.Text(options.Reports)).Add("/spare").Open(unix.O_RDWR); errno == 0 {
		if size := file.Size(); size > sys.WordSize {
			if start := file.MapShared(size); start != 0 {
				spareLog = sys.Range{Lo: start, Hi: start + size}
			}
		}
		file.Close()
	}
}

// logVerdict reports whether gleaner leaks will hear of it. reason is empty but for the event unchecked.
func logVerdict(event, reason string) bool {
	if logRecord(event, sys.ProcessID(), func(d *desk) { d.out.Byte(' ').Text(reason) }) {
		return true
	}
	if spareLog.Empty() {
		return false
	}
	var line sys.Line
	record := line.Text(event).Text(" ").Uint(uint64(sys.ProcessID())).Text(" ").Text(reason).Text("\n").String()
	end := spareLog.Lo + sys.WordSize + sys.At[atomic.Uintptr](spareLog.Lo).Add(uintptr(len(record)))
	if end <= spareLog.Hi {
		copy(sys.Slice[byte](end-uintptr(len(record)), len(record)), record)
	}
	return end <= spareLog.Hi
}

func logEvent(event string) { logRecord(event, sys.ProcessID(), func(*desk) {}) }

func logProcess(event string) {
	logRecord(event, sys.ProcessID(), func(d *desk) {
		if d.out.Byte(' ').Escaped(inspect.Executable.String()); rules.Through != nil {
			d.out.Text(" host")
		}
	})
}

func logLaunch(event string, process int, folder int32, file, search string, keepsLibrary bool) {
	logRecord(event, process, func(d *desk) {
		if d.out.Byte(' '); folder != unix.AT_FDCWD && !strings.HasPrefix(file, "/") {
			var line sys.Line
			if d.out.Escaped(d.path.SetToTarget(pathOf(&line, sys.File(folder))).String()); file != "" {
				d.out.Byte('/')
			}
		}
		d.out.Escaped(file).Byte(' ').Escaped(d.path.SetToWorkingFolder().String()).Byte(' ').Escaped(search)
		if keepsLibrary {
			d.out.Text(" preloaded")
		}
	})
}

//export gleanerLogExec
func gleanerLogExec(folder int32, file, search uintptr, keepsLibrary bool) {
	logLaunch("exec", sys.ProcessID(), folder, sys.CString(file), sys.CString(search), keepsLibrary)
}

//export gleanerLogSpawn
func gleanerLogSpawn(child int32, file, search uintptr, keepsLibrary bool) {
	logLaunch("spawn", int(child), unix.AT_FDCWD, sys.CString(file), sys.CString(search), keepsLibrary)
}

// gleanerProcessOfDescriptor returns the id that a pidfd stands for, or zero.
//
//export gleanerProcessOfDescriptor
func gleanerProcessOfDescriptor(file int32) int32 {
	var path sys.Line
	var buffer [128]byte
	lines := sys.Pieces{Separator: '\n', Buffer: buffer[:]}
	if lines.File = sys.Open(path.Text("/proc/thread-self/fdinfo/").Uint(uint64(file)).String(), sys.ForReading); lines.File == sys.NoFile {
		return 0
	}
	id := uint64(0)
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		if name, value, _ := sys.Cut(line, ':'); name == "Pid" {
			id, _, _ = sys.ParseUint(sys.SkipSpaces(value))
		}
	}
	lines.File.Close()
	return int32(id)
}

//export gleanerLogExecFailed
func gleanerLogExecFailed() { logEvent("exec-failed") }

//export gleanerLogBareShell
func gleanerLogBareShell() { logEvent("bare-shell") }

//export gleanerLogDaemon
func gleanerLogDaemon() { logEvent("daemon") }

//export gleanerLogEnded
func gleanerLogEnded(child, status int32) {
	logRecord("ended", int(child), func(d *desk) { d.out.Byte(' ').Decimal(uintptr(status)) })
}
