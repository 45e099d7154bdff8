package proctree

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

const eventsFormat = "gleaner-events"

func logPath(folder string) string { return filepath.Join(folder, "events") }

func sparePath(folder string) string { return filepath.Join(folder, "spare") }

// The spare log has a count of its bytes, and then records like the event log's.
const spareHeader, spareSize = 8, 256 << 10

// readSpare returns the verdicts of the processes that could not open the event log.
func readSpare(folder string) (io.Reader, error) {
	spare, err := os.ReadFile(sparePath(folder))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	records := bytes.NewBufferString(eventsFormat + " 1\n")
	for line := range bytes.Lines(spare[min(len(spare), spareHeader):]) {
		// Zeros are the room of a record that is yet to be written.
		records.Write(line[bytes.LastIndexByte(line, 0)+1:])
	}
	return records, nil
}

// CreateFolder makes the folder for the library's `reports` option in a private, empty one.
// The suppressions are for the checks that programs call themselves.
func CreateFolder(private string, suppressions ...string) (string, error) {
	folder, err := filepath.Abs(filepath.Join(private, rand.Text()))
	if err != nil {
		return "", err
	}
	if err := os.Mkdir(folder, 0o700); err != nil {
		return "", err
	}
	for i, text := range suppressions {
		if err := os.WriteFile(filepath.Join(folder, fmt.Sprint("suppressions-", i)), []byte(text), 0o644); err != nil {
			return "", err
		}
	}
	// Written out, so that a full disk cannot fault a process that maps it.
	if err := os.WriteFile(sparePath(folder), make([]byte, spareSize), 0o600); err != nil {
		return "", err
	}
	if err := os.WriteFile(logPath(folder), []byte(eventsFormat+" 1\n"), 0o600); err != nil || os.Geteuid() != 0 {
		return folder, err
	}
	// A server that root starts often changes its user, and must still be able to report. Only the
	// command's processes can learn the folder's name.
	return folder, errors.Join(os.Chmod(logPath(folder), 0o622), os.Chmod(sparePath(folder), 0o666),
		os.Chmod(folder, os.ModeSticky|0o733), os.Chmod(private, 0o711))
}

// NoteEnd logs how the first process ended, as the library does for the others. Without it a reason is only less exact.
func NoteEnd(folder string, pid int, status syscall.WaitStatus) {
	if log, err := os.OpenFile(logPath(folder), os.O_WRONLY|os.O_APPEND, 0); err == nil {
		fmt.Fprintf(log, "ended %d %d\n", pid, status)
		log.Close()
	}
}
