package render

import (
	"encoding/json"
	"testing"

	"gleaner/cmd/gleaner/internal/why/retention"
	"gleaner/ctests/testprog"
)

func TestWhyVersion1(t *testing.T) {
	const sample = "testdata/why-version1.json"
	report := &retention.Report{}
	if err := json.Unmarshal([]byte(testprog.Read(t, sample)), report); err != nil {
		t.Fatal(err)
	}
	wantFile(t, rendered(t, JSON, report), sample)
	wantFile(t, rendered(t, styled(Why, Style{}), report), "testdata/why.txt")
}
