package quantum

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/solver"
)

// pauliProblem is the paper's setting: exact values of ⌈2 n ln n⌉ random Pauli
// strings, in a random pure state with some white noise.
type pauliProblem struct {
	state  *density.State
	record *measure.Expectations
}

func newPauliProblem(ctx context.Context, s harness.Scope, qubits int, depolarize float64) (p pauliProblem, err error) {
	const observableBytes = 200
	need := observableBytes * float64(pauli.DefaultCount(qubits))
	if err := memory.Check(need, fmt.Sprintf("%d qubits", qubits), "lower --qubits"); err != nil {
		return p, err
	}
	if p.state, err = noisyState(qubits, depolarize, s.Seed); err != nil {
		return p, err
	}
	observables, err := pauli.Random(qubits, 0, s.Seed)
	if err != nil {
		return p, err
	}
	p.record, err = measure.SimulateExpectations(ctx, p.state, observables, measure.Experiment{Threads: s.Threads})
	return p, err
}

// noisyState returns a random pure state with white noise.
func noisyState(qubits int, depolarize float64, seed uint64) (*density.State, error) {
	pure, err := density.Random(qubits, 1, seed)
	if err != nil {
		return nil, err
	}
	return pure.Depolarize(depolarize)
}

// countingOperator counts a pass for each column that goes through it.
type countingOperator struct {
	solver.Operator
	passes int
}

func (o *countingOperator) Forward(dst []float64, u *mat.CDense) {
	o.passes += u.RawCMatrix().Cols
	o.Operator.Forward(dst, u)
}

func (o *countingOperator) Adjoint(dst *mat.CDense, y []float64, u *mat.CDense) {
	o.passes += u.RawCMatrix().Cols
	o.Operator.Adjoint(dst, y, u)
}
