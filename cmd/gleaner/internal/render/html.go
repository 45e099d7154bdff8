package render

import (
	"embed"
	"html/template"
	"io"
	"slices"
	"strings"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/symbolize"
)

//go:embed page
var pageFiles embed.FS

// flameStack is a Leak in page/flame.js.
type flameStack struct {
	Index  int          `json:"index"`
	Bytes  uint64       `json:"bytes"`
	Blocks uint64       `json:"blocks"`
	Frames []flameFrame `json:"frames"`
}

type flameFrame struct {
	Name string `json:"name"`
	Own  bool   `json:"own"`
}

// HTML writes one page that needs no other file and no network.
func HTML(w io.Writer, report *leakreport.Report) error {
	sources := map[string][]string{}
	page, err := template.New("report.html").Funcs(template.FuncMap{
		"join": strings.Join, "label": label, "relative": relative,
		"size": size[uint64], "counted": counted[uint64], "verb": verb,
		"title":  func(f *leakreport.Finding) string { return kindTitles[f.Kind] },
		"source": func(frame symbolize.Frame) string { return sourceLine(sources, frame) },
	}).ParseFS(pageFiles, "page/report.html")
	if err != nil {
		return err
	}
	style, _ := pageFiles.ReadFile("page/report.css")
	script, _ := pageFiles.ReadFile("page/flame.js")
	return page.Execute(w, map[string]any{
		"Report": report, "Verdict": pageVerdict(report), "Notes": pageNotes(report), "Flame": flameStacks(report),
		"Style": template.CSS(style), "Script": template.JS(script),
	})
}

func pageVerdict(report *leakreport.Report) string {
	switch {
	case len(report.New()) > 0:
		return verdict(leakreport.Sum(report.New()))
	case len(report.Findings) > 0:
		return "No new leaks"
	case len(report.Checked) == 0:
		return "Nothing was checked"
	}
	return "No leaks"
}

func pageNotes(report *leakreport.Report) (notes []string) {
	if report.ExitCode != 0 {
		notes = append(notes, commandFailed(report))
	}
	return append(notes, gaps(report)...)
}

func flameStacks(report *leakreport.Report) (stacks []flameStack) {
	for i, finding := range report.Findings {
		if !finding.Kind.IsLeak() {
			continue
		}
		stack := flameStack{Index: i, Bytes: finding.Bytes, Blocks: finding.Count, Frames: []flameFrame{}}
		// Every stack starts with the same few frames of libc's.
		started := !slices.ContainsFunc(finding.Stack, symbolize.Frame.IsOwn)
		for _, frame := range slices.Backward(finding.Stack) {
			if started = started || frame.IsOwn(); started {
				stack.Frames = append(stack.Frames, flameFrame{label(frame), frame.IsOwn()})
			}
		}
		stacks = append(stacks, stack)
	}
	return stacks
}
