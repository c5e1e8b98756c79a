// Package series follows the figures of merit through the groups of a sweep, in tables and in a figure.
package series

import (
	"slices"

	"github.com/qtomo/qtomo/tomo"
)

// Series is a sweep, with the merits that some group has, sorted by where they appear.
type Series struct {
	sweep *tomo.Sweep
	// shown are the columns of the overview, and listed those of the CSV table.
	shown, listed []merit
	// alone have a panel each, and the members of a family share one.
	alone    []merit
	together []family
}

type family struct {
	title  string
	merits []merit
}

// OfStates returns the series of a sweep of states.
func OfStates(sweep *tomo.Sweep) Series {
	negativities, purities := cuts(sweep)
	vector, alone := present(sweep, bloch), []merit{quoted, purity, halfChain, concurrence, discarded}
	if len(vector) == 0 {
		alone = slices.Insert(alone, 2, entropy)
	}
	return Series{
		sweep: sweep,
		shown: present(sweep, []merit{quoted, phase, purity, halfChain, concurrence}, bloch, asked(sweep),
			[]merit{bond, discarded}),
		listed: present(sweep,
			[]merit{fidelity, direct, purity, halfChain, entropy, concurrence, negativity, floor, bond},
			bloch, asked(sweep), []merit{discarded, phase, witnessThreshold}),
		alone: present(sweep, alone),
		together: []family{
			{"Bloch vector", vector}, {"Expectation value", observables(sweep)},
			{"Negativity of a cut", present(sweep, negativities)}, {"Purity of one side", purities},
		},
	}
}
