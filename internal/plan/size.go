package plan

import (
	"math"
	"slices"

	"github.com/qtomo/qtomo/pauli"
)

// MaxSettings bounds the files of one plan. It admits all 3^10 settings of ten qubits.
const MaxSettings = 100_000

// MostSettings returns the number of distinct settings that a plan may have.
func MostSettings(qubits int) int { return int(min(math.Pow(3, float64(qubits)), MaxSettings)) }

// DefaultSettings returns the number of settings for a state of that rank.
// `go run ./experiments plan` runs the simulations behind the rule.
func DefaultSettings(qubits, rank int) int {
	// Up to here the complete set costs little, and assumes nothing of the rank.
	const few = 81
	all := pauli.BasisCount(qubits)
	if all <= few {
		return all
	}
	return int(min(int64(all), MaxSettings, 6*int64(qubits)*(int64(rank)+1)))
}

// SuggestedShots returns the shots of each setting at which shot noise costs a
// fidelity of about 0.005 or less. That cost goes as rank²·2^qubits over all shots:
// the parameters grow with the rank, and the eigenvalues shrink with it.
func SuggestedShots(qubits, rank, settings int) float64 {
	const perAmplitude, step = 500, 1000
	total := perAmplitude * math.Ldexp(float64(rank)*float64(rank), qubits)
	return step * math.Ceil(total/float64(settings)/step)
}

// ForState returns so many settings for a fit of a state of that rank.
func ForState(qubits, rank, settings int, seed uint64) Design {
	shots := slices.Repeat([]float64{SuggestedShots(qubits, rank, settings)}, settings)
	return Design{Settings: Choose(qubits, settings, seed), Shots: shots}
}
