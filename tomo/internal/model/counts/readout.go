package counts

import (
	"slices"

	"github.com/qtomo/qtomo/internal/linalg/kron"
	"github.com/qtomo/qtomo/measure"
)

// readout holds the map M from true outcomes to readings, a Kronecker product
// that costs O(n·d) to apply.
type readout struct {
	errors                              []measure.ReadoutError
	forward, back, inverse, inverseBack *kron.Product
	// matrices holds M of each qubit.
	matrices [][2][2]float64
	// white holds the probabilities that white noise is read with.
	white []float64
}

// newReadout returns nil if there are no errors.
func newReadout(errors []measure.ReadoutError) *readout {
	if errors == nil {
		return nil
	}
	var forward, back, inverse, inverseBack [][2][2]float64
	transposed := func(m [2][2]float64) [2][2]float64 {
		return [2][2]float64{{m[0][0], m[1][0]}, {m[0][1], m[1][1]}}
	}
	for _, e := range errors {
		m, undo := e.Matrix(), inverseOf(e)
		forward, back = append(forward, m), append(back, transposed(m))
		inverse, inverseBack = append(inverse, undo), append(inverseBack, transposed(undo))
	}
	dim := 1 << len(errors)
	r := &readout{
		errors: errors, matrices: forward,
		forward: kron.New(forward), back: kron.New(back),
		inverse: kron.New(inverse), inverseBack: kron.New(inverseBack),
		white: slices.Repeat([]float64{1 / float64(dim)}, dim),
	}
	r.forward.Apply(r.white)
	return r
}

func inverseOf(e measure.ReadoutError) [2][2]float64 {
	m, determinant := e.Matrix(), 1-e.P1Given0-e.P0Given1
	return [2][2]float64{
		{m[1][1] / determinant, -m[0][1] / determinant},
		{-m[1][0] / determinant, m[0][0] / determinant},
	}
}

// unfolded sets dst to the counts of a setting with the readout error inverted.
// They are unbiased but may be negative, so no likelihood uses them.
func (m *Model) unfolded(dst []float64, setting int) {
	clear(dst)
	for i, outcome := range m.settings[setting].Outcomes {
		dst[outcome] = m.settings[setting].Counts[i]
	}
	if m.readout != nil {
		m.readout.inverse.Apply(dst)
	}
}
