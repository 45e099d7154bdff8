package proctree

import (
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
)

const eventsFormat = "gleaner-events"

func logPath(folder string) string { return filepath.Join(folder, "events") }

// CreateFolder makes the folder for the library's `reports` option in a private, empty one.
func CreateFolder(private string) (string, error) {
	folder, err := filepath.Abs(filepath.Join(private, rand.Text()))
	if err != nil {
		return "", err
	}
	if err := os.Mkdir(folder, 0o700); err != nil {
		return "", err
	}
	if err := os.WriteFile(logPath(folder), []byte(eventsFormat+" 1\n"), 0o600); err != nil || os.Geteuid() != 0 {
		return folder, err
	}
	// A server that root starts often changes its user, and must still be able to report. Only the
	// command's processes can learn the folder's name.
	return folder, errors.Join(os.Chmod(logPath(folder), 0o622), os.Chmod(folder, os.ModeSticky|0o733), os.Chmod(private, 0o711))
}
