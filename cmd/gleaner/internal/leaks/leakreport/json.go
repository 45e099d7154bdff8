package leakreport

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	jsonFormat  = "gleaner-leaks"
	jsonVersion = 1
)

// maxJSON is room for a million findings of twenty frames.
const maxJSON = 4 << 30

// ReadJSON reads a stored report.
func ReadJSON(path string) (*Report, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if status, err := file.Stat(); err == nil && status.Size() > maxJSON {
		return nil, fmt.Errorf("%s is larger than %d GiB", path, maxJSON>>30)
	}
	return decodeJSON(path, io.LimitReader(file, maxJSON))
}

// readJSONText reads one value and what follows it, but little beyond the first byte that cannot be JSON.
func readJSONText(input io.Reader) ([]byte, error) {
	var text bytes.Buffer
	decoder := json.NewDecoder(io.TeeReader(transform.NewReader(input, unicode.BOMOverride(transform.Nop)), &text))
	err := decoder.Decode(&struct{}{})
	if err == nil {
		_, err = decoder.Token()
	}
	if _, unreadable := errors.AsType[*fs.PathError](err); unreadable {
		return nil, err
	}
	return text.Bytes(), nil // Unmarshal finds any other fault again, and says where
}

func decodeJSON(path string, input io.Reader) (*Report, error) {
	content, err := readJSONText(input)
	if err != nil {
		return nil, err
	}
	var report Report
	err = json.Unmarshal(content, &report)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		err = fmt.Errorf("line %d: %w", 1+bytes.Count(content[:syntax.Offset], []byte("\n")), err)
	}
	switch {
	case report.Format == jsonFormat && report.Version > jsonVersion:
		return nil, fmt.Errorf("%s is a version %d report, which needs a newer gleaner", path, report.Version)
	case err != nil:
		return nil, fmt.Errorf("%s is not a report from gleaner leaks --json: %w", path, err)
	case report.Format != jsonFormat || slices.Contains(slices.Concat(report.Findings, report.Reachable), nil) || slices.Contains(report.Suppressed, nil):
		return nil, fmt.Errorf("%s is not a report from gleaner leaks --json", path)
	case report.ExitCode < 0 || report.ExitCode > 255:
		return nil, fmt.Errorf("%s has the exit code %d, which no command can give", path, report.ExitCode)
	}
	return &report, nil
}
