package pauli

import (
	"math/cmplx"

	"gonum.org/v1/gonum/blas/cblas128"

	"github.com/qtomo/qtomo/internal/linalg/kron"
	"github.com/qtomo/qtomo/internal/linalg/simd"
	"github.com/qtomo/qtomo/internal/machine/parallel"
)

// wholeTransform serves groups of many observables, and all groups of a few
// qubits. One real transform of Re wₓ + Im wₓ is enough, because in each
// coefficient one of the two parts cancels.
type wholeTransform struct {
	dim, threads int
	groups       []group
	hadamard     *kron.Product
	scratch      [][]float64
	slots        [][]complex128
}

func newWholeTransform(qubits int, groups []group, threads int) *wholeTransform {
	return &wholeTransform{
		dim: 1 << qubits, threads: threads, groups: groups,
		hadamard: kron.Hadamard(qubits),
		scratch:  make([][]float64, threads),
		slots:    make([][]complex128, parallel.Slots(threads)),
	}
}

func (w *wholeTransform) clearedScratch(worker int) []float64 {
	w.scratch[worker] = simd.Grow(w.scratch[worker], w.dim)
	clear(w.scratch[worker])
	return w.scratch[worker]
}

func row(m cblas128.General, j int) []complex128 { return m.Data[j*m.Stride:][:m.Cols] }

func (w *wholeTransform) expect(dst []float64, pairs []pair) {
	threads := threadsFor(w.threads, len(w.groups)*w.dim*pairs[0].left.Cols)
	parallel.For(threads, len(w.groups), func(worker, i int) {
		g, f := w.groups[i], w.clearedScratch(worker)
		for j := range f {
			partner := j ^ int(g.x)
			if partner < j {
				continue
			}
			var sum complex128
			for _, factors := range pairs {
				right := row(factors.right, partner)
				for column, a := range row(factors.left, j) {
					sum += cmplx.Conj(right[column]) * a
				}
			}
			f[j], f[partner] = real(sum)+imag(sum), real(sum)-imag(sum)
		}
		w.hadamard.Apply(f)
		for _, m := range g.members {
			sign, _ := m.part(g.x)
			dst[m.index] = sign * f[m.z]
		}
	})
}

func (w *wholeTransform) addAdjoint(dst cblas128.General, y []float64, u cblas128.General) {
	chunks := min(maxChunks, (len(w.groups)+minChunkGroups-1)/minChunkGroups)
	size := w.dim * u.Cols
	parallel.Reduce(threadsFor(w.threads, len(w.groups)*size), chunks, func(worker, slot, i int) {
		w.slots[slot] = append(w.slots[slot][:0], make([]complex128, size)...)
		from, to := parallel.Span(len(w.groups), chunks, i)
		for _, g := range w.groups[from:to] {
			f := w.clearedScratch(worker)
			for _, m := range g.members {
				sign, _ := m.part(g.x)
				f[m.z] += sign * y[m.index]
			}
			w.hadamard.Apply(f)
			for j := range f {
				partner := j ^ int(g.x)
				// The real part is even under j → j⊕x, and the imaginary part odd.
				entry := complex((f[j]+f[partner])/2, (f[j]-f[partner])/2)
				out := w.slots[slot][j*u.Cols:]
				for column, b := range row(u, partner) {
					out[column] += entry * b
				}
			}
		}
	}, func(slot, _ int) {
		for j := range w.dim {
			out := row(dst, j)
			for column := range out {
				out[column] += w.slots[slot][j*u.Cols+column]
			}
		}
	})
}
