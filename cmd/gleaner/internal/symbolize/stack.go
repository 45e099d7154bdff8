package symbolize

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// Stack runs from the innermost frame, which is the allocator's.
type Stack []Frame

// SystemFolders hold what the distribution installed. /usr/src and /usr/local hold people's own work.
var SystemFolders = []string{
	"/bin/", "/sbin/", "/lib/", "/lib32/", "/lib64/", "/nix/store/", "/gnu/store/", "/snap/",
	"/usr/bin/", "/usr/sbin/", "/usr/lib/", "/usr/lib32/", "/usr/lib64/", "/usr/libexec/", "/usr/include/",
}

// IsSystemPath reports whether path is in one of SystemFolders.
func IsSystemPath(path string) bool {
	return slices.ContainsFunc(SystemFolders, func(folder string) bool { return strings.HasPrefix(path, folder) })
}

// IsGleaner reports whether the frame is in one of Gleaner's libraries.
func (f Frame) IsGleaner() bool { return isGleaner(f.Module) }

// IsAllocator reports whether the frame is Gleaner's, or a global operator new or delete.
func (f Frame) IsAllocator() bool {
	return f.IsGleaner() || slices.ContainsFunc([]string{"_Znw", "_Zna", "_Zdl", "_Zda"}, func(prefix string) bool { return strings.HasPrefix(f.Symbol, prefix) })
}

// IsOwn reports whether the frame is in the user's code: not Gleaner's, nor a system library's or header's.
func (f Frame) IsOwn() bool {
	return !f.IsGleaner() && !IsSystemPath(f.Module) && !IsSystemPath(f.File) && f.Function != "_start"
}

// Place is "file:line", or failing that "(module+0xoffset)".
func (f Frame) Place() string {
	switch {
	case f.File != "" && f.Line > 0:
		return fmt.Sprintf("%s:%d", f.File, f.Line)
	case f.Module != "":
		return fmt.Sprintf("(%s+%#x)", f.Module, f.Offset)
	}
	return "(<unknown module>)"
}

// String is the function, where known, and the place.
func (f Frame) String() string { return strings.TrimPrefix(f.Function+" "+f.Place(), " ") }

// Own returns the frames in the user's code or, where there are none, all but Gleaner's.
func (s Stack) Own() Stack {
	if own := slices.DeleteFunc(slices.Clone(s), func(f Frame) bool { return !f.IsOwn() }); len(own) > 0 {
		return own
	}
	return slices.DeleteFunc(slices.Clone(s), Frame.IsGleaner)
}

// Trimmed leaves out what every stack has: the allocator's frame, and those by which libc starts a program
// or a thread.
func (s Stack) Trimmed() Stack {
	called := slices.DeleteFunc(slices.Clone(s), func(f Frame) bool { return f.IsAllocator() && !f.IsOwn() })
	end := len(called)
	// In a stripped program, _start has no name.
	if end > 1 && (called[end-1].Function == "_start" || strings.HasPrefix(called[end-2].Function, "__libc_start_main") && called[end-1].Function == "") {
		end--
	}
	for end > 0 && called[end-1].isLibc() {
		end--
	}
	if end == 0 {
		return called
	}
	return called[:end]
}

func (f Frame) isLibc() bool {
	name := filepath.Base(f.Module)
	return strings.HasPrefix(name, "libc.so") || strings.HasPrefix(name, "ld-linux") || strings.HasPrefix(name, "ld-musl")
}

// Site is the frame that a user would look at first.
func (s Stack) Site() Frame {
	if own := s.Own(); len(own) > 0 {
		return own[0]
	}
	return Frame{}
}

// Key is equal for stacks that read the same, wherever their modules were loaded.
func (s Stack) Key() string {
	var key strings.Builder
	for _, frame := range s {
		if frame.Function == "_start" {
			frame = Frame{Function: frame.Function} // each program has its own copy
		}
		key.WriteString(frame.String())
		key.WriteByte(0)
	}
	return key.String()
}
