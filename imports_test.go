package gc

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// A room is a folder with all below it, but for the folders of other rooms.
// It may import itself and the rooms that it lists. docs/design.md draws this.
var rooms = map[string][]string{
	"internal/sys":       {},
	"bitmap":             {"internal/sys"},
	"blocks":             {"internal/sys", "bitmap"},
	"scan":               {"internal/sys", "bitmap", "blocks"},
	"internal/pacing":    {"internal/sys"},
	"internal/roots":     {"internal/sys"},
	"internal/weak":      belowTheParts,
	"internal/counted":   belowTheParts,
	"internal/dirty":     belowTheParts,
	"internal/barrier":   belowTheParts,
	"internal/moving":    belowTheParts,
	"internal/testspace": belowTheParts,
	".":                  append([]string{"internal/pacing", "internal/roots", "internal/weak", "internal/counted", "internal/dirty", "internal/barrier", "internal/moving"}, belowTheParts...),

	"cabi/internal": collector,
	"cabi/libgc":    append([]string{"cabi/internal"}, collector...),
	"cabi/malloc":   append([]string{"cabi/internal"}, collector...),

	"cmd": {"bitmap"},

	"bench":  {"cmd", "compat"},
	"compat": {"bench", "cmd"},
	"ctests": {},
	"mk":     {},
}

var (
	belowTheParts = []string{"internal/sys", "bitmap", "blocks", "scan"}
	collector     = append([]string{"."}, belowTheParts...)
	// Any test may use these too.
	testRooms = []string{"internal/testspace", "ctests"}
)

// roomOf returns "" for a package of another module, and the path itself for one that is in no room.
func roomOf(path string) string {
	if path == "gleaner" {
		return "."
	}
	path, ours := strings.CutPrefix(path, "gleaner/")
	for folder := path; ours; folder = folder[:strings.LastIndex(folder, "/")] {
		if _, known := rooms[folder]; known {
			return folder
		}
		if !strings.Contains(folder, "/") {
			return path
		}
	}
	return ""
}

func mayImport(from, to string, inTest bool) bool {
	from, to = roomOf(from), roomOf(to)
	return to == "" || to == from || slices.Contains(rooms[from], to) || inTest && slices.Contains(testRooms, to)
}

func TestImportsPointDown(t *testing.T) {
	const format = `{{.ImportPath}};{{join .Imports " "}};{{join .TestImports " "}} {{join .XTestImports " "}}`
	listing, err := exec.Command("go", "list", "-buildvcs=false", "-f", format, "./...").Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(listing)) {
		columns := strings.Split(line, ";")
		if _, known := rooms[roomOf(columns[0])]; !known {
			t.Errorf("%s is in no room", columns[0])
		}
		for column, imports := range columns[1:] {
			for _, imported := range strings.Fields(imports) {
				if !mayImport(columns[0], imported, column == 1) {
					t.Errorf("%s imports %s", columns[0], imported)
				}
			}
		}
	}
}

func TestWrongWayImportsAreRefused(t *testing.T) {
	for _, pair := range [][2]string{
		{"gleaner/internal/weak", "gleaner"}, {"gleaner/internal/pacing", "gleaner/blocks"}, {"gleaner/blocks", "gleaner/scan"},
		{"gleaner/cabi/malloc", "gleaner/cabi/libgc"}, {"gleaner/cmd/gleaner", "gleaner/internal/sys"}, {"gleaner", "gleaner/internal/testspace"},
	} {
		if mayImport(pair[0], pair[1], false) {
			t.Errorf("%s may import %s", pair[0], pair[1])
		}
	}
}
