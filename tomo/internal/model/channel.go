package model

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/linalg/isometry"
)

// A channel on n states is fitted as its Choi state, of dimension n², with the input in the high bits of an
// index. Column j is the Kraus operator K_j[out, in]/√n. Local noise acts on the output, and the floor is the
// channel that leaves white noise. Only the normalization differs from a state's: Σ K_jᴴ·K_j = I, which says
// that the columns, read as a matrix with a row for each input, are an isometry over √n.

// ByInput views columns with a row for each input.
func ByInput(u *mat.CDense, inputs int) *mat.CDense {
	return mat.NewCDense(inputs, len(cmat.Data(u))/inputs, cmat.Data(u))
}

// TracePreserving sets dst to the columns of the channel nearest to u, which it keeps.
// It reports false if u sends some input to nearly nothing.
func TracePreserving(dst, u *mat.CDense, inputs int) (isometry.Polar, bool) {
	polar, ok := isometry.Nearest(ByInput(dst, inputs), ByInput(u, inputs))
	cmat.Scale(1/math.Sqrt(float64(inputs)), cmat.Data(dst))
	return polar, ok
}

// nearestChannel takes columns of norm 1, which it may change. An input that they lose gets a random fate.
func nearestChannel(u *mat.CDense, inputs int) *mat.CDense {
	dim, rank := u.Dims()
	columns, rng := cmat.New(dim, rank), rand.New(rand.NewPCG(0, 0))
	for size := 1e-2; size < 1e2; size *= 2 {
		if _, ok := TracePreserving(columns, u, inputs); ok {
			break
		}
		cmat.AddScaled(cmat.Data(u), size/math.Sqrt(float64(dim*rank)), cmat.Data(cmat.Random(dim, rank, rng)))
	}
	return columns
}

// WithMultiplier returns the ascent operator of a channel, given that of its Choi matrix as a state.
//
// Adding M ⊗ I for a traceless M changes no rate at which another channel lowers the loss, but it changes the
// eigenvalues. The Lagrange multiplier is the M under which the channel's own columns have the eigenvalue 0.
// White noise has no columns; there, frame stands for the partial trace of the operator, over n.
func WithMultiplier(ascent Hermitian, at Mixture, frame *mat.CDense) Hermitian {
	n := at.Inputs
	multiplier := cmat.Clone(frame)
	if at.Rank() > 0 {
		image := cmat.New(at.Columns.Dims())
		ascent(image, at.Columns)
		cmat.MulAdjoint(multiplier, ByInput(image, n), ByInput(at.Columns, n))
		cmat.AddScaled(cmat.Data(multiplier), 1, cmat.Data(cmat.Adjoint(multiplier)))
		cmat.Scale(float64(n)/2, cmat.Data(multiplier))
	}
	mean := cmat.Dot(cmat.Data(cmat.Identity(n, n)), cmat.Data(multiplier)) / complex(float64(n), 0)
	for i := range n {
		multiplier.Set(i, i, multiplier.At(i, i)-mean)
	}
	return func(dst, v *mat.CDense) {
		ascent(dst, v)
		held := cmat.New(v.Dims())
		cmat.Mul(ByInput(held, n), multiplier, ByInput(v, n))
		cmat.AddScaled(cmat.Data(dst), -1, cmat.Data(held))
	}
}
