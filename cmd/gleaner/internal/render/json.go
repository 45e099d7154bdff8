package render

import (
	"encoding/json"
	"io"
)

// JSON writes a report of leaks or of retention in its stored form.
func JSON[Report any](w io.Writer, report *Report) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(report)
}
