package rawreport

import (
	"bytes"
	"cmp"
	"encoding/gob"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"gleaner/cmd/gleaner/internal/symbolize"
)

// savedSuffix marks a report whose frames are named. Such a file never outlives one `gleaner leaks`.
const savedSuffix = ".named"

const snapshotSuffix = ".heap"

// Save names the frames of the raw report at path now, for ReadFolder to pick up later. readSnapshot
// is for a check that has one.
func Save(path string, readSnapshot func(*Check, *symbolize.Symbolizer) error) error {
	symbolizer := symbolize.New()
	check, err := readFile(path, symbolizer)
	if err == nil && check.Snapshot != "" {
		err = readSnapshot(check, symbolizer)
	}
	if err != nil {
		return err
	}
	// The process may have given up rights that gleaner leaks still has.
	for _, module := range symbolizer.Missing() {
		if err := unix.Access(module, unix.R_OK); errors.Is(err, fs.ErrPermission) {
			return err
		}
	}
	var saved bytes.Buffer
	if err := gob.NewEncoder(&saved).Encode(check); err != nil {
		return err
	}
	if err := os.WriteFile(path+savedSuffix, saved.Bytes(), 0o644); err != nil {
		return err
	}
	return os.RemoveAll(path + snapshotSuffix) // a suite's snapshots could fill the disk
}

// ReadFolder returns the reports that a tree of processes left. It passes over those that were cut
// short, whose processes the event log shows as unchecked, and those that a later check repeats.
// A report that cannot be read is an error, which comes with the other reports.
func ReadFolder(folder string) ([]*Check, error) { return ReadFolderWith(folder, symbolize.New()) }

// ReadFolderWith is ReadFolder for a caller that reads many.
func ReadFolderWith(folder string, symbolizer *symbolize.Symbolizer) ([]*Check, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	// This puts each process's PID-N.raw in the order of N.
	slices.SortStableFunc(entries, func(a, b os.DirEntry) int { return cmp.Compare(len(a.Name()), len(b.Name())) })
	var checks []*Check
	var failure error
	laterCheck := map[int]bool{}
	for _, entry := range slices.Backward(entries) {
		if !strings.HasSuffix(entry.Name(), ".raw") {
			continue
		}
		check, err := readSavedOrRaw(filepath.Join(folder, entry.Name()), symbolizer)
		if err != nil {
			if !errors.Is(err, ErrCutShort) {
				failure = cmp.Or(failure, err)
			}
			continue
		}
		if !check.IsInterim() || !laterCheck[check.PID] {
			checks = append(checks, check)
		}
		laterCheck[check.PID] = laterCheck[check.PID] || check.Reason != "free"
	}
	slices.Reverse(checks)
	return checks, failure
}

func readSavedOrRaw(path string, symbolizer *symbolize.Symbolizer) (*Check, error) {
	var check Check
	if saved, err := os.ReadFile(path + savedSuffix); err == nil && gob.NewDecoder(bytes.NewReader(saved)).Decode(&check) == nil {
		return &check, nil
	}
	return readFile(path, symbolizer)
}

func readFile(path string, symbolizer *symbolize.Symbolizer) (*Check, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	const lastLine = "\nend\n"
	tail := make([]byte, len(lastLine))
	if status, err := file.Stat(); err != nil {
		return nil, err
	} else if _, err := file.ReadAt(tail, status.Size()-int64(len(tail))); err != nil || string(tail) != lastLine {
		return nil, ErrCutShort
	}
	check, err := Read(file, symbolizer)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if _, err := os.Stat(path + snapshotSuffix); err == nil {
		check.Snapshot = path + snapshotSuffix
	}
	return check, nil
}
