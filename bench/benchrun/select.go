package benchrun

import (
	"fmt"
	"slices"
	"strings"
)

// Select returns the items that have the wanted names, or all of them if none is named.
func Select[T any](items []T, wanted []string, nameOf func(T) string) ([]T, error) {
	if len(wanted) == 0 {
		return items, nil
	}
	names := make([]string, len(items))
	for i, item := range items {
		names[i] = nameOf(item)
	}
	var chosen []T
	for _, name := range wanted {
		i := slices.Index(names, name)
		if i < 0 {
			return nil, fmt.Errorf("no workload is named %q; there are %s", name, strings.Join(names, ", "))
		}
		chosen = append(chosen, items[i])
	}
	return chosen, nil
}
