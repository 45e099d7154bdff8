package follow

import "gleaner/internal/sys"

// Costs are counted, not timed, so that a busy machine gives the same answers.
const (
	signalCost         = sys.Second / 100_000
	stopCost           = sys.Second / 4000
	rangeCost          = 15 // nanoseconds
	bytesInANanosecond = 4
)

// What following may cost before the program has taken any time.
const (
	spareGrant  = sys.Second / 10 // for searches that only sharpen an answer
	searchGrant = 2 * sys.Second
)

var began, spent sys.Duration

// affords reports whether following has so far cost less than a grant and some times what the program has.
func affords(grant, times sys.Duration) bool {
	return spent < grant || spent < grant+times*(sys.Now()-began-spent)
}
