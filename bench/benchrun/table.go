package benchrun

import (
	"fmt"
	"io"
	"strings"
	"unicode/utf8"
)

// MiB converts bytes to mebibytes.
func MiB(bytes int64) float64 { return float64(bytes) / (1 << 20) }

// WriteRatios prints, for each result, the medians of two variants and the ratio of subject to
// peer, and then the geometric mean of each ratio.
func WriteRatios(out io.Writer, results []Result, subject, peer string) {
	rows := [][]string{{"workload", "wall s", "ratio", "CPU s", "ratio", "peak MiB", "ratio"}}
	var wall, cpu, peak ratioColumn
	for _, r := range results {
		s, p := r.Median(subject), r.Median(peer)
		row := wall.add([]string{r.Workload}, "%.2f / %.2f", s.Wall.Seconds(), p.Wall.Seconds())
		row = cpu.add(row, "%.2f / %.2f", s.CPU.Seconds(), p.CPU.Seconds())
		rows = append(rows, peak.add(row, "%.1f / %.1f", MiB(s.PeakBytes), MiB(p.PeakBytes)))
	}
	rows = append(rows, []string{"geometric mean", "", wall.mean(), "", cpu.mean(), "", peak.mean()})
	fmt.Fprintf(out, "%s / %s\n\n", subject, peer)
	WriteTable(out, rows)
}

// ratioColumn remembers a column's ratios for their mean.
type ratioColumn []float64

// add appends two cells to row: both figures, and their ratio.
func (c *ratioColumn) add(row []string, format string, subject, peer float64) []string {
	*c = append(*c, subject/peer)
	return append(row, fmt.Sprintf(format, subject, peer), fmt.Sprintf("%.2f", subject/peer))
}

func (c *ratioColumn) mean() string { return fmt.Sprintf("%.2f", GeometricMean(*c)) }

// WriteTable prints rows of equal length as an aligned Markdown table. The first is the header.
func WriteTable(out io.Writer, rows [][]string) {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	for n, row := range rows {
		fmt.Fprintf(out, "| %-*s |", widths[0], row[0])
		for i, width := range widths[1:] {
			fmt.Fprintf(out, " %*s |", width, row[i+1])
		}
		fmt.Fprintln(out)
		if n == 0 {
			writeRule(out, widths)
		}
	}
	fmt.Fprintln(out)
}

func writeRule(out io.Writer, widths []int) {
	fmt.Fprintf(out, "|%s|", strings.Repeat("-", widths[0]+2))
	for _, width := range widths[1:] {
		fmt.Fprintf(out, "%s:|", strings.Repeat("-", width+1))
	}
	fmt.Fprintln(out)
}
