package bloch

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/linalg/kron"
	"github.com/qtomo/qtomo/internal/linalg/simd"
	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/pauli"
)

// Tree computes what pauli.BasisOperator does, for bases of letters, at a cost
// that hardly depends on the rank. It forms the Bloch tensor and measures it one
// qubit at a time from the right, which halves it. Settings that end alike share those
// steps, so all 3^d settings take O(6^d).
//
// The last few qubits, the trunk, are measured together. That splits the tensor into branches,
// which the threads share.
type Tree struct {
	qubits, trunk, threads int
	tier                   simd.Tier
	leaves                 []leaf
	branches               []branch
	// hadamard acts on the outcomes of the trunk, in a slice of a branch.
	hadamard *kron.Product

	matrix  *mat.CDense
	tensor  []float64
	walkers []*walker
}

// leaf is a setting and its letters, as an Index.
type leaf struct{ setting, path int }

// branch holds the leaves with the same letters on the trunk.
type branch struct {
	leaves []leaf
	// places has the low part of an Index for each subset of the trunk.
	places []int
	// values is the tensor with the trunk measured. A pass replaces it with its weights.
	values []float64
}

const (
	// trunkQubits gives 81 branches, whose runs of outcomes fill any vector.
	trunkQubits = 4
	// sliceQubits gives a part of the tensor that stays in the cache while all branches meet it.
	sliceQubits = 3
)

// NewTree prepares the tree of bases of one width. It returns nil unless all are
// of letters. Its memory is allocated by the first pass.
func NewTree(bases []pauli.Basis, threads int) *Tree {
	qubits := bases[0].Qubits()
	t := &Tree{qubits: qubits, trunk: min(trunkQubits, qubits-1), threads: threads, walkers: make([]*walker, threads)}
	t.tier = kron.TierFor(simd.Active(), 2<<t.trunk)
	for setting, basis := range bases {
		letters, ok := basis.Letters()
		if !ok {
			return nil
		}
		t.leaves = append(t.leaves, leaf{setting, Index(letters)})
	}
	slices.SortFunc(t.leaves, func(a, b leaf) int {
		return cmp.Or(cmp.Compare(bits.Reverse(uint(a.path)), bits.Reverse(uint(b.path))), a.setting-b.setting)
	})
	for from, to := 0, 1; from < len(t.leaves); to++ {
		if to == len(t.leaves) || t.shared(t.leaves[from], t.leaves[to]) < t.trunk {
			b := branch{leaves: t.leaves[from:to]}
			for subset := range uint32(1) << t.trunk {
				b.places = append(b.places, b.leaves[0].path&(3*spread(subset)))
			}
			t.branches, from = append(t.branches, b), to
		}
	}
	// A thread is worth about so many steps.
	t.threads = min(threads, 1+int(t.Steps())>>16)
	return t
}

// shared returns the number of last qubits that two leaves measure alike, but never all.
func (t *Tree) shared(a, b leaf) int {
	return min(bits.TrailingZeros(uint(a.path^b.path))/2, t.qubits-1)
}

// size returns the length of the tensor when so many qubits have been measured.
func (t *Tree) size(measured int) int { return 1 << (2*t.qubits - measured) }

// Steps returns the number of floats that one descent computes.
func (t *Tree) Steps() (steps float64) {
	// The values of a branch are gathered one by one.
	const gather = 8
	for _, b := range t.branches {
		steps += (1 + gather) * float64(t.size(t.trunk))
		for i, next := range b.leaves[1:] {
			steps += float64(t.size(t.shared(b.leaves[i], next)))
		}
	}
	return steps
}

// Bytes returns the memory that the passes need.
func (t *Tree) Bytes() float64 {
	return 8 * (3*float64(t.size(0)) + float64(t.size(t.trunk))*float64(len(t.branches)+3*t.threads))
}

func (t *Tree) allocate() {
	if n := 1 << t.qubits; t.matrix == nil {
		t.matrix, t.tensor = cmat.New(n, n), simd.Aligned(n*n)
		values, size := simd.Aligned(len(t.branches)*t.size(t.trunk)), t.size(t.trunk)
		for i := range t.branches {
			t.branches[i].values = values[i*size:][:size]
		}
		factors := slices.Repeat([][2][2]float64{{{1, 0}, {0, 1}}}, 2*min(sliceQubits, t.qubits-t.trunk))
		t.hadamard = kron.New(append(factors, slices.Repeat([][2][2]float64{{{1, 1}, {1, -1}}}, t.trunk)...))
	}
}

// eachSlice visits the parts of the tensor, each with its place in the values of a branch.
func (t *Tree) eachSlice(visit func(tensor []float64, from, to int)) {
	size := 1 << (2*min(sliceQubits, t.qubits-t.trunk) + t.trunk)
	parallel.For(t.threads, t.size(t.trunk)/size, func(_, i int) {
		visit(t.tensor[i*size<<t.trunk:][:size<<t.trunk], i*size, (i+1)*size)
	})
}

// load sets the values of the branches from U·Uᴴ.
func (t *Tree) load(u *mat.CDense) {
	cmat.MulAdjoint(t.matrix, u, u)
	FromMatrix(t.tensor, t.matrix)
	scale := math.Ldexp(1, -t.qubits)
	t.eachSlice(func(tensor []float64, from, to int) {
		for _, b := range t.branches {
			for at := 0; at < to-from; at += len(b.places) {
				in, out := tensor[at<<t.trunk:], b.values[from+at:][:len(b.places)]
				for subset, place := range b.places {
					out[subset] = scale * in[place]
				}
			}
			t.hadamard.Apply(b.values[from:to])
		}
	})
}

// unload is the transpose of load, up to the matrix.
func (t *Tree) unload() {
	scale := math.Ldexp(1, -t.qubits)
	t.eachSlice(func(tensor []float64, from, to int) {
		clear(tensor)
		for _, b := range t.branches {
			t.hadamard.Apply(b.values[from:to])
			for at := 0; at < to-from; at += len(b.places) {
				in, out := b.values[from+at:][:len(b.places)], tensor[at<<t.trunk:]
				for subset, place := range b.places {
					out[place] += scale * in[subset]
				}
			}
		}
	})
	ToMatrix(t.matrix, t.tensor)
}

// walker holds one path along a branch, by the number of measured qubits. Its weights are 0 between walks.
type walker struct{ values, weights [][]float64 }

func (t *Tree) walker(worker int) *walker {
	if t.walkers[worker] == nil {
		w := &walker{values: make([][]float64, t.qubits+1), weights: make([][]float64, t.qubits+1)}
		for level := t.trunk; level <= t.qubits; level++ {
			w.weights[level] = simd.Aligned(t.size(level))
			if level > t.trunk {
				w.values[level] = simd.Aligned(t.size(level))
			}
		}
		// A visitor turns the last values into weights where they are.
		w.values[t.qubits] = w.weights[t.qubits]
		t.walkers[worker] = w
	}
	return t.walkers[worker]
}

// walk visits all leaves. If forward is not set, the visitor gets zeros. If back is, its weights are summed.
func (t *Tree) walk(ctx context.Context, forward, back bool, visit pauli.Visitor) {
	parallel.For(t.threads, len(t.branches), func(worker, index int) {
		w, b, level := t.walker(worker), t.branches[index], t.trunk
		w.values[t.trunk] = b.values
		for i := 0; i < len(b.leaves) && (level > t.trunk || ctx.Err() == nil); i++ {
			l := b.leaves[i]
			for q := level; forward && q < t.qubits; q++ {
				t.tier.Measure(w.values[q+1], w.values[q], l.path>>(2*q)&3, 1<<q)
			}
			visit(worker, l.setting, w.values[t.qubits])
			level = t.trunk
			if i+1 < len(b.leaves) {
				level = t.shared(l, b.leaves[i+1])
			}
			for q := t.qubits - 1; back && q >= level; q-- {
				t.tier.Unmeasure(w.weights[q+1], w.weights[q], l.path>>(2*q)&3, 1<<q)
			}
		}
		clear(w.values[t.qubits])
		if back {
			copy(b.values, w.weights[t.trunk])
			clear(w.weights[t.trunk])
		}
	})
}

// Probabilities is pauli.BasisOperator's.
func (t *Tree) Probabilities(ctx context.Context, u *mat.CDense, visit pauli.Visitor) error {
	t.allocate()
	t.load(u)
	t.walk(ctx, true, false, func(worker, setting int, p []float64) {
		for s, value := range p {
			if value < 0 {
				p[s] = 0
			}
		}
		visit(worker, setting, p)
	})
	return ctx.Err()
}

// Gradient is pauli.BasisOperator's, except that rounding can leave an impossible outcome just below 0.
func (t *Tree) Gradient(ctx context.Context, dst, u, v *mat.CDense, weigh pauli.Visitor) error {
	cmat.Mul(dst, t.Sum(ctx, u, weigh), v)
	return ctx.Err()
}

// Sum returns Σ yₖ·Πₖ itself, for the weights of Gradient. The next pass overwrites it.
func (t *Tree) Sum(ctx context.Context, u *mat.CDense, weigh pauli.Visitor) *mat.CDense {
	t.allocate()
	if u != nil {
		t.load(u)
	}
	t.walk(ctx, u != nil, true, weigh)
	t.unload()
	return t.matrix
}
