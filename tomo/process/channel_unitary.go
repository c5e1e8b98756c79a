package process

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/bloch"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/process/internal/stripes"
	"github.com/qtomo/qtomo/tomo/process/internal/unitary"
)

const (
	// settledUnitary is the change, in radians, at which the search for the nearest unitary ends.
	settledUnitary = 1e-7
	// mostUnitarySteps ends it where the channel is about as near to several unitaries.
	mostUnitarySteps = 200
)

// NearestUnitary returns the unitary that has the highest process fidelity with the whole channel, with an
// arbitrary phase. It climbs from the largest of the Operators, so for a channel that is far from every
// unitary the maximum may be a local one.
func (c *Channel) NearestUnitary() *mat.CDense { return cmat.Clone(c.nearest.get(c.findNearest)) }

// findNearest steps to the polar factor of the fidelity's gradient. The fidelity is convex in the unitary, so no step
// lowers it, and each shrinks the distance by about the ratio of the two largest eigenvalues of the Choi matrix.
// The steps are taken in the complex conjugate w of the unitary.
func (c *Channel) findNearest() *mat.CDense {
	n, table := c.dimension(), stripes.New(c.noise, c.qubits).Table()
	// The transpose of an operator is its column, read by rows.
	w, gradient := unitary.Polar(cmat.Adjoint(mat.NewCDense(n, n, c.leadingColumn()))), cmat.New(n, n)
	for range mostUnitarySteps {
		cmat.MulAdjoint(gradient, table.Project(c.mixInputs(w)), c.byInput())
		previous := w
		w = unitary.Polar(gradient)
		if cmplxs.Distance(cmat.Data(w), cmat.Data(previous), 2) < settledUnitary*math.Sqrt(float64(n)) {
			break
		}
	}
	return conjugated(w)
}

// leadingColumn returns the leading eigenvector of the Choi state of the operators.
func (c *Channel) leadingColumn() []complex128 {
	size := c.dimension() * c.dimension()
	apply := func(dst, src []complex128) {
		cmat.Mul(mat.NewCDense(size, 1, dst), c.columns, cmat.Overlaps(c.columns, mat.NewCDense(size, 1, src)))
	}
	start := cmat.Data(cmat.Random(size, 1, rand.New(rand.NewPCG(0, 0))))
	ritz, err := cmat.Lanczos{Tolerance: settledUnitary}.Largest(context.Background(), apply, start)
	mustBeFinite(err)
	return cmat.Column(ritz.Vectors, 0)
}

// Rotations returns all n² − 1 terms of the nearest unitary's error, the largest first:
// up to a phase, NearestUnitary is exp(−i·Σ angle·P/2)·target. Of all such sums it has the least Σ angle².
func (c *Channel) Rotations(target *mat.CDense) ([]Rotation, error) {
	target, err := c.exactTarget(target)
	if err != nil {
		return nil, err
	}
	n := c.dimension()
	excess, traces := cmat.New(n, n), make([]float64, n*n)
	cmat.MulAdjoint(excess, c.NearestUnitary(), target)
	bloch.FromMatrix(traces, unitary.Generator(excess))
	rotations := make([]Rotation, 0, n*n-1)
	for place := 1; place < n*n; place++ {
		x, z := masksOfPlace(place)
		axis, err := pauli.FromMasks(c.qubits, x, z)
		if err != nil {
			return nil, err
		}
		rotations = append(rotations, Rotation{Pauli: axis.String(), Angle: 2 * traces[place] / float64(n)})
	}
	slices.SortFunc(rotations, func(a, b Rotation) int {
		return cmp.Or(cmp.Compare(math.Abs(b.Angle), math.Abs(a.Angle)), cmp.Compare(a.Pauli, b.Pauli))
	})
	return rotations, nil
}
