package target

import (
	"errors"
	"fmt"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/testing/truth"
)

// multiplyOut checks that the tensors are isometries, and returns their product and their largest bond.
func multiplyOut(t *testing.T, tensors [][]complex128) (amplitudes []complex128, bond int) {
	amplitudes, left := []complex128{1}, 1
	for _, data := range tensors {
		site := mat.NewCDense(left, len(data)/left, data)
		gram := truth.Mul(site, cmat.Adjoint(site))
		within(t, "the distance from an isometry", truth.Distance(gram, cmat.Identity(left, left)), 0, 1e-12)
		amplitudes = cmat.Data(truth.Mul(mat.NewCDense(len(amplitudes)/left, left, amplitudes), site))
		bond, left = max(bond, left), len(data)/(2*left)
	}
	return amplitudes, bond
}

func TestMatrixProductHasTheAmplitudesOfTheCircuit(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for trial := range 64 {
		qubits, turn := 2+trial%8, []float64{0, 0, 0, 0.3}[trial/16]
		c := randomCircuit(qubits, 8*qubits, turn, rng)
		s := must(fromCircuit(c))
		if turn == 0 && s.Stabilizers() == nil {
			t.Fatal("a Clifford circuit has no stabilizers")
		}
		amplitudes, _ := multiplyOut(t, must(s.MatrixProduct()))
		within(t, "the overlap", cmplx.Abs(cmat.Dot(amplitudes, cmat.Data(run(c)))), 1, 1e-12)
	}
}

func TestMatrixProductOfAVectorHasTheLeastBond(t *testing.T) {
	exact := must(must(fromCircuit(brickwork(16, 4, 1))).Dense())
	rounded := cmat.Column(exact.Factor(), 0)
	for i, amplitude := range rounded {
		rounded[i] = complex128(complex64(amplitude))
	}
	amplitudes, bond := multiplyOut(t, must(must(FromDensity(must(density.FromVector(rounded)))).MatrixProduct()))
	within(t, "the overlap", cmplx.Abs(cmat.Dot(amplitudes, cmat.Data(exact.Factor()))), 1, 1e-12)
	within(t, "the bond", float64(bond), 4, 0)
}

func TestEntangledTargetsHaveNoMatrixProduct(t *testing.T) {
	// Gates over a distance put so many bits of entanglement on each cut.
	graph := func(qubits, distance int) *State {
		var body strings.Builder
		body.WriteString("h q;\n")
		for i := range qubits - distance {
			fmt.Fprintf(&body, "cz q[%d],q[%d];\n", i, i+distance)
		}
		return must(fromCircuit(parseCircuit(qubits, body.String())))
	}
	if middle := must(graph(100, 4).MatrixProduct())[50]; len(middle) != 16*2*16 {
		t.Errorf("a tensor has %d elements, want those of bond 16", len(middle))
	}
	for want, s := range map[string]*State{
		"first 32 qubits it needs a bond of more than 128": graph(40, 8),
		"as large as 64 at too many cuts":                  graph(200, 6),
		"first 9 qubits":                                   must(FromDensity(must(density.Random(18, 1, 1)))),
		"mixed":                                            must(FromDensity(must(density.Random(2, 2, 1)))),
	} {
		if _, err := s.MatrixProduct(); !errors.Is(err, density.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}
