//go:build !race

package tomo_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/plan"
	"github.com/qtomo/qtomo/internal/testing/testenv"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
)

var (
	coverageStates = flag.String("coverage-states", "variational4", "the device states of the coverage test")
	coverageRuns   = flag.Int("coverage-runs", 4, "its experiments on each")
)

func sure[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// tally counts the intervals that hold the truth.
type tally struct{ held, all, widths float64 }

func (c *tally) add(interval tomo.Interval, want float64) {
	c.all, c.widths = c.all+1, c.widths+interval[1]-interval[0]
	if interval[0] <= want+1e-12 && want-1e-12 <= interval[1] {
		c.held++
	}
}

func (c *tally) String() string {
	return fmt.Sprintf("%.1f%% of %g, %.3f wide", 100*c.held/c.all, c.all, c.widths/c.all)
}

// drawString returns a random string of one letter or two, or else one that the state has much of.
func drawString(rng *rand.Rand, state *density.State, local bool) string {
	for {
		letters := []byte(strings.Repeat("I", state.Qubits()))
		for _, position := range rng.Perm(len(letters))[:map[bool]int{true: 2, false: len(letters)}[local]] {
			letters[position] = "IXYZ"[rng.IntN(4)]
		}
		observable := sure(pauli.Parse(string(letters)))
		if value := sure(state.Expectation(observable)); observable.Weight() > 0 && (local || value*value > 0.04) {
			return string(letters)
		}
	}
}

// plannedCounts measures a state as qtomo plan would have it.
func plannedCounts(t *testing.T, state *density.State, seed uint64) *measure.Counts {
	t.Helper()
	var bases []pauli.Basis
	qubits := state.Qubits()
	for _, setting := range plan.Choose(qubits, plan.DefaultSettings(qubits, 1), seed) {
		bases = append(bases, sure(pauli.ParseBasis(string(setting))))
	}
	shots := int64(plan.SuggestedShots(qubits, 1, len(bases)))
	return sure(measure.SimulateCounts(t.Context(), state, bases, measure.Experiment{Shots: shots, Seed: seed}))
}

func TestIntervalsOfObservablesAndCutsCoverOnDevices(t *testing.T) {
	kinds := []string{"local", "large", "sum", "purity", "negativity"}
	all := make([]tally, len(kinds))
	for name := range strings.SplitSeq(*coverageStates, ",") {
		state := sure(labfile.ReadState(testenv.Shared(t, "data/devices/"+name+".rho.npy")))
		rho, own := state.Matrix(), make([]tally, len(kinds))
		add := func(kind int, interval tomo.Interval, want float64) {
			own[kind].add(interval, want)
			all[kind].add(interval, want)
		}
		exact := func(letters string) float64 { return real(truth.Inner(truth.Pauli(letters), rho)) }
		for run := range uint64(*coverageRuns) {
			rng := rand.New(rand.NewPCG(run, uint64(len(name))))
			options, wants := tomo.Options{Bootstrap: 20, Seed: run, Threads: 1}, []float64(nil)
			for range 4 {
				local, large := drawString(rng, state, true), drawString(rng, state, false)
				options.Sums = append(options.Sums, local, large, "0.5*"+local+" - "+large)
				wants = append(wants, exact(local), exact(large), 0.5*exact(local)-exact(large))
			}
			for size := 1; size < state.Qubits(); size++ {
				var side []measure.Qubit
				for _, position := range rng.Perm(state.Qubits())[:size] {
					side = append(side, measure.Qubit(fmt.Sprint(position)))
				}
				options.Cuts = append(options.Cuts, side)
			}
			r := sure(tomo.Reconstruct(t.Context(), plannedCounts(t, state, run), options))
			for i, sum := range options.Sums {
				add(i%3, r.Intervals[tomo.Key(sum)], wants[i])
			}
			for _, cut := range r.Cuts {
				add(3, cut.Intervals[tomo.KeyPurity], sure(state.SubsystemPurity(cut.Positions...)))
				add(4, cut.Intervals[tomo.KeyNegativity], sure(state.Negativity(cut.Positions...)))
			}
		}
		for i, kind := range kinds {
			t.Logf("%s, %s: %s", name, kind, &own[i])
		}
	}
	for i, kind := range kinds {
		t.Logf("all, %s: %s", kind, &all[i])
		if c := all[i]; c.held < 0.9*c.all || c.widths/c.all > 0.3 {
			t.Errorf("%s: %s", kind, &c)
		}
	}
}
