package main

// #include "shared.h"
import "C"

import (
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"

	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/inspect"
	"gleaner/cabi/internal/leakcheck"
	"gleaner/cabi/internal/options"
	"gleaner/cabi/internal/output"
	"gleaner/internal/sys"
)

// A desk is the memory for one report or event. Each has its own, so none waits for another.
type desk struct {
	out           output.Writer
	path, command sys.Path
	stack         [16 << 10]byte // for gleaner_run
}

// underCommand reports whether gleaner leaks gathers the reports.
func underCommand() bool { return bool(C.gleaner_malloc.logs_events) }

// listsReachable reports whether a check leaves a snapshot for gleaner leaks --reachable. That takes locks
// which an abrupt end may have interrupted.
func listsReachable(reason string) bool {
	return reason == "exit" && !verdict.abrupt && underCommand() && glue.Options.On(options.Reachable)
}

// lastCaller is where that check was made.
var lastCaller caller

// publish shows a report, and says whether anything in it was not suppressed.
func publish(report *leakcheck.Report, reason string) bool {
	toSave, remains := underCommand() && reason != "call", true
	if d := sys.New[desk](); d == nil {
		complain("cannot write a leak report: ", glue.Describe(unix.ENOMEM))
	} else {
		if toSave && d.save(report, reason) {
			toSave = false
		} else {
			remains = d.print(report, reason)
		}
		sys.Delete(d)
	}
	verdict.unsaved = verdict.unsaved || toSave && remains && tagged()
	return remains
}

func (d *desk) writeRaw(file sys.File, report *leakcheck.Report, reason string, printing bool) bool {
	d.out.Start(file)
	leakcheck.WriteRawHeader(&d.out, reason, inspect.Executable.String())
	inspect.WriteInvocation(&d.out)
	for list := glue.Options.Text(options.Suppressions); list != ""; {
		var name string
		if name, list, _ = sys.Cut(list, ','); name != "" {
			d.out.Text("suppressions ").Escaped(inspect.Resolve(&d.command, name).String()).Byte('\n')
		}
	}
	// gleaner leaks applies its own to the reports that it gathers.
	for n := 0; printing && underCommand() && exists(d.inReports().Add("suppressions-").AddNumber(n)); n++ {
		d.out.Text("suppressions ").Escaped(d.path.String()).Byte('\n')
	}
	sanitizerSettings().writeRaw(&d.out, &d.command)
	report.WriteRaw(&d.out)
	return d.out.Flush()
}

// save leaves a report for gleaner leaks, and says whether it could.
func (d *desk) save(report *leakcheck.Report, reason string) bool {
	namedLater := exists(d.inReports().Add("name-later"))
	file, errno := sys.NoFile, unix.EEXIST
	for n := 0; errno == unix.EEXIST; n++ {
		file, errno = d.inReports().AddNumber(sys.ProcessID()).Add("-").AddNumber(n).Add(".raw").Open(unix.O_WRONLY | unix.O_CREAT | unix.O_EXCL)
	}
	if errno != 0 {
		return false
	}
	written := d.writeRaw(file, report, reason, false)
	if file.Close(); listsReachable(reason) {
		_ = snapshotFrom(lastCaller, d.command.Set(d.path.String()).Add(".heap").String()) // it says what went wrong
	}
	if namedLater {
		return written
	}
	if nowhere := sys.Open("/dev/null", unix.O_RDWR); nowhere != sys.NoFile {
		d.symbolize(nowhere, nowhere, d.path.Address())
		nowhere.Close()
	}
	return written
}

func (d *desk) inReports() *sys.Path {
	return inspect.Resolve(&d.path, glue.Options.Text(options.Reports)).Add("/")
}

func (d *desk) print(report *leakcheck.Report, reason string) (remains bool) {
	to := openDestination(&d.path)
	code := uintptr(1)
	if raw := sys.MemoryFile(); raw != sys.NoFile {
		if d.writeRaw(raw, report, reason, true) {
			raw.Rewind()
			code = d.symbolize(raw, to.file, 0)
		}
		raw.Close()
	}
	if code != 0 && code != exitLeaks {
		d.out.Start(to.file)
		report.WritePlain(&d.out)
		d.out.Flush()
	}
	to.close()
	return code != 0
}

func addressOf(text string) C.uintptr_t {
	return C.uintptr_t(uintptr(unsafe.Pointer(unsafe.StringData(text))))
}

// symbolize runs gleaner symbolize, with --save if given a file's name in C, and returns its exit code.
func (d *desk) symbolize(input, to sys.File, save uintptr) uintptr {
	var environment sys.Vec[C.uintptr_t]
	ok := d.findCommand()
	for entry := range inspect.Environment {
		ok = ok && (strings.HasPrefix(entry, "LD_PRELOAD=") || environment.Push(addressOf(entry)))
	}
	code := uintptr(1)
	if ok && environment.Push(0) {
		command := C.struct_gleaner_command{environment: C.uintptr_t(environment.Base()), input: C.int(input), output: C.int(to),
			stack_top: C.uintptr_t(sys.AddressOf(&d.stack) + uintptr(len(d.stack)))}
		command.arguments[0], command.arguments[1] = C.uintptr_t(d.command.Address()), addressOf("symbolize\x00")
		if save != 0 {
			command.arguments[2], command.arguments[3] = addressOf("--save\x00"), C.uintptr_t(save)
		}
		code = glue.Call(C.gleaner_run, uintptr(unsafe.Pointer(&command)))
	}
	environment.Free()
	return code
}

// findCommand looks beside the library, and then in the absolute folders of PATH.
func (d *desk) findCommand() bool {
	modules := &inspect.Depot.Modules
	library, _ := splitPath(modules.At(modules.Locate(ownObject.Lo)).Name)
	beside := "../bin/gleaner"
	if strings.HasSuffix(library, "-linux-gnu/") { // Debian's layout
		beside = "../../bin/gleaner"
	}
	found := d.command.Set(library).Add(beside).Executable()
	for folders := inspect.Variable("PATH"); !found && folders != ""; {
		var folder string
		folder, folders, _ = sys.Cut(folders, ':')
		found = strings.HasPrefix(folder, "/") && d.command.Set(folder).Add("/gleaner").Executable()
	}
	return found
}
