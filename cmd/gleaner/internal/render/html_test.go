package render

import (
	"html"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gleaner/cmd/gleaner/internal/symbolize"
	"gleaner/cmd/gleaner/internal/why/retention"
	"gleaner/ctests/testprog"
)

// inChromium opens a page with a script added, and returns the lines that the script says.
func inChromium(t *testing.T, page, script string) []string {
	t.Helper()
	const prelude = `<script>
		const said = [];
		const say = (...words) => said.push(words.join(' '));
		const boxes = () => [...document.querySelectorAll('#flame button')];
		const shape = () => boxes().map((b) => b.textContent + ':' + Math.round(100 * b.offsetWidth / b.parentNode.offsetWidth));
		const shown = () => [...document.querySelectorAll('details')].filter((d) => d.offsetHeight > 0).map((d) => d.id);
		window.onerror = (message) => say('error', message);
		window.onload = () => { drive(); document.body.replaceChildren(said.join('\n')); };
		function drive() {`
	folder := t.TempDir()
	page = strings.Replace(page, "<head>", `<head><meta charset="utf-8">`+prelude+script+"}</script>", 1)
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--user-data-dir=" + folder + "/profile", "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	dom := testprog.Run(t, "chromium", append(args, "file://"+testprog.Write(t, filepath.Join(folder, "page.html"), page))...)
	_, body, _ := strings.Cut(dom, "<body>")
	body, _, _ = strings.Cut(body, "</body>")
	return strings.Split(html.UnescapeString(body), "\n")
}

func TestFlameGraphZoomsAndFilters(t *testing.T) {
	const markup = `</script><img src=x onerror="say('ran')">`
	report := sampleReport(t)
	odd := *report.Findings[1]
	odd.Bytes, odd.Count, odd.Stack = 16, 6, slices.Clone(odd.Stack)
	odd.Stack[1].Function = markup
	report.Findings, report.Command = append(report.Findings, &odd), []string{markup}
	got := inChromium(t, rendered(t, HTML, report), `
		say(document.querySelector('h1').textContent, document.images.length, document.querySelectorAll('[src], [href]').length);
		say(shape(), shown());
		boxes()[2].click();
		say(shape(), shown());
		boxes()[0].click();
		measureChoice.value = 'blocks';
		measureChoice.dispatchEvent(new Event('change'));
		say(shape());
		search.value = 'PARSE';
		search.dispatchEvent(new Event('input'));
		say(shape(), shown());`)
	want := []string{
		"64 B leaked in 8 blocks, and 1 bad free 0 0",
		"all:100,main:100,parse:75,malloc:75," + markup + ":25,malloc:25 finding-0,finding-1,finding-2",
		"all:100,main:100,parse:100,malloc:100 finding-1",
		"all:100,main:100," + markup + ":75,malloc:75,parse:25,malloc:25",
		"all:100,main:100,parse:100,malloc:100 finding-1",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestPageOfACleanRun(t *testing.T) {
	report := sampleReport(t)
	report.Findings = nil
	page := rendered(t, HTML, report)
	testprog.Contains(t, page, "<h1>No leaks</h1>", "statically linked")
	testprog.Lacks(t, page, "<script")
}

func TestFlameGraphOfWhatRetainsWhat(t *testing.T) {
	site := func(function string) retention.Site {
		return retention.Site{Stack: symbolize.Stack{{Function: function}}}
	}
	cache, table := retention.Root{Kind: retention.Global, Name: "cache", Module: "/app"}, retention.Owner{Site: site("grow"), Type: "map<a>"}
	report := &retention.Report{Program: "<img>", Reachable: retention.Amount{Bytes: 100, Blocks: 3}, Branches: func() []retention.Branch {
		return []retention.Branch{
			{Amount: retention.Amount{Bytes: 20, Blocks: 1}, Root: cache, Owners: []retention.Owner{table}},
			{Amount: retention.Amount{Bytes: 60, Blocks: 1}, Root: cache, Owners: []retention.Owner{table, {Site: site("copy")}}},
			{Amount: retention.Amount{Bytes: 20, Blocks: 1}, Root: retention.Root{Kind: retention.ThreadStack, Thread: 7}},
		}
	}}
	got := inChromium(t, rendered(t, WhyHTML, report), `
		say(document.querySelector('h1').textContent, document.images.length, document.querySelectorAll('[src], [href]').length);
		say(shape());
		boxes()[2].click();
		say(shape());
		search.value = 'THREAD';
		search.dispatchEvent(new Event('input'));
		say(shape());`)
	want := []string{
		"100 B in 3 blocks reachable 0 0",
		"all:100,global cache (app):80,map<a> from grow:80,blocks from copy:60,stack of thread 7:20",
		"all:100,global cache (app):100,map<a> from grow:100,blocks from copy:75",
		"all:100,stack of thread 7:100",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}
