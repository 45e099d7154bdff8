package main

import (
	"encoding/xml"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gleaner/bench/benchrun"
)

func benchWithProbe(t *testing.T, script string) *bench {
	b := &bench{programs: t.TempDir(), repeats: 3}
	probes := filepath.Join(b.programs, "probes")
	if err := os.Mkdir(probes, 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(probes, "script"), []byte("#!/bin/sh\n"+script), 0o777); err != nil {
		t.Fatal(err)
	}
	return b
}

var twoAndThree = []benchrun.Variant{{Name: "two", Env: []string{"N=2"}}, {Name: "three", Env: []string{"N=3"}}}

func TestProbeGivesTheMedianOfEachVariant(t *testing.T) {
	b := benchWithProbe(t, `echo >>"$0.$N"; echo checksum 1; echo product $(($1 * N * $(wc -l <"$0.$N")))`)
	all, err := b.probe(twoAndThree, "script", 10)
	if err != nil || all[0].printed["product"] != 40 || all[1].printed["product"] != 60 {
		t.Errorf("got %v, %v; want products of 40 and 60", all, err)
	}
}

func TestProbeRejectsAWrongChecksumAndAStrayLine(t *testing.T) {
	for script, want := range map[string]string{
		`echo checksum $N`:               "differs",
		`echo checksum 1; echo rate bad`: "not a name and a number",
	} {
		if _, err := benchWithProbe(t, script).probe(twoAndThree, "script"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", script, err, want)
		}
	}
}

func TestChartNamesItsPointsAndLines(t *testing.T) {
	cost := growthCost{markRate: 4, allocation: 9}
	svg := drawGrowth([]growthPoint{{10, 1, cost, cost, 20}, {8192, 1, cost, cost, 10}}, []growthPoint{{100, 64, cost, cost, 20}})
	var image struct {
		Texts []string `xml:"g>text"`
	}
	if err := xml.Unmarshal(svg, &image); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"10 MiB", "8 GiB", "64", "Gleaner", "libgc", "plain read"} {
		if !slices.Contains(image.Texts, want) {
			t.Errorf("%q is not among %q", want, image.Texts)
		}
	}
}
