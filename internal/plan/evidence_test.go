package plan

import (
	"flag"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo"
)

var evidence = flag.Bool("evidence", false, "print the tables of docs/plan.md")

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func basesOf(settings []Setting) []pauli.Basis {
	bases := make([]pauli.Basis, len(settings))
	for k, setting := range settings {
		bases[k] = must(pauli.ParseBasis(string(setting)))
	}
	return bases
}

func phasedGHZ(qubits int, seed uint64) *density.State {
	amplitudes := make([]complex128, 1<<qubits)
	amplitudes[0], amplitudes[len(amplitudes)-1] = 1/math.Sqrt2, cmplx.Rect(1/math.Sqrt2, 1+float64(seed))
	return must(density.FromVector(amplitudes))
}

func productState(qubits int, seed uint64) *density.State {
	rng, amplitudes := rand.New(rand.NewPCG(seed, 1)), []complex128{1}
	for range qubits {
		up := rng.Float64()
		zero, one := complex(math.Sqrt(up), 0), cmplx.Rect(math.Sqrt(1-up), 2*math.Pi*rng.Float64())
		var longer []complex128
		for _, a := range amplitudes {
			longer = append(longer, a*zero, a*one)
		}
		amplitudes = longer
	}
	return must(density.FromVector(amplitudes))
}

func fit(t *testing.T, state *density.State, bases []pauli.Basis, shots float64, seed uint64) *tomo.Result {
	counts := must(measure.SimulateCounts(t.Context(), state, bases, measure.Experiment{Shots: int64(shots), Seed: seed, Threads: 1}))
	return must(tomo.Reconstruct(t.Context(), counts, tomo.Options{Target: state, Threads: 1}))
}

// worstOf returns a table cell: the lowest fidelity of three seeds, starred if any fit warned.
func worstOf(run func(seed uint64) *tomo.Result) string {
	worst, star := 1.0, ""
	for seed := range uint64(3) {
		result := run(seed)
		worst = min(worst, *result.Fidelity)
		if len(result.Warnings) > 0 {
			star = "*"
		}
	}
	return fmt.Sprintf(" %.4f%s |", worst, star)
}

// TestEvidence varies the number of settings while the sum of all shots stays near the suggested one.
func TestEvidence(t *testing.T) {
	if !*evidence {
		t.Skip("run with -evidence")
	}
	random := func(rank int) func(int, uint64) *density.State {
		return func(qubits int, seed uint64) *density.State { return must(density.Random(qubits, rank, seed)) }
	}
	families := []struct {
		name  string
		rank  int
		state func(qubits int, seed uint64) *density.State
	}{
		{"random", 1, random(1)},
		{"GHZ", 1, phasedGHZ},
		{"W", 1, func(qubits int, _ uint64) *density.State { return must(density.Named("w", qubits)) }},
		{"product", 1, productState},
		{"random", 2, random(2)},
		{"random", 4, random(4)},
	}
	for _, qubits := range []int{6, 8, 10} {
		for _, family := range families {
			if family.rank > 1 && qubits > 8 {
				continue
			}
			full := DefaultSettings(qubits, family.rank)
			row := fmt.Sprintf("| %d | %s | %d | %d × %.0f |", qubits, family.name, family.rank, full, SuggestedShots(qubits, family.rank, full))
			for _, count := range []int{full / 8, full / 4, full / 2, full} {
				shots := math.Round(SuggestedShots(qubits, family.rank, full) * float64(full) / float64(count))
				row += worstOf(func(seed uint64) *tomo.Result {
					return fit(t, family.state(qubits, seed), basesOf(Choose(qubits, count, seed)), shots, seed)
				})
			}
			fmt.Println(row)
		}
	}
}

func TestEvidenceOfFixedSettings(t *testing.T) {
	if !*evidence {
		t.Skip("run with -evidence")
	}
	const qubits = 12
	count := DefaultSettings(qubits, 1)
	shots := SuggestedShots(qubits, 1, count)
	for _, draw := range []struct {
		name  string
		bases func(seed uint64) []pauli.Basis
	}{
		{"uniform draw", func(seed uint64) []pauli.Basis { return must(pauli.RandomBases(qubits, count, seed)) }},
		{"plan", func(seed uint64) []pauli.Basis { return basesOf(Choose(qubits, count, seed)) }},
	} {
		var right, warned, silent int
		for seed := range uint64(12) {
			switch result := fit(t, phasedGHZ(qubits, seed), draw.bases(seed), shots, seed); {
			case *result.Fidelity >= 0.99:
				right++
			case len(result.Warnings) > 0:
				warned++
			default:
				silent++
			}
		}
		fmt.Printf("| %s | %d | %d | %d |\n", draw.name, right, warned, silent)
	}
}
