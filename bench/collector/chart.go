package main

import (
	"bytes"
	"image/color"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// series is a line in a panel of the chart.
type series struct {
	name  string
	color color.Color
	value func(growthPoint) float64
}

var (
	blue   = color.RGBA{R: 0x00, G: 0x72, B: 0xb2, A: 0xff}
	orange = color.RGBA{R: 0xd5, G: 0x5e, B: 0x00, A: 0xff}
	gray   = color.Gray{Y: 0x88}

	markSeries = []series{
		{"Gleaner", blue, func(p growthPoint) float64 { return 1 / p.gleaner.markRate }},
		{"libgc", orange, func(p growthPoint) float64 { return 1 / p.libgc.markRate }},
		{"plain read", gray, func(p growthPoint) float64 { return 1 / p.readRate }},
	}
	allocationSeries = []series{
		{"Gleaner", blue, func(p growthPoint) float64 { return p.gleaner.allocation }},
		{"libgc", orange, func(p growthPoint) float64 { return p.libgc.allocation }},
	}
)

// drawGrowth returns an SVG image of both costs, against live data and against threads.
func drawGrowth(bySize, byThreads []growthPoint) []byte {
	row := func(unit string, lines []series) []*plot.Plot {
		return []*plot.Plot{
			panel(bySize, "live data, one thread", func(p growthPoint) string { return sizeName(p.liveMiB) }, unit, lines),
			panel(byThreads, "threads, "+sizeName(threadedLiveMiB)+" live", func(p growthPoint) string { return strconv.Itoa(p.threads) }, unit, lines),
		}
	}
	panels := [][]*plot.Plot{row("collection, ns a live byte", markSeries), row("allocation, ns an object", allocationSeries)}

	image := vgsvg.New(9*vg.Inch, 6*vg.Inch)
	page := draw.New(image)
	page.SetColor(color.White)
	page.Fill(page.Path())
	const pad = vg.Inch / 5
	tiles := draw.Tiles{Rows: 2, Cols: 2, PadX: pad, PadY: pad, PadTop: pad, PadBottom: pad, PadLeft: pad, PadRight: pad}
	for i, canvases := range plot.Align(panels, tiles, page) {
		for j, canvas := range canvases {
			panels[i][j].Draw(canvas)
		}
	}
	var svg bytes.Buffer
	_, _ = image.WriteTo(&svg) // a Buffer takes every write
	return svg.Bytes()
}

func panel(points []growthPoint, across string, label func(growthPoint) string, unit string, lines []series) *plot.Plot {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text, p.Legend.Top, p.Legend.Left = across, unit, true, true
	if len(points) == 0 {
		return p
	}
	labels := make([]string, len(points))
	for i, point := range points {
		labels[i] = label(point)
	}
	p.NominalX(labels...)
	for _, s := range lines {
		values := make(plotter.XYs, len(points))
		for i, point := range points {
			values[i] = plotter.XY{X: float64(i), Y: s.value(point)}
		}
		line := &plotter.Line{XYs: values, LineStyle: draw.LineStyle{Color: s.color, Width: 2}}
		dots := &plotter.Scatter{XYs: values, GlyphStyle: draw.GlyphStyle{Color: s.color, Radius: 3, Shape: draw.CircleGlyph{}}}
		p.Add(line, dots)
		p.Legend.Add(s.name, line)
	}
	// The room above the lines is for the legend.
	p.Y.Min, p.Y.Max = 0, p.Y.Max*1.4
	return p
}
