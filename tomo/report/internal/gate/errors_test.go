package gate

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/tomo/process"
)

// At 6 qubits there is no dense χ, so both ways to the errors are tested.
func TestPauliErrorsAreThoseAfterTheTarget(t *testing.T) {
	const angle, floor = 0.3, 0.02
	for _, qubits := range []int{2, 6} {
		// The target is S on the last qubit, so the error ZX would be ZY if it came first.
		n, name := 1<<qubits, strings.Repeat("I", qubits-2)+"ZX"
		wanted, turn, actual := cmat.New(n, n), cmat.New(n, n), cmat.New(n, n)
		for i := range n {
			wanted.Set(i, i, []complex128{1, 1i}[i%2])
			turn.Set(i, i, complex(math.Cos(angle/2), 0))
			turn.Set(i^1, i, complex(0, -math.Sin(angle/2)*float64(1-i&2)))
		}
		cmat.Mul(actual, turn, wanted)
		channel, err := process.NewChannel([]*mat.CDense{actual}, density.LocalNoise{}, floor)
		if err != nil {
			t.Fatal(err)
		}
		terms, total, err := pauliErrors(channel, wanted)
		if err != nil {
			t.Fatal(err)
		}
		coherent, white := (1-floor)*math.Pow(math.Sin(angle/2), 2), floor/float64(n*n)
		if got := largest(terms)[0]; got.pauli != name || math.Abs(got.value-coherent-white) > 1e-12 ||
			math.Abs(total-(coherent+floor-white)) > 1e-12 {
			t.Errorf("%d qubits: the largest is %v of %v, want %s with %v", qubits, got, total, name, coherent+white)
		}
	}
}
