// Package sarif writes the part of SARIF 2.1.0 that Gleaner's reports use.
//
// A caller fills one Run with its rules and results and hands it to Write, which supplies
// the envelope and the members that the format requires.
package sarif

import (
	"bytes"
	"encoding/json"
	"io"
	"net/url"
	"path/filepath"
	"strings"
)

const (
	version = "2.1.0"
	schema  = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)

// Level is how serious a result or notification is.
type Level string

// The levels that SARIF defines.
const (
	Error   Level = "error"
	Warning Level = "warning"
	Note    Level = "note"
)

// Log is a whole SARIF file.
type Log struct {
	Schema  string `json:"$schema"`
	Version string `json:"version"`
	Runs    []Run  `json:"runs"`
}

// Run is the output of one tool.
type Run struct {
	Tool        Tool           `json:"tool"`
	Invocations []Invocation   `json:"invocations,omitempty"`
	Results     []Result       `json:"results"`
	Properties  map[string]any `json:"properties,omitempty"`
}

// Tool names the program that made a run.
type Tool struct {
	Driver Driver `json:"driver"`
}

// Driver is the tool's main component.
type Driver struct {
	Name    string `json:"name"`
	Version string `json:"version,omitempty"`
	Rules   []Rule `json:"rules,omitempty"`
}

// Rule describes one kind of result.
type Rule struct {
	ID                   string         `json:"id"`
	ShortDescription     Message        `json:"shortDescription,omitzero"`
	FullDescription      Message        `json:"fullDescription,omitzero"`
	Help                 Message        `json:"help,omitzero"`
	DefaultConfiguration Configuration  `json:"defaultConfiguration,omitzero"`
	Properties           map[string]any `json:"properties,omitempty"`
}

// Configuration holds a rule's defaults.
type Configuration struct {
	Level Level `json:"level,omitempty"`
}

// Invocation says whether the tool did all its work, and if not, why.
type Invocation struct {
	ExecutionSuccessful bool           `json:"executionSuccessful"`
	Notifications       []Notification `json:"toolExecutionNotifications,omitempty"`
}

// Notification is trouble that the tool met, as opposed to a finding.
type Notification struct {
	Level     Level      `json:"level,omitempty"`
	Message   Message    `json:"message"`
	Locations []Location `json:"locations,omitempty"`
}

// Result is one finding.
type Result struct {
	RuleID              string            `json:"ruleId"`
	Level               Level             `json:"level,omitempty"`
	Message             Message           `json:"message"`
	Locations           []Location        `json:"locations,omitempty"`
	Stacks              []Stack           `json:"stacks,omitempty"`
	CodeFlows           []CodeFlow        `json:"codeFlows,omitempty"`
	PartialFingerprints map[string]string `json:"partialFingerprints,omitempty"`
	Properties          map[string]any    `json:"properties,omitempty"`
}

// Message is plain text.
type Message struct {
	Text string `json:"text"`
}

// In a message, {0} is a placeholder and [text](target) a link.
var (
	noPlaceholders = strings.NewReplacer("{", "{{", "}", "}}")
	noLinks        = strings.NewReplacer(`\`, `\\`, "[", `\[`, "]", `\]`)
)

// MarshalJSON escapes the text, so that a viewer shows it as it is.
func (m Message) MarshalJSON() ([]byte, error) {
	text := noPlaceholders.Replace(m.Text)
	if strings.Contains(text, "](") {
		text = noLinks.Replace(text)
	}
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(map[string]string{"text": text})
	return out.Bytes(), err
}

// Stack is a call stack, innermost frame first.
type Stack struct {
	Message Message `json:"message,omitzero"`
	Frames  []Frame `json:"frames"`
}

// Frame is one call of a Stack.
type Frame struct {
	Location Location `json:"location,omitzero"`
	Module   string   `json:"module,omitempty"`
}

// CodeFlow is a way through the code that leads to a result.
type CodeFlow struct {
	ThreadFlows []ThreadFlow `json:"threadFlows"`
}

// ThreadFlow is one thread's part of a CodeFlow.
type ThreadFlow struct {
	Locations []ThreadFlowLocation `json:"locations"`
}

// ThreadFlowLocation is one step of a ThreadFlow. Its level is the depth of calls.
type ThreadFlowLocation struct {
	Location     Location `json:"location"`
	NestingLevel int      `json:"nestingLevel"`
}

// Location is a place in a file, a named function, or both.
type Location struct {
	Physical PhysicalLocation  `json:"physicalLocation,omitzero"`
	Logical  []LogicalLocation `json:"logicalLocations,omitempty"`
	Message  Message           `json:"message,omitzero"`
}

// PhysicalLocation is a place in a file.
type PhysicalLocation struct {
	Artifact ArtifactLocation `json:"artifactLocation"`
	Region   Region           `json:"region,omitzero"`
}

// ArtifactLocation names a file.
type ArtifactLocation struct {
	URI string `json:"uri"`
}

// Region counts lines and columns from 1.
type Region struct {
	StartLine   int `json:"startLine,omitempty"`
	StartColumn int `json:"startColumn,omitempty"`
}

// LogicalLocation names a construct of the program, such as one of kind "function".
type LogicalLocation struct {
	Name string `json:"name"`
	Kind string `json:"kind,omitempty"`
}

// At is a place in the file at path. A line or column of 0 is unknown.
// A relative path stays relative, which is what code-scanning services match against a checkout.
func At(path string, line, column int) Location {
	place := PhysicalLocation{Artifact: ArtifactLocation{URI: fileURI(path)}}
	if line > 0 {
		place.Region = Region{StartLine: line, StartColumn: column}
	}
	return Location{Physical: place}
}

func fileURI(path string) string {
	uri := url.URL{Path: filepath.Clean(path)}
	if filepath.IsAbs(path) {
		uri.Scheme = "file"
		return uri.String()
	}
	// A bare colon would read as the end of a scheme.
	return strings.ReplaceAll(uri.EscapedPath(), ":", "%3A")
}

// Write writes a log that holds run.
func Write(w io.Writer, run Run) error {
	if run.Results == nil {
		run.Results = []Result{} // null would say that the tool failed to start
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(Log{Schema: schema, Version: version, Runs: []Run{run}})
}
