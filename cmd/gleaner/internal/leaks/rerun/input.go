package rerun

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"

	"golang.org/x/sys/unix"
)

// Input is what the command could read from the descriptors that it was given.
type Input struct {
	// First is the standard input for the first run.
	First   *os.File
	offsets map[int]int64 // of the files that are open for reading
	piped   string        // a copy of what came through a pipe
}

// inherited lists the descriptors that a child would get.
func inherited() (descriptors []int) {
	entries, _ := os.ReadDir("/proc/self/fd")
	for _, entry := range entries {
		fd, _ := strconv.Atoi(entry.Name())
		if flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0); err == nil && flags&unix.FD_CLOEXEC == 0 {
			descriptors = append(descriptors, fd)
		}
	}
	return descriptors
}

// RecordInput comes before the first run. It keeps its copy in a private folder.
func RecordInput(scratch string) (*Input, error) {
	in := &Input{First: os.Stdin, offsets: map[int]int64{}}
	for _, fd := range inherited() {
		var status unix.Stat_t
		flags, _ := unix.FcntlInt(uintptr(fd), unix.F_GETFL, 0)
		if unix.Fstat(fd, &status) == nil && status.Mode&unix.S_IFMT == unix.S_IFREG && (flags&unix.O_ACCMODE == unix.O_RDONLY || fd == 0) {
			in.offsets[fd], _ = unix.Seek(fd, 0, io.SeekCurrent)
		}
	}
	if status, err := os.Stdin.Stat(); err != nil || status.Mode()&(os.ModeNamedPipe|os.ModeSocket) == 0 {
		return in, nil
	}
	in.piped = filepath.Join(scratch, "input")
	record, err := os.OpenFile(in.piped, os.O_WRONLY|os.O_CREATE, 0o600)
	if err == nil {
		in.First, err = pipeFrom(io.TeeReader(os.Stdin, record), record)
	}
	return in, err
}

// pipeFrom returns a pipe that gives what source does. It closes file when that or the pipe ends.
func pipeFrom(source io.Reader, file *os.File) (*os.File, error) {
	reader, writer, err := os.Pipe()
	if err == nil {
		go func() {
			_, _ = io.Copy(writer, source) // the command need not read it all
			writer.Close()
			file.Close()
		}()
	}
	return reader, err
}

// open returns a new run's copy of a descriptor.
func (in *Input) open(fd int) (*os.File, error) {
	if in == nil {
		return os.OpenFile(os.DevNull, os.O_RDWR, 0)
	}
	if fd == 0 && in.piped != "" {
		record, err := os.Open(in.piped)
		if err != nil {
			return nil, err
		}
		return pipeFrom(record, record)
	}
	offset, isFile := in.offsets[fd]
	if !isFile {
		return (*Input)(nil).open(fd)
	}
	file, err := os.Open(fmt.Sprint("/proc/self/fd/", fd))
	if err == nil {
		_, err = file.Seek(offset, io.SeekStart)
	}
	return file, err
}

// start gives a child descriptors of its own in place of all that it would inherit.
func (in *Input) start(child *exec.Cmd) error {
	const firstExtra = 3
	for _, fd := range inherited() {
		if fd == 1 || fd == 2 {
			continue
		}
		file, err := in.open(fd)
		if err != nil {
			return err
		}
		defer file.Close()
		if fd == 0 {
			child.Stdin = file
			continue
		}
		child.ExtraFiles = append(child.ExtraFiles, make([]*os.File, max(fd-firstExtra+1-len(child.ExtraFiles), 0))...)
		child.ExtraFiles[fd-firstExtra] = file
	}
	return child.Start()
}
