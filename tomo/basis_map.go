package tomo

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/frankwolfe"
	"github.com/qtomo/qtomo/internal/bloch"
	"github.com/qtomo/qtomo/internal/cmat"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/solver"
)

// basisPasses are those of pauli.BasisOperator.
type basisPasses interface {
	Probabilities(ctx context.Context, u *mat.CDense, visit pauli.Visitor) error
	Gradient(ctx context.Context, dst, u, v *mat.CDense, weigh pauli.Visitor) error
}

// basisMap carries a state to the probabilities of its settings by the cheaper
// of two ways: rotating each column, or measuring the dense state.
type basisMap struct {
	bases    []pauli.Basis
	dim      int
	rotating *pauli.BasisOperator
	tree     *bloch.Tree
	// treeRank is the least rank at which the tree is cheaper.
	treeRank int
}

const (
	maxTreeQubits = 11
	// Each thread of the tree holds a few dense states.
	maxTreeThreads = 8
)

func newBasisMap(bases []pauli.Basis, threads int) (*basisMap, error) {
	rotating, err := pauli.NewBasisOperator(bases, pauli.Options{Threads: threads})
	if err != nil {
		return nil, err
	}
	qubits := bases[0].Qubits()
	b := &basisMap{bases: bases, dim: 1 << qubits, rotating: rotating, treeRank: math.MaxInt}
	if qubits <= maxTreeQubits {
		b.tree = bloch.NewTree(bases, min(threads, maxTreeThreads))
	}
	if b.tree != nil {
		// These are rough nanoseconds of one gradient: a part for all, and one for each column.
		k, n, d := float64(len(bases)), float64(b.dim), float64(qubits)
		extra := 1.5*b.tree.Steps() + 4*n*n*(d+2) - 150*k*d
		if saved := k*(60+n*(1+0.2*d)) - 0.5*n*n; saved > 0 {
			b.treeRank = int(max(0, math.Ceil(extra/saved)))
		}
	}
	return b, nil
}

func (b *basisMap) passes(u *mat.CDense) basisPasses {
	if u.RawCMatrix().Cols >= b.treeRank {
		return b.tree
	}
	return b.rotating
}

// describe fills in the traits that follow from the map.
func (b *basisMap) describe(t *traits, threads int) {
	t.dim, t.predictions = b.dim, float64(len(b.bases))*float64(b.dim)
	t.passWork = 4 * t.predictions
	t.columnBytes = complexBytes * float64(b.dim) * (4 + 2.5*float64(threads))
	if b.treeRank <= b.dim {
		t.fixedBytes = b.tree.Bytes()
	}
}

// maxStoredWeights bounds the settings × n floats that ascent keeps to save
// itself from computing the probabilities again for each product.
const maxStoredWeights = 1 << 22

// ascent returns mean·I − Σ yₖ·Πₖ, for the weights that weigh makes of the
// probabilities of u. If u is nil, weigh needs none.
func (b *basisMap) ascent(ctx context.Context, u *mat.CDense, weigh pauli.Visitor, mean float64) (hermitian, error) {
	// A search takes more products than this, and the dense matrix serves them all.
	const fewProducts = 8
	if b.treeRank <= fewProducts {
		sum := cmat.Clone(b.tree.Sum(ctx, u, weigh))
		return func(dst, v *mat.CDense) {
			cmat.Mul(dst, sum, v)
			subtractFrom(dst, mean, v)
		}, ctx.Err()
	}
	if size := len(b.bases) * b.dim; u != nil && size <= maxStoredWeights {
		stored, compute := make([]float64, size), weigh
		if err := b.passes(u).Probabilities(ctx, u, func(worker, setting int, values []float64) {
			compute(worker, setting, values)
			copy(stored[setting*b.dim:], values)
		}); err != nil {
			return nil, err
		}
		u, weigh = nil, func(_, setting int, values []float64) { copy(values, stored[setting*b.dim:]) }
	}
	return func(dst, v *mat.CDense) {
		// The caller sees a cancelled context before it uses the product.
		_ = b.passes(v).Gradient(ctx, dst, u, v, weigh)
		subtractFrom(dst, mean, v)
	}, nil
}

// convex returns the problem whose loss takes the probabilities of all settings.
func (b *basisMap) convex(loss solver.Loss) frankwolfe.Problem {
	count := len(b.bases) * b.dim
	center := slices.Repeat([]float64{1 / float64(b.dim)}, count)
	return frankwolfe.Problem{Operator: b.rotating, Data: make([]float64, count), Loss: loss, Center: center}
}
