package main

// #include "shared.h"
import "C"

import (
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"

	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/heapdump"
	"gleaner/cabi/internal/inspect"
	"gleaner/cabi/internal/options"
	"gleaner/cabi/internal/output"
	"gleaner/internal/sys"
)

// exitLeaks is LeakSanitizer's exit code, and that of gleaner symbolize when it has printed leaks.
const exitLeaks = 23

// settings are LeakSanitizer's, from the program and from LSAN_OPTIONS.
type settings struct {
	options.Sanitizer
	defaultSuppressions string

	loaded bool
	path   sys.Path
}

var sanitizer settings

// sanitizerSettings calls the program, so it waits until a check is due.
func sanitizerSettings() *settings {
	s := &sanitizer
	if glue.Heap.Lock.Lock(); !s.loaded {
		s.loaded = true
		s.defaultSuppressions = sys.CString(glue.Call(C.gleaner_default_suppressions, 0))
		s.read(sys.CString(glue.Call(C.gleaner_default_options, 0)), 0)
		s.read(inspect.Variable("LSAN_OPTIONS"), 0)
	}
	glue.Heap.Lock.Unlock()
	return s
}

func (s *settings) read(text string, depth int) {
	const deepest = 8
	for text != "" {
		var name, value string
		name, value, text = options.NextSanitizerFlag(text)
		if name != "include" && name != "include_if_exists" {
			s.Set(name, value, sys.Stderr)
			continue
		}
		included, errno := "", unix.ELOOP
		if s.nameIncluded(value); depth < deepest {
			included, errno = readWhole(&s.path)
		}
		if errno != 0 && (errno != unix.ENOENT || name == "include") {
			var line sys.Line
			line.Text("gleaner: LSAN_OPTIONS: cannot include ").Text(s.path.String()).Text(": ").Text(glue.Describe(errno)).Send(sys.Stderr)
		}
		s.read(included, depth+1)
	}
}

// nameIncluded sets s.path. In the name, %b is the program's and %p the process id.
func (s *settings) nameIncluded(name string) {
	for i := 0; i+1 < len(name); i++ {
		if name[i:i+2] == "%b" {
			_, program := splitPath(inspect.Executable.String())
			options.Unescape(inspect.Resolve(&s.path, name[:i]).Add(program), name[i+2:])
			return
		}
	}
	inspect.Resolve(&s.path, name)
}

// readWhole returns the text of a small file, in memory that is never given back.
func readWhole(path *sys.Path) (string, unix.Errno) {
	file, errno := path.Open(sys.ForReading)
	if errno != 0 {
		return "", errno
	}
	buffer, length := sys.New[[64 << 10]byte](), 0
	if buffer == nil {
		errno = unix.ENOMEM
	}
	for added := 1; added != 0 && errno == 0; {
		added, errno = file.Read(buffer[length:])
		if length += added; length == len(buffer) {
			errno = unix.EFBIG
		}
	}
	if file.Close(); errno != 0 {
		return "", errno
	}
	return unsafe.String(&buffer[0], length), 0
}

// splitPath leaves the slash with the folder.
func splitPath(path string) (folder, name string) {
	end := len(path)
	for end != 0 && path[end-1] != '/' {
		end--
	}
	return path[:end], path[end:]
}

// failureCode lets GLEANER_OPTIONS override the rest, and keeps a large number from passing for success.
func (s *settings) failureCode() int32 {
	code := uint64(exitLeaks)
	if glue.Options.Given(options.ExitCode) {
		code = glue.Options.Number(options.ExitCode)
	} else if s.Given(options.SanitizerExitCode) {
		code = s.Number(options.SanitizerExitCode)
	}
	if code != 0 && s.On(options.AbortOnError) {
		return C.GLEANER_ABORT
	}
	return int32(min(code, 255))
}

func (s *settings) usesRoots(kind heapdump.RootKind) bool {
	switch kind {
	case heapdump.Global:
		return !s.Off(options.UseGlobals)
	case heapdump.Stack:
		return !s.Off(options.UseStacks)
	case heapdump.Registers:
		return !s.Off(options.UseRegisters)
	case heapdump.ThreadLocal:
		return !s.Off(options.UseTLS)
	case heapdump.Registered:
		return !s.Off(options.UseRootRegions)
	}
	return true
}

// mostFrames returns how many frames of a leak's stack count, or zero for all. The caller of malloc always does.
func (s *settings) mostFrames() int {
	const fewest, all = 2, 1 << 16
	most := uint64(all)
	if s.Given(options.ContextSize) {
		most = min(most, s.Number(options.ContextSize))
	}
	if s.On(options.Resolution) {
		most = min(most, s.Number(options.Resolution))
	}
	return int(max(most, fewest) % all)
}

// nameLog sets path to the file that log_path names, if it does.
func (s *settings) nameLog(path *sys.Path) bool {
	start := s.Text(options.SanitizerLogPath)
	if start == "" || start == "stderr" || start == "stdout" {
		return false
	}
	if inspect.Resolve(path, start).Add("."); s.On(options.LogExeName) {
		_, program := splitPath(inspect.Executable.String())
		path.Add(program).Add(".")
	}
	path.AddNumber(sys.ProcessID()).Add(s.Text(options.LogSuffix))
	return true
}

// writeRaw writes the records of a raw report that pass the settings on to the command.
func (s *settings) writeRaw(w *output.Writer, scratch *sys.Path) {
	if name := s.Text(options.SanitizerSuppressions); name != "" {
		if !exists(inspect.Resolve(scratch, name)) && !strings.HasPrefix(name, "/") {
			if folder, _ := splitPath(inspect.Executable.String()); !exists(scratch.Set(folder).Add(name)) {
				inspect.Resolve(scratch, name)
			}
		}
		w.Text("suppressions ").Escaped(scratch.String()).Byte('\n')
	}
	if s.defaultSuppressions != "" {
		w.Text("suppress ").Escaped(s.defaultSuppressions).Byte('\n')
	}
	for flag := options.FirstOfText; flag < options.SanitizerFlags; flag++ {
		if s.Given(flag) {
			w.Text("option ").Text(flag.Name()).Byte(' ').Decimal(uintptr(s.Number(flag))).Byte(' ').Escaped(s.Text(flag)).Byte('\n')
		}
	}
}

func exists(path *sys.Path) bool {
	file, errno := path.Open(unix.O_PATH)
	if errno == 0 {
		file.Close()
	}
	return errno == 0
}
