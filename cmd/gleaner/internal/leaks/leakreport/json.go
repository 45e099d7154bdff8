package leakreport

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	jsonFormat  = "gleaner-leaks"
	jsonVersion = 1
)

// ReadJSON reads a stored report.
func ReadJSON(path string) (*Report, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var report Report
	if content, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), content); err == nil {
		err = json.Unmarshal(content, &report)
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		err = fmt.Errorf("line %d: %w", 1+bytes.Count(content[:syntax.Offset], []byte("\n")), err)
	}
	switch {
	case report.Format == jsonFormat && report.Version > jsonVersion:
		return nil, fmt.Errorf("%s is a version %d report, which needs a newer gleaner", path, report.Version)
	case err != nil:
		return nil, fmt.Errorf("%s is not a report from gleaner leaks --json: %w", path, err)
	case report.Format != jsonFormat || slices.Contains(report.Findings, nil):
		return nil, fmt.Errorf("%s is not a report from gleaner leaks --json", path)
	}
	return &report, nil
}
