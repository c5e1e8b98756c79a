package target

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/circuit"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/target/internal/matrixproduct"
	"github.com/qtomo/qtomo/target/internal/vector"
)

func parseCircuit(qubits int, body string) *circuit.Circuit {
	return must(circuit.Parse(fmt.Sprintf("OPENQASM 2.0; include \"qelib1.inc\"; qreg q[%d];\n%s", qubits, body)))
}

// brickwork has layers of random rotations, and of CZ between qubits that stand so far apart.
func brickwork(qubits, layers, distance int) *circuit.Circuit {
	var body strings.Builder
	rng := rand.New(rand.NewPCG(1, 2))
	for layer := range layers {
		for i := range qubits {
			fmt.Fprintf(&body, "u3(%g,%g,%g) q[%d];\n", 1+rng.Float64(), 6*rng.Float64(), 6*rng.Float64(), i)
		}
		for i := range qubits - distance {
			if i/distance%2 == layer%2 {
				fmt.Fprintf(&body, "cz q[%d],q[%d];\n", i, i+distance)
			}
		}
	}
	return parseCircuit(qubits, body.String())
}

func TestShallowCircuitMatchesItsVector(t *testing.T) {
	c, rng := brickwork(14, 4, 2), rand.New(rand.NewPCG(3, 4))
	product, dense := must(matrixproduct.FromCircuit(c)), vector.FromCircuit(c)
	within(t, "the overlap", cmplx.Abs(cmat.Dot(product.Amplitudes(), dense.Amplitudes())), 1, 1e-12)
	setting := product.DrawSetting(rng)
	within(t, "a weight", product.Cell(setting, nil).LogWeight, dense.Cell(setting, nil).LogWeight, 1e-9)

	// The even and the odd qubits never meet.
	threshold, _ := dense.Threshold()
	within(t, "the threshold", threshold, 1, 0)
	if _, known := must(fromCircuit(brickwork(14, 4, 1))).Threshold(); known {
		t.Error("an entangled state of 14 qubits has a threshold")
	}
}

func TestDeepWideCircuitIsRefused(t *testing.T) {
	_, err := fromCircuit(brickwork(27, 9, 1))
	if !errors.Is(err, density.ErrInvalid) || !strings.Contains(err.Error(), "needs a bond of at least") {
		t.Errorf("got %v", err)
	}
}

func TestCircuitsAreRecognized(t *testing.T) {
	var fan, line strings.Builder
	for i := 1; i < 70; i++ {
		fmt.Fprintf(&fan, "cx q[0],q[%d];", i)
		fmt.Fprintf(&line, "cz q[%d],q[%d];", i-1, i)
	}
	phase, _, _ := must(fromCircuit(parseCircuit(70, "h q[0]; t q[0];"+fan.String()))).GHZ()
	within(t, "the phase", phase, math.Pi/4, 1e-12)
	got, want := must(fromCircuit(parseCircuit(70, "t q; h q;"+line.String()))), must(Parse("cluster", 70))
	if fmt.Sprint(got.Stabilizers()) != fmt.Sprint(want.Stabilizers()) {
		t.Errorf("the generators are %v", got.Stabilizers())
	}
}
