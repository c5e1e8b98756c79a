package video

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

var runs = regexp.MustCompile(`[0-9]+|[^0-9]+`)

// compareNames puts frame2 before frame10, whatever the case and the length of the numbers.
func compareNames(a, b string) int {
	split := func(name string) []string { return runs.FindAllString(strings.ToLower(name), -1) }
	return cmp.Or(slices.CompareFunc(split(a), split(b), compareRuns), strings.Compare(a, b))
}

func compareRuns(a, b string) int {
	numeric := func(run string) bool { return '0' <= run[0] && run[0] <= '9' }
	if !numeric(a) || !numeric(b) {
		return strings.Compare(a, b)
	}
	a, b = strings.TrimLeft(a, "0"), strings.TrimLeft(b, "0")
	return cmp.Or(cmp.Compare(len(a), len(b)), strings.Compare(a, b))
}
