package render

import (
	"embed"
	"html/template"
	"io"
	"slices"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/cmd/gleaner/internal/rawreport"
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
	sources, entries := map[string][]string{}, report.Entries()
	functions := template.FuncMap{
		"shell": rawreport.ShellWords, "label": label, "relative": relative,
		"size": size[uint64], "counted": counted[uint64], "verb": verb, "heldBy": heldBy, "stillReachable": stillReachable, "remarks": remarks, "causes": causes, "holding": holding,
		"held":   func(e *leakreport.Entry) []string { return heldSites(e, len(e.Held)) },
		"total":  func(e *leakreport.Entry) leakreport.Totals { return leakreport.Sum(e.Findings()) },
		"title":  func(e *leakreport.Entry) string { return kindTitles[e.Kind] },
		"source": func(frame symbolize.Frame) string { return sourceLine(sources, frame) },
	}
	return writePage(w, "report.html", functions, map[string]any{
		"Report": report, "Entries": entries, "Verdict": pageVerdict(report), "Notes": pageNotes(report), "Flame": flameStacks(entries),
	})
}

// writePage fills a template that uses those of parts.html, which need a Verdict and a Flame.
func writePage(w io.Writer, name string, functions template.FuncMap, data map[string]any) error {
	page, err := template.New(name).Funcs(functions).ParseFS(pageFiles, "page/"+name, "page/parts.html")
	if err != nil {
		return err
	}
	style, _ := pageFiles.ReadFile("page/report.css")
	script, _ := pageFiles.ReadFile("page/flame.js")
	data["Style"], data["Script"] = template.CSS(style), template.JS(script)
	return page.Execute(w, data)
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
	if note := trialsNote(report); note != "" {
		notes = append(notes, note)
	}
	return append(notes, gaps(report)...)
}

func flameStacks(entries []*leakreport.Entry) (stacks []flameStack) {
	for i, entry := range entries {
		for _, finding := range entry.Findings() {
			if finding.Kind.IsLeak() {
				stacks = append(stacks, flameStack{Index: i, Bytes: finding.Bytes, Blocks: finding.Count, Frames: flameFrames(finding.Stack)})
			}
		}
	}
	return stacks
}

func flameFrames(stack symbolize.Stack) []flameFrame {
	frames := []flameFrame{}
	// Every stack starts with the same few frames of libc's.
	started := !slices.ContainsFunc(stack, symbolize.Frame.IsOwn)
	for _, frame := range slices.Backward(stack) {
		if started = started || frame.IsOwn(); started {
			frames = append(frames, flameFrame{label(frame), frame.IsOwn()})
		}
	}
	return frames
}
