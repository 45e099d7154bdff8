package gc

import (
	"testing"

	"gleaner/internal/sys"
)

func TestHistoriesMatchTheModelOnTheLargestPages(t *testing.T) {
	t.Cleanup(sys.SimulatePageSize(sys.MaxPageSize))
	TestHistoriesMatchTheModel(t)
}
