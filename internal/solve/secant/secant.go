// Package secant improves a Gauss-Newton direction by what the latest steps have shown of the
// curvature: the two-loop recursion of L-BFGS (Nocedal, 1980).
package secant

import (
	"gonum.org/v1/gonum/floats"
)

// Space is the arithmetic of vectors V, which refer to their elements.
type Space[V any] interface {
	// New returns zeros of the shape of like.
	New(like V) V
	Set(dst, x V)
	Scale(dst V, alpha float64)
	AddScaled(dst V, alpha float64, x V)
	Dot(x, y V) float64
}

// Memory holds the latest steps, and the changes of the gradient over them.
type Memory[V any] struct {
	Space Space[V]
	// Limit is the most steps that are kept. Each costs two vectors.
	Limit int
	pairs []pair[V]
}

type pair[V any] struct {
	step, change V
	// curvature is ⟨step, change⟩, and share is the recursion's coefficient.
	curvature, share float64
}

// Remember records the step from x to next, unless the loss is not convex along it.
func (m *Memory[V]) Remember(x, next, gradient, nextGradient V) {
	if m.Limit == 0 {
		return
	}
	var latest pair[V]
	if len(m.pairs) == m.Limit {
		latest = m.pairs[0]
		m.pairs = append(m.pairs[:0], m.pairs[1:]...)
	} else {
		latest = pair[V]{step: m.Space.New(x), change: m.Space.New(x)}
	}
	m.Space.Set(latest.step, next)
	m.Space.AddScaled(latest.step, -1, x)
	m.Space.Set(latest.change, nextGradient)
	m.Space.AddScaled(latest.change, -1, gradient)
	latest.curvature = m.Space.Dot(latest.step, latest.change)
	if latest.curvature > 0 {
		m.pairs = append(m.pairs, latest)
	} else {
		m.Forget()
	}
}

// Forget drops all steps.
func (m *Memory[V]) Forget() { m.pairs = m.pairs[:0] }

// IsEmpty reports whether no step is kept.
func (m *Memory[V]) IsEmpty() bool { return len(m.pairs) == 0 }

// Direction sets d to the direction of descent. inverse applies an approximate inverse of the
// Hessian in place. With nothing in memory, that alone gives the direction.
func (m *Memory[V]) Direction(d, scratch, gradient V, inverse func(V)) {
	space := m.Space
	space.Set(d, gradient)
	space.Scale(d, -1)
	for i := len(m.pairs) - 1; i >= 0; i-- {
		p := &m.pairs[i]
		p.share = space.Dot(p.step, d) / p.curvature
		space.AddScaled(d, -p.share, p.change)
	}
	inverse(d)
	if len(m.pairs) > 0 {
		latest := m.pairs[len(m.pairs)-1]
		space.Set(scratch, latest.change)
		inverse(scratch)
		space.Scale(d, latest.curvature/space.Dot(latest.change, scratch))
	}
	for _, p := range m.pairs {
		space.AddScaled(d, p.share-space.Dot(p.change, d)/p.curvature, p.step)
	}
}

// Floats is the Space of plain slices.
type Floats struct{}

// New returns zeros.
func (Floats) New(like []float64) []float64 { return make([]float64, len(like)) }

// Set copies x.
func (Floats) Set(dst, x []float64) { copy(dst, x) }

// Scale multiplies by alpha.
func (Floats) Scale(dst []float64, alpha float64) { floats.Scale(alpha, dst) }

// AddScaled adds alpha·x.
func (Floats) AddScaled(dst []float64, alpha float64, x []float64) { floats.AddScaled(dst, alpha, x) }

// Dot returns the inner product.
func (Floats) Dot(x, y []float64) float64 { return floats.Dot(x, y) }
