package vet

import (
	"regexp"
	"slices"
	"strings"

	"gleaner/cmd/gleaner/internal/source/csource"
)

var directive = regexp.MustCompile(`(?i)\bgleaner[:-] ?ignore\b([^\n]*)`)

// isSilenced reports whether a comment on the line, or alone on the line above, silences a check.
func isSilenced(source *csource.Source, line int, check string) bool {
	comments := source.Line(line).Comments
	if above := source.Line(line - 1); len(above.Words) == 0 {
		comments = slices.Concat(comments, above.Comments)
	}
	return slices.ContainsFunc(comments, func(comment string) bool {
		match := directive.FindStringSubmatch(comment)
		if match == nil {
			return false
		}
		names := func(c *Check) bool { return strings.Contains(match[1], c.Name) }
		return !slices.ContainsFunc(Checks, names) || check != "" && strings.Contains(match[1], check)
	})
}
