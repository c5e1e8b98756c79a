package counts

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/internal/linalg/gemm"
	"github.com/qtomo/qtomo/internal/linalg/simd"
	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/model/bases"
)

const (
	// noiseChunks does not depend on the threads, so neither does the rounding.
	noiseChunks = 16
	// hessianRows bounds the outcomes of a setting that enter the Hessian. It only shapes
	// the steps, so an even sample will do. The gradient takes them all.
	hessianRows = 512
	// enoughRows is all that the settings together need to add.
	enoughRows = 1 << 16
)

// NoiseQuadratic implements model.NoiseFitter. With J = ∂p/p for each outcome that was
// seen, the gradient is −Σ count·J and the Hessian Σ count·J·Jᵀ.
func (m *Model) NoiseQuadratic(ctx context.Context, at model.Mixture, pairs bool) (noise.Quadratic, error) {
	qubits := m.operator.Bases[0].Qubits()
	from, to := m.setup.Cluster.Share(len(m.settings))
	chunks := min(noiseChunks, to-from)
	sum, slots := noise.NewQuadratic(qubits, pairs), make([]noise.Quadratic, parallel.Slots(m.setup.Threads))
	expansions, failures := make([]expansion, m.setup.Threads), make([]error, chunks)
	var neighbours func(p []float64, setting int)
	if shots := m.byShots(at); shots != nil && !pairs {
		neighbours = shots.neighbours(ctx, m, at.Columns)
	}
	parallel.Reduce(m.setup.Threads, chunks, func(worker, slot, chunk int) {
		if slots[slot].Gradient == nil {
			slots[slot] = noise.NewQuadratic(qubits, pairs)
		}
		first, last := parallel.Span(to-from, chunks, chunk)
		e, transfer := &expansions[worker], &m.workers[worker].transfer
		add := func(setting int, p []float64) {
			e.derivative.Set(transfer, pairs)
			m.expand(e, setting, p, at.Floor)
			slots[slot].Add(e.coordinates, e.quadratic)
		}
		if neighbours != nil {
			e.near = simd.Grow(e.near, m.operator.Dim)
			for setting := from + first; setting < from+last; setting++ {
				neighbours(e.near, setting)
				transfer.Turn(at.Noise.Form, m.settings[setting].Basis, nil)
				add(setting, e.near)
			}
			return
		}
		operator, err := m.operator.Part(from+first, from+last, 1)
		if err == nil {
			err = operator.Probabilities(ctx, at.Columns, func(_, own int, p []float64) {
				m.toReadings(&m.workers[worker], at.Noise, from+first+own, p)
				add(from+first+own, p)
			})
		}
		failures[chunk] = err
	}, func(slot, _ int) {
		floats.Add(sum.Gradient, slots[slot].Gradient)
		floats.Add(sum.Hessian, slots[slot].Hessian)
		clear(slots[slot].Gradient)
		clear(slots[slot].Hessian)
	})
	bases.Sum(ctx, m.setup.Cluster, sum.Gradient)
	bases.Sum(ctx, m.setup.Cluster, sum.Hessian)
	return sum, cmp.Or(ctx.Err(), cmp.Or(failures...))
}

// expansion is a worker's room for the quadratic of one setting.
type expansion struct {
	derivative  noise.Derivative
	coordinates []int
	quadratic   noise.Quadratic
	rows        []float64
	// near has room for all probabilities, of which it holds a few.
	near []float64
}

// expand takes the probabilities p of a setting's readings, before the floor.
func (m *Model) expand(e *expansion, setting int, p []float64, floor float64) {
	e.coordinates = append(append(e.coordinates[:0], noise.FloorCoordinate), e.derivative.Coordinates...)
	width, data := len(e.coordinates), m.settings[setting]
	wanted := min(max(enoughRows/len(m.settings), 16), hessianRows)
	stride := (len(data.Outcomes) + wanted - 1) / wanted
	e.quadratic.Gradient = append(e.quadratic.Gradient[:0], make([]float64, width)...)
	e.quadratic.Hessian = slices.Grow(e.quadratic.Hessian[:0], width*width)[:width*width]
	e.rows = slices.Grow(e.rows[:0], (hessianRows+1)*width)
	next := setting % stride
	for i, outcome := range data.Outcomes {
		row, white, signal := e.rows[len(e.rows):][:width], m.white(outcome), max(p[outcome], 0)
		// Each row holds √(count·stride)·J.
		root := math.Sqrt(data.Counts[i] * float64(stride))
		scale := root / ((1-floor)*signal + floor*white)
		row[0] = scale * (white - signal)
		e.derivative.At(row[1:], p, outcome, scale*(1-floor))
		floats.AddScaled(e.quadratic.Gradient, -data.Counts[i]/root, row)
		if i == next {
			next += stride
			e.rows = e.rows[:len(e.rows)+width]
		}
	}
	rows := gemm.Compact(e.rows, len(e.rows)/width, width)
	gemm.Mul(gemm.Compact(e.quadratic.Hessian, width, width), rows.T(), rows, 1)
}
