package tomo

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/frankwolfe"
	"github.com/qtomo/qtomo/internal/linalg/bloch"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/solver"
)

// basisMap carries a state to the probabilities of its settings by the cheaper
// of two ways: rotating each column, or measuring the dense state. It visits
// this rank's settings only. Its passes end early with their context, so a
// caller looks at that before it trusts what they gave.
type basisMap struct {
	setup
	bases []pauli.Basis
	dim   int
	// This rank has the settings in [from, to). rotating is nil if there are none.
	from, to int
	rotating *pauli.BasisOperator
	tree     *bloch.Tree
	// treeRank is the least rank at which the tree is cheaper.
	treeRank int
}

// weigher turns probabilities into weights.
type weigher struct {
	visit pauli.BlockVisitor
	// local says that visit can take a setting in blocks.
	local bool
}

func (w weigher) whole(worker, setting int, values []float64) { w.visit(worker, setting, 0, values) }

// wholly returns the weigher of a visitor that needs all of a setting at once.
func wholly(visit pauli.Visitor) weigher {
	return weigher{visit: func(worker, setting, _ int, values []float64) { visit(worker, setting, values) }}
}

const (
	maxTreeQubits = 11
	// Each thread of the tree holds a few dense states.
	maxTreeThreads = 8
)

func newBasisMap(bases []pauli.Basis, s setup) (b *basisMap, err error) {
	qubits := bases[0].Qubits()
	b = &basisMap{setup: s, bases: bases, dim: 1 << qubits, treeRank: math.MaxInt}
	if b.from, b.to = s.cluster.Share(len(bases)); b.from == b.to {
		return b, nil
	}
	own := bases[b.from:b.to]
	if b.rotating, err = pauli.NewBasisOperator(own, pauli.Options{Threads: s.threads}); err != nil {
		return nil, err
	}
	if qubits <= maxTreeQubits {
		b.tree = bloch.NewTree(own, min(s.threads, maxTreeThreads))
	}
	if b.tree != nil {
		// These are rough nanoseconds of one gradient: a part for all, and one for each column.
		k, n, d := float64(len(own)), float64(b.dim), float64(qubits)
		extra := 1.5*b.tree.Steps() + 4*n*n*(d+2) - 150*k*d
		if saved := k*(60+n*(1+0.2*d)) - 0.5*n*n; saved > 0 {
			b.treeRank = int(max(0, math.Ceil(extra/saved)))
		}
	}
	return b, nil
}

// describe fills in the traits that follow from the map.
func (b *basisMap) describe(t *traits) {
	t.dim, t.predictions = b.dim, float64(len(b.bases))*float64(b.dim)
	t.passWork = 4 * t.predictions
	t.columnBytes = complexBytes * float64(b.dim) * (4 + 2.5*float64(b.threads))
	if b.treeRank <= b.dim {
		t.fixedBytes = b.tree.Bytes()
	}
}

// renumbered lets an operator that counts this rank's settings from 0 call w.
func (b *basisMap) renumbered(w weigher) weigher {
	return weigher{local: w.local, visit: func(worker, own, first int, values []float64) { w.visit(worker, b.from+own, first, values) }}
}

func (b *basisMap) probabilities(ctx context.Context, u *mat.CDense, visit pauli.Visitor) {
	switch visit := b.renumbered(wholly(visit)).whole; {
	case b.rotating == nil:
	case u.RawCMatrix().Cols >= b.treeRank:
		_ = b.tree.Probabilities(ctx, u, visit)
	default:
		_ = b.rotating.Probabilities(ctx, u, visit)
	}
}

// gradient is pauli.BasisOperator's, summed over the ranks.
func (b *basisMap) gradient(ctx context.Context, dst, u, v *mat.CDense, weigh weigher) {
	switch weigh = b.renumbered(weigh); {
	case b.rotating == nil:
		dst.Zero()
	case v.RawCMatrix().Cols >= b.treeRank:
		_ = b.tree.Gradient(ctx, dst, u, v, weigh.whole)
	case weigh.local:
		_ = b.rotating.GradientInBlocks(ctx, dst, u, v, weigh.visit)
	default:
		_ = b.rotating.Gradient(ctx, dst, u, v, weigh.whole)
	}
	sumOverRanks(ctx, b.cluster, cmat.Data(dst))
}

// sumOverRanks holds back the part of a rank whose pass was cut short. The other
// ranks learn of that from its failure.
func sumOverRanks[T any](ctx context.Context, c *cluster.Cluster, values []T) {
	if ctx.Err() == nil {
		cluster.Sum(c, values)
	}
}

// maxStoredWeights bounds the floats that ascent keeps to save itself from
// computing the probabilities again for each product.
const maxStoredWeights = 1 << 22

// ascent returns mean·I − Σ yₖ·Πₖ, for the weights that weigh makes of the
// probabilities of u. If u is nil, weigh needs none.
func (b *basisMap) ascent(ctx context.Context, u *mat.CDense, weigh weigher, mean float64) hermitian {
	// A search takes more products than this, and the dense matrix serves them all.
	const fewProducts = 8
	if b.treeRank <= fewProducts {
		sum := cmat.Clone(b.tree.Sum(ctx, u, b.renumbered(weigh).whole))
		return func(dst, v *mat.CDense) {
			cmat.Mul(dst, sum, v)
			sumOverRanks(ctx, b.cluster, cmat.Data(dst))
			subtractFrom(dst, mean, v)
		}
	}
	if size := (b.to - b.from) * b.dim; u != nil && size <= maxStoredWeights {
		stored, compute := make([]float64, size), weigh.whole
		b.probabilities(ctx, u, func(worker, setting int, values []float64) {
			compute(worker, setting, values)
			copy(stored[(setting-b.from)*b.dim:], values)
		})
		u, weigh = nil, weigher{local: true, visit: func(_, setting, first int, values []float64) {
			copy(values, stored[(setting-b.from)*b.dim+first:])
		}}
	}
	return func(dst, v *mat.CDense) {
		b.gradient(ctx, dst, u, v, weigh)
		subtractFrom(dst, mean, v)
	}
}

// convex returns the problem whose loss takes the probabilities of all settings.
func (b *basisMap) convex(loss solver.Loss) frankwolfe.Problem {
	count := len(b.bases) * b.dim
	center := slices.Repeat([]float64{1 / float64(b.dim)}, count)
	return frankwolfe.Problem{Operator: b.rotating, Data: make([]float64, count), Loss: loss, Center: center}
}
