package vet

import (
	"maps"
	"strconv"
	"strings"

	"modernc.org/cc/v4"
)

// place names memory by the way to it from a variable. The zero place has no name.
type place struct {
	root   *cc.Declarator
	path   string // the pointers followed, each as its offset and a star
	offset int64
	spread bool // an index on the way is not constant, and counts as 0 in the offset
}

// longestPath stops the names of places from growing without end.
const longestPath = 40

// pointee names what the pointer at p points at.
func (p place) pointee() place {
	if p.root == nil || len(p.path) > longestPath {
		return place{}
	}
	step := "*"
	if p.spread {
		step = "?*"
	}
	return place{root: p.root, path: p.path + strconv.FormatInt(p.offset, 10) + step}
}

func (p place) plus(offset int64, spread bool) place {
	if p.root != nil {
		p.offset, p.spread = p.offset+offset, p.spread || spread
	}
	return p
}

func (p place) sameObject(q place) bool { return p.root == q.root && p.path == q.path }

// toEnd is a size that covers the rest of an object.
const toEnd = 1 << 60

// within reports whether p starts among the size bytes at q.
func (p place) within(q place, size int64) bool {
	return p.sameObject(q) && q.offset <= p.offset && p.offset < q.offset+size
}

// through reports whether the way to p follows a pointer among the size bytes at q.
func (p place) through(q place, size int64) bool {
	rest, found := strings.CutPrefix(p.path, q.path)
	if p.root != q.root || !found || rest == "" {
		return false
	}
	offset, _ := strconv.ParseInt(rest[:strings.IndexAny(rest, "?*")], 10, 64)
	return q.offset <= offset && offset < q.offset+size
}

// state is what is known at one point. A place that it lacks is unknown. Nil is unreachable code.
type state map[place]value

func (s state) get(p place) value {
	if v, known := s[p]; known {
		return v
	}
	return unknown
}

// join returns the state where two paths meet. It may reuse s.
func (s state) join(t state) state {
	if s == nil {
		return maps.Clone(t)
	}
	s.absorb(t)
	return s
}

// absorb joins t into s, and reports whether s changed.
func (s state) absorb(t state) (changed bool) {
	if t == nil {
		return false
	}
	// What a loop puts in the elements of an array holds after it, although it may not have run.
	for p, v := range s {
		if _, both := t[p]; !both && !p.spread {
			s[p] = v.join(unknown)
			changed = changed || !v.equal(s[p])
		}
	}
	for p, w := range t {
		v, both := s[p]
		if !both && !p.spread {
			v = unknown
		}
		if joined := v.join(w); !v.equal(joined) {
			s[p], changed = joined, true
		}
	}
	return changed
}

// forget drops what is known of size bytes, and of all that is reached through them.
func (s state) forget(at place, size int64) {
	if at.root == nil {
		return
	}
	for p, v := range s {
		if p.within(at, size) || p.through(at, size) {
			delete(s, p)
		} else if v.target.through(at, size) {
			v.target = place{}
			s[p] = v
		}
	}
}

// set records a store of size bytes.
func (s state) set(at place, size int64, v value) {
	if s == nil || at.root == nil {
		return
	}
	// An element with an unknown index may be any other.
	for p, old := range s {
		if p.sameObject(at) && (p.spread || at.spread) && old.kinds != v.kinds && old.kinds != 0 && v.kinds != 0 {
			if p == at {
				v = v.join(old)
				v.doubtful = true
			} else if p.spread != at.spread {
				delete(s, p)
			}
		}
	}
	s.forget(at, size)
	if v.target.through(at, size) {
		v.target = place{}
	}
	if v.from, v.parts = (place{}), nil; !v.equal(unknown) {
		s[at] = v
	}
}

// doubt notes that a test was made, which may have told the kinds of any mixed value apart.
func (s state) doubt() {
	for p, v := range s {
		if v.kinds.isMixed() && !v.doubtful {
			v.doubtful = true
			s[p] = v
		}
	}
}
