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
	// ScaleTo sets dst to alpha·x, and AddScaledTo to y + alpha·x. dst may be either of them.
	ScaleTo(dst V, alpha float64, x V)
	AddScaledTo(dst, y V, alpha float64, x V)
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
	m.Space.AddScaledTo(latest.step, next, -1, x)
	m.Space.AddScaledTo(latest.change, nextGradient, -1, gradient)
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

// Inverse is an approximate inverse H of the Hessian.
type Inverse[V any] interface {
	// Apply replaces v with H·v.
	Apply(v V)
	// Form returns ⟨v, H·v⟩, and may overwrite scratch.
	Form(v, scratch V) float64
}

// Direction sets d to the direction of descent. With nothing in memory, the inverse alone gives it.
func (m *Memory[V]) Direction(d, scratch, gradient V, inverse Inverse[V]) {
	space := m.Space
	space.ScaleTo(d, -1, gradient)
	for i := len(m.pairs) - 1; i >= 0; i-- {
		p := &m.pairs[i]
		p.share = space.Dot(p.step, d) / p.curvature
		space.AddScaledTo(d, d, -p.share, p.change)
	}
	inverse.Apply(d)
	if len(m.pairs) > 0 {
		latest := m.pairs[len(m.pairs)-1]
		space.ScaleTo(d, latest.curvature/inverse.Form(latest.change, scratch), d)
	}
	for _, p := range m.pairs {
		space.AddScaledTo(d, d, p.share-space.Dot(p.change, d)/p.curvature, p.step)
	}
}

// InverseFunc is the Inverse of plain slices that a function applies.
type InverseFunc func(v []float64)

// Apply calls f.
func (f InverseFunc) Apply(v []float64) { f(v) }

// Form calls f on a copy.
func (f InverseFunc) Form(v, scratch []float64) float64 {
	copy(scratch, v)
	f(scratch)
	return floats.Dot(v, scratch)
}

// Floats is the Space of plain slices.
type Floats struct{}

// New returns zeros.
func (Floats) New(like []float64) []float64 { return make([]float64, len(like)) }

// ScaleTo sets dst to alpha·x.
func (Floats) ScaleTo(dst []float64, alpha float64, x []float64) { floats.ScaleTo(dst, alpha, x) }

// AddScaledTo sets dst to y + alpha·x.
func (Floats) AddScaledTo(dst, y []float64, alpha float64, x []float64) {
	floats.AddScaledTo(dst, y, alpha, x)
}

// Dot returns the inner product.
func (Floats) Dot(x, y []float64) float64 { return floats.Dot(x, y) }
