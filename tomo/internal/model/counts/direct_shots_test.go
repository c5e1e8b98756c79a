//go:build !race

package counts

import (
	"flag"
	"math"
	"math/bits"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

var coverageRuns = flag.Int("coverage-runs", 60, "the experiments for each state")

func TestTheDirectFidelityOfShortSettingsCovers(t *testing.T) {
	const qubits = 7
	for name, state := range map[string]*density.State{
		"random": must(density.Random(qubits, 1, 1)),
		"ghz":    must(density.Named("ghz", qubits)),
		"w":      must(density.Named("w", qubits)),
	} {
		rho := must(state.WithNoise(shortNoise(qubits))).Matrix()
		want := real(truth.Inner(state.Factor(), truth.Mul(rho, state.Factor())))
		var covered, width, generalWidth, bias float64
		runs := float64(*coverageRuns)
		for seed := range uint64(*coverageRuns) {
			m := must(New(shortSettings(t, state, 1500, seed), model.Setup{Threads: 1}))
			got := must(m.directFidelity(t.Context(), state.Factor(), true))
			general := must(m.directFidelity(t.Context(), state.Factor(), false))
			if got.Low <= want && want <= got.High {
				covered++
			}
			width, generalWidth = width+got.High-got.Low, generalWidth+general.High-general.Low
			bias += (got.Value - want) / runs
		}
		t.Logf("%s: coverage %.3f, bias %+.4f, width %.3f, and %.3f by the general method",
			name, covered/runs, bias, width/runs, generalWidth/runs)
		if covered/runs < 0.95-3*math.Sqrt(0.95*0.05/runs) || width > 1.2*generalWidth {
			t.Errorf("%s: the intervals miss, or are too wide", name)
		}
	}
}

// Beyond 12 qubits the weight of each class comes from a sample, which can miss the lightest.
func TestAClassThatTheTotalsMissLeavesAnInterval(t *testing.T) {
	const qubits = 14
	amplitudes := make([]complex128, 1<<qubits)
	for j := range amplitudes {
		amplitudes[j] = complex(math.Pow(-1, float64(bits.OnesCount(uint(j&(j>>1)))))/math.Sqrt(1<<qubits), 0)
	}
	cluster := must(density.FromVector(amplitudes))
	record := must(measure.SimulateCounts(t.Context(), cluster,
		must(pauli.RandomBases(qubits, 12000, 1)), measure.Experiment{Shots: 1}))
	got := must(must(New(record, model.Setup{Threads: 2})).DirectFidelity(t.Context(), cluster.Factor()))
	if !(got.Low > 0.5 && got.Low < 1 && got.High == 1) {
		t.Errorf("%+v", got)
	}
}
