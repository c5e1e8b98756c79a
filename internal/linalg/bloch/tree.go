package bloch

import (
	"cmp"
	"context"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/pauli"
)

// Tree computes what pauli.BasisOperator does, for bases of letters, at a cost
// that hardly depends on the rank. It forms the Bloch tensor and measures it one
// qubit at a time, which halves it. Settings with a common prefix share those
// steps, so all 3^d settings take O(6^d).
type Tree struct {
	qubits, threads int
	// leaves ascend by path.
	leaves []leaf

	matrix          *mat.CDense
	tensor, weights []float64
	walkers         []*walker
	slots           [][]float64
}

// leaf is a setting and its letters, as an Index.
type leaf struct{ setting, path int }

// NewTree prepares the tree of bases of one width. It returns nil unless all are
// of letters. Its memory is allocated by the first pass.
func NewTree(bases []pauli.Basis, threads int) *Tree {
	t := &Tree{
		qubits: bases[0].Qubits(), threads: threads, walkers: make([]*walker, threads),
		slots: make([][]float64, parallel.Slots(threads)),
	}
	for setting, basis := range bases {
		letters, ok := basis.Letters()
		if !ok {
			return nil
		}
		t.leaves = append(t.leaves, leaf{setting, Index(letters)})
	}
	slices.SortStableFunc(t.leaves, func(a, b leaf) int { return cmp.Compare(a.path, b.path) })
	return t
}

// shared returns the number of leading qubits that two leaves measure alike.
func (t *Tree) shared(a, b leaf) int { return t.qubits - (bits.Len(uint(a.path^b.path))+1)/2 }

// chunks does not depend on the threads, so neither does the rounding.
func (t *Tree) chunks() int { return min(27, 1+len(t.leaves)>>max(1, 12-t.qubits)) }

// Steps returns the number of floats that one descent computes.
func (t *Tree) Steps() float64 {
	size := float64(int(1) << (2 * t.qubits))
	steps := size * float64(t.chunks())
	for i, next := range t.leaves[1:] {
		steps += size / float64(int(1)<<t.shared(t.leaves[i], next))
	}
	return steps
}

// Bytes returns the memory that the passes need.
func (t *Tree) Bytes() float64 {
	return 8 * float64(int(1)<<(2*t.qubits)) * float64(4+2*t.threads+len(t.slots))
}

// walker holds one path down the tree. Level q has measured q qubits, whose
// outcomes are the lowest bits of its index.
type walker struct{ values, weights [][]float64 }

func (t *Tree) walker(worker int) *walker {
	if t.walkers[worker] == nil {
		w := &walker{values: [][]float64{t.tensor}, weights: [][]float64{nil}}
		for level := 1; level <= t.qubits; level++ {
			w.values = append(w.values, make([]float64, len(t.tensor)>>level))
			w.weights = append(w.weights, make([]float64, len(t.tensor)>>level))
		}
		t.walkers[worker] = w
	}
	return t.walkers[worker]
}

// quarters returns the parts of a level for I, and for the letter of its next qubit.
func (t *Tree) quarters(values []float64, l leaf, level int) (identity, letter []float64) {
	size := len(values) / 4
	return values[:size], values[(l.path>>(2*(t.qubits-1-level))&3)*size:][:size]
}

func (t *Tree) descend(w *walker, l leaf, from int) {
	for level := from; level < t.qubits; level++ {
		identity, letter := t.quarters(w.values[level], l, level)
		for i, even := range identity {
			out := (*[2]float64)(w.values[level+1][2*i:])
			out[0], out[1] = (even+letter[i])/2, (even-letter[i])/2
		}
	}
}

// ascend is the transpose of descend. It leaves the levels below to at zero.
func (t *Tree) ascend(w *walker, l leaf, to int) {
	for level := t.qubits - 1; level >= to; level-- {
		identity, letter := t.quarters(w.weights[level], l, level)
		for i := range identity {
			in := (*[2]float64)(w.weights[level+1][2*i:])
			identity[i] += (in[0] + in[1]) / 2
			letter[i] += (in[0] - in[1]) / 2
		}
		clear(w.weights[level+1])
	}
}

func (t *Tree) load(u *mat.CDense) {
	if n := 1 << t.qubits; t.matrix == nil {
		t.matrix, t.tensor, t.weights = cmat.New(n, n), make([]float64, n*n), make([]float64, n*n)
	}
	if u != nil {
		cmat.MulAdjoint(t.matrix, u, u)
		FromMatrix(t.tensor, t.matrix)
	}
}

// walk visits the leaves of a chunk. If sum is not nil, the visitor's weights are added to it.
func (t *Tree) walk(ctx context.Context, worker, chunk int, forward bool, sum []float64, visit pauli.Visitor) {
	from, to := parallel.Span(len(t.leaves), t.chunks(), chunk)
	w, level := t.walker(worker), 0
	w.weights[0] = sum
	last := w.weights[t.qubits]
	for i := from; i < to; i++ {
		if forward {
			t.descend(w, t.leaves[i], level)
			// Rounding can leave an impossible outcome just below 0.
			for s, p := range w.values[t.qubits] {
				last[s] = max(p, 0)
			}
		}
		visit(worker, t.leaves[i].setting, last)
		level = 0
		if i+1 < to && ctx.Err() == nil {
			level = min(t.shared(t.leaves[i], t.leaves[i+1]), t.qubits-1)
		}
		if sum != nil {
			t.ascend(w, t.leaves[i], level)
		}
		clear(last)
		if level == 0 && ctx.Err() != nil {
			return
		}
	}
}

// Probabilities is pauli.BasisOperator's.
func (t *Tree) Probabilities(ctx context.Context, u *mat.CDense, visit pauli.Visitor) error {
	t.load(u)
	parallel.For(t.threads, t.chunks(), func(worker, chunk int) { t.walk(ctx, worker, chunk, true, nil, visit) })
	return ctx.Err()
}

// Gradient is pauli.BasisOperator's.
func (t *Tree) Gradient(ctx context.Context, dst, u, v *mat.CDense, weigh pauli.Visitor) error {
	cmat.Mul(dst, t.Sum(ctx, u, weigh), v)
	return ctx.Err()
}

// Sum returns Σ yₖ·Πₖ itself, for the weights of Gradient. The next pass overwrites it.
func (t *Tree) Sum(ctx context.Context, u *mat.CDense, weigh pauli.Visitor) *mat.CDense {
	t.load(u)
	clear(t.weights)
	parallel.Reduce(t.threads, t.chunks(), func(worker, slot, chunk int) {
		t.slots[slot] = append(t.slots[slot][:0], make([]float64, len(t.weights))...)
		t.walk(ctx, worker, chunk, u != nil, t.slots[slot], weigh)
	}, func(slot, _ int) { floats.Add(t.weights, t.slots[slot]) })
	ToMatrix(t.matrix, t.weights)
	return t.matrix
}
