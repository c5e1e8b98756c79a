package plan

import (
	"slices"
	"testing"
)

func spread(counts []int) int { return slices.Max(counts) - slices.Min(counts) }

func TestSettingsAreDistinctAndBalanced(t *testing.T) {
	for _, size := range [][2]int{
		{1, 1}, {1, 2}, {1, 3}, {2, 8}, {3, 27}, {5, 242}, {6, 72}, {6, 100}, {13, 156}, {26, 312},
	} {
		qubits, count := size[0], size[1]
		settings := Choose(qubits, count, 3)
		if got := len(slices.Compact(slices.Sorted(slices.Values(settings)))); got != count || len(settings) != count {
			t.Fatalf("%v: %d distinct settings among %d", size, got, len(settings))
		}
		for i := range qubits {
			for j := range i + 1 {
				singles, pairs := make([]int, 3), make([]int, 9)
				for _, s := range settings {
					singles[s[i]-'X']++
					pairs[3*(s[i]-'X')+s[j]-'X']++
				}
				if spread(singles) > 1 || i != j && spread(pairs) > 4+count/25 {
					t.Errorf("%v: qubits %d and %d have axes %v and pairs %v", size, i, j, singles, pairs)
				}
			}
		}
	}
}

func TestSeedFixesTheSettings(t *testing.T) {
	if first := Choose(6, 30, 1); !slices.Equal(first, Choose(6, 60, 1)[:30]) || slices.Equal(first, Choose(6, 30, 2)) {
		t.Error("one seed must give one sequence, and another seed another")
	}
}
