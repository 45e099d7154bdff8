package main

import "C"

import (
	"strings"

	"golang.org/x/sys/unix"

	"gleaner/cabi/internal/inspect"
	"gleaner/internal/sys"
)

// logRecord appends a record to the event log of gleaner leaks, with the fields that more adds.
// It takes no lock and leaves no trace in memory, so the child of a vfork may call it.
func logRecord(event string, process int, more func(*desk)) {
	if !underCommand() {
		return
	}
	d := sys.New[desk]()
	if d == nil {
		return
	}
	if file, errno := d.inReports().Add("events").Open(unix.O_WRONLY | unix.O_APPEND); errno == 0 {
		d.out.Start(file)
		d.out.Text(event).Byte(' ').Decimal(uintptr(process))
		more(d)
		d.out.Byte('\n').Flush()
		file.Close()
	}
	sys.Delete(d)
}

func logEvent(event string) { logRecord(event, sys.ProcessID(), func(*desk) {}) }

func logProcess(event string) {
	logRecord(event, sys.ProcessID(), func(d *desk) { d.out.Byte(' ').Escaped(inspect.Executable.String()) })
}

func logProgram(event string, process int, folder int32, file, search string) {
	logRecord(event, process, func(d *desk) {
		if d.out.Byte(' '); folder != unix.AT_FDCWD && !strings.HasPrefix(file, "/") {
			var line sys.Line
			if d.out.Escaped(d.path.SetToTarget(pathOf(&line, sys.File(folder))).String()); file != "" {
				d.out.Byte('/')
			}
		}
		d.out.Escaped(file).Byte(' ').Escaped(d.path.SetToWorkingFolder().String()).Byte(' ').Escaped(search)
	})
}

//export gleanerLogExec
func gleanerLogExec(folder int32, file, search uintptr) {
	logProgram("exec", sys.ProcessID(), folder, sys.CString(file), sys.CString(search))
}

//export gleanerLogSpawn
func gleanerLogSpawn(child int32, file, search uintptr) {
	logProgram("spawn", int(child), unix.AT_FDCWD, sys.CString(file), sys.CString(search))
}

//export gleanerLogExecFailed
func gleanerLogExecFailed() { logEvent("exec-failed") }

//export gleanerLogExit
func gleanerLogExit() { logEvent("exit") }
