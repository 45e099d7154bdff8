package csource

import (
	"hash/maphash"
	"strconv"
	"strings"
	"sync"
)

// index finds what declares each name at file scope.
func (u *Unit) index() {
	u.declarers, u.typedefNames = map[string][]*declaration{}, map[string]bool{}
	for n, d := range u.declarations {
		isTypedef, overloaded := d.has(u.tokens, "typedef"), d.has(u.tokens, "overloadable")
		d.names(u.tokens, func(at int, ordinary bool) {
			t := &u.tokens[at]
			switch {
			case ordinary && u.typedefNames[t.text]:
				return
			case ordinary && overloaded:
				t.parsed += "$" + strconv.Itoa(n) // the parser knows no overloads, and takes calls for ones that return int
				return
			case ordinary && isTypedef:
				u.typedefNames[t.text] = true
			}
			u.declarers[t.text] = append(u.declarers[t.text], d)
		})
	}
}

// DeclaresType reports whether the unit has a typedef of this name at file scope.
func (u *Unit) DeclaresType(name string) bool { return u.typedefNames[name] }

// accepted holds the declarations of a project's headers that the parser has taken in some unit.
type accepted struct {
	seed   maphash.Seed
	hashes sync.Map
}

func (a *accepted) hash(tokens []token) uint64 {
	var hash maphash.Hash
	hash.SetSeed(a.seed)
	hash.WriteString(tokens[0].file.path)
	for i := range tokens {
		hash.WriteString(tokens[i].text)
	}
	return hash.Sum64()
}

// prune hides from the parser the declarations of headers that nothing in the file leads to, which
// are most of a unit. Each one of the project's own is still parsed in some unit: prune returns the
// hashes of those that it keeps for that reason.
func (u *Unit) prune(seen *accepted) (first []uint64) {
	var needed []*declaration
	followed := map[string]bool{}
	need := func(name string) {
		if followed[name] {
			return
		}
		followed[name] = true
		for _, d := range u.declarers[name] {
			if d.pruned {
				d.pruned, needed = false, append(needed, d)
			}
		}
	}
	for _, d := range u.declarations {
		switch last := u.tokens[d.end-1]; {
		case !last.included:
		case last.file.system:
			d.pruned = true
		case d.initialized || d.body != 0 && !d.has(u.tokens, "static") && !d.has(u.tokens, "inline"):
		default:
			hash := seen.hash(u.tokens[d.start:d.end])
			if _, d.pruned = seen.hashes.Load(hash); !d.pruned {
				first = append(first, hash)
			}
		}
		if !d.pruned {
			needed = append(needed, d)
		}
	}
	for name := range u.AllocatedTypes() {
		need(name[strings.LastIndexByte(name, ' ')+1:])
	}
	for i := 0; i < len(needed); i++ {
		for _, t := range u.tokens[needed[i].start:needed[i].end] {
			if (t.parsed != "" || t.attribute) && isNameByte(t.text[0]) {
				need(t.text)
			}
		}
	}
	for _, d := range u.declarations {
		if d.pruned {
			drop(u.tokens[d.start:d.end])
		}
	}
	return first
}
