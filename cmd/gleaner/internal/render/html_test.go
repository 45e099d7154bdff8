package render

import (
	"html"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gleaner/cmd/gleaner/internal/leaks/leakreport"
	"gleaner/ctests/testprog"
)

// inChromium opens a report's page with a script added, and returns the lines that the script says.
func inChromium(t *testing.T, report *leakreport.Report, script string) []string {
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
	page := strings.Replace(rendered(t, HTML, report), "<head>", `<head><meta charset="utf-8">`+prelude+script+"}</script>", 1)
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
	got := inChromium(t, report, `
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
