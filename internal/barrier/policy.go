package barrier

// Policy is what a barrier records. All but Baker's are from Vechev, Bacon, Cheng and Grove,
// "Derivation and Evaluation of Concurrent Collectors".
type Policy uint8

// The policies. Each marks the roots in a first stop, and none has a barrier on roots.
const (
	None     Policy = iota
	Dijkstra        // the new target, if white; the last stop scans the roots again
	Steele          // the written object, if marked; the last stop scans the roots and those objects again
	Yuasa           // the old target, if white; new objects are black
	Hybrid          // as Yuasa, and the new target if it is new; new objects are white until a store or a root shows them
	Abstract        // the installation collector of abstract.go, from which Dijkstra and Steele derive
	Baker           // each loaded pointer, if white; new objects are black

	AbstractDeletion // the deletion collector of abstract.go, from which Yuasa and Hybrid derive
	GuardedBaker     // Baker and Yuasa at once: either barrier is enough, if the program uses it throughout

	policies
)

// The bits of the flag, which tell the program what has to go through the barrier. Keep is due while either is set.
const (
	GuardStores = 1 << iota
	GuardLoads
)

// Exists reports whether p is one of the policies, and not None.
func (p Policy) Exists() bool { return p != None && p < policies }

// AllocatesBlack reports whether new objects are marked. Then no root can point at
// a white object, but for a pointer on its way to Keep, which is on a thread's stack.
func (p Policy) AllocatesBlack() bool { return p == Yuasa || p.shadesLoads() }

// NeedsFresh reports whether the space has to tell new objects from old ones.
func (p Policy) NeedsFresh() bool { return p == Hybrid || p == AbstractDeletion }

// GlancesAtRoots reports whether the last stop shows the roots to RescanRoot, and not to the marker.
func (p Policy) GlancesAtRoots() bool { return p.keepsSnapshot() || p.shadesLoads() }

func (p Policy) keepsSnapshot() bool { return p == Yuasa || p == Hybrid || p == GuardedBaker }
func (p Policy) shadesLoads() bool   { return p == Baker || p == GuardedBaker }
func (p Policy) isAbstract() bool    { return p == Abstract || p == AbstractDeletion }

func (p Policy) guards() (bits uint32) {
	if p != Baker {
		bits |= GuardStores
	}
	if p.shadesLoads() {
		bits |= GuardLoads
	}
	return bits
}
