package csource

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// vectorType matches the types that compilers for arm64 know without a declaration: the bits of an element, the
// elements of a vector, and the vectors of a tuple. glibc's math.h names some of them.
var vectorType = regexp.MustCompile(`^(?:__(?:Int|Uint|Float|Bfloat|Mfloat|Poly)(\d+)(?:x(\d+))?|(?:int|uint|float|bfloat|mfloat|poly)(\d+)x(\d+)x(\d)|__SV\w+)_t$`)

// vectorTypes declares those that the unit names, with elements of the same size that hold no pointers.
func (u *Unit) vectorTypes() string {
	if _, isArm64 := u.macros["__aarch64__"]; !isArm64 {
		return ""
	}
	var text strings.Builder
	seen := map[string]bool{}
	for i := 1; i < len(u.tokens); i++ {
		name := u.tokens[i].text
		if !strings.HasSuffix(name, "_t") || seen[name] {
			continue
		}
		seen[name] = true
		// clang's header declares the tuples, as structures with the same tags.
		if match := vectorType.FindStringSubmatch(name); match != nil && u.tokens[i-1].text != "struct" {
			bits, _ := strconv.Atoi(match[1] + match[3])
			number := cmp.Or(map[int]string{8: "char", 16: "short", 32: "int", 128: "__int128"}[bits], "double")
			if count, _ := strconv.Atoi(match[2] + match[4]); count != 0 {
				fmt.Fprintf(&text, "typedef %s __vector%s __attribute__((vector_size(%d)));\n", number, name, bits*count/8)
				number = "__vector" + name
			}
			if match[5] != "" {
				number = fmt.Sprintf("struct { %s val[%s]; }", number, match[5])
			}
			fmt.Fprintf(&text, "typedef %s %s;\n", number, name)
		}
	}
	return text.String()
}
