package parallel

import (
	"runtime"
	"slices"
	"testing"
)

func TestForRunsEachTaskOnce(t *testing.T) {
	for _, threads := range []int{1, 2, 7} {
		runs := make([]int, 100)
		For(threads, len(runs), func(_, i int) { runs[i]++ })
		if slices.Min(runs) != 1 || slices.Max(runs) != 1 {
			t.Errorf("%d threads: runs = %v", threads, runs)
		}
	}
}

func TestReduceCommitsInOrderFromUnsharedSlots(t *testing.T) {
	for _, threads := range []int{1, 2, 7} {
		slots := make([]int, Slots(threads))
		var order []int
		Reduce(threads, 500, func(_, slot, i int) {
			slots[slot] = i
			for range i % 5 {
				runtime.Gosched()
			}
		}, func(slot, _ int) { order = append(order, slots[slot]) })
		if len(order) != 500 || !slices.IsSorted(order) || len(slices.Compact(order)) != 500 {
			t.Errorf("%d threads: order = %v", threads, order)
		}
	}
}
