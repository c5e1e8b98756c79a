package lowrank

import (
	"fmt"
	"math"
	"slices"

	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/internal/solve/iterate"
)

// Sampling describes a random operator. Such operators form the whole matrix, in
// room of their own, so each serves one solver at a time.
type Sampling struct {
	// Rows and Columns are the shape of the matrix, and Values the length of its image.
	Rows, Columns, Values int
	// Seed fixes the operator.
	Seed uint64
	// Threads limits the parallel work; 0 uses every core.
	Threads int
}

func (s Sampling) elements() int { return s.Rows * s.Columns }

func (s Sampling) check() error {
	switch {
	case min(s.Rows, s.Columns, s.Values) < 1 ||
		max(float64(s.Rows)*float64(s.Columns), float64(s.Values)) >= math.MaxInt32:
		return iterate.BadProblem("%d Values of %d Rows × %d Columns: "+
			"the values and the elements must number from 1 to 2^31 − 2", s.Values, s.Rows, s.Columns)
	case s.Threads < 0:
		return iterate.BadProblem("Threads is %d, but must be at least 0", s.Threads)
	}
	return nil
}

// checkMemory refuses an operator if its own bytes and those of flattened do not fit.
func (s Sampling) checkMemory(bytes float64, kind, remedy string) error {
	what := fmt.Sprintf("a %s operator from %d × %d to %d values", kind, s.Rows, s.Columns, s.Values)
	return memory.Check(bytes+8*(float64(s.elements())+float64(s.Values)), what, remedy)
}

// vectorMap is a linear map of the elements of a matrix, listed row by row.
type vectorMap interface {
	apply(dst, elements []float64)
	applyTranspose(dst, y []float64)
}

// flattened is the Operator of a vectorMap.
type flattened struct {
	linear   vectorMap
	values   int
	whole    Identity
	elements []float64
	// adjointOf is the y whose A*(y) elements holds, or empty. The start and
	// alternating methods multiply by one A*(y) several times.
	adjointOf []float64
}

func (s Sampling) flatten(linear vectorMap) *flattened {
	return &flattened{
		linear: linear, values: s.Values, elements: make([]float64, s.elements()),
		whole: Identity{Rows: s.Rows, Columns: s.Columns, Threads: s.Threads},
	}
}

func (o *flattened) Dims() (values, rows, columns int) {
	return o.values, o.whole.Rows, o.whole.Columns
}

func (o *flattened) Forward(dst []float64, x Factors) {
	o.adjointOf = o.adjointOf[:0]
	o.whole.Forward(o.elements, x)
	o.linear.apply(dst, o.elements)
}

func (o *flattened) Adjoint(dst Factors, y []float64, x Factors) {
	if !slices.Equal(y, o.adjointOf) {
		o.linear.applyTranspose(o.elements, y)
		o.adjointOf = append(o.adjointOf[:0], y...)
	}
	o.whole.Adjoint(dst, o.elements, x)
}
