// Package projections is the model of counts of single projections, as photon experiments record them.
package projections

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qtomo/qtomo/internal/stats/sample"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/model/bases"
	"github.com/qtomo/qtomo/tomo/internal/model/frame"
)

// Model is the Poisson likelihood at its best rate, as half the
// deviance: Σ λ − count + count·ln(count/λ), with λ = rate·exposure·tr(Π·ρ) + accidentals.
type Model struct {
	traits model.Traits
	record *measure.Projections
	rows   []measure.Projection
	// prepared has the input of each row, for a gate.
	prepared [][]measure.Ket
	total    float64
	// members lists the rows of each basis of the operator.
	members  [][]int
	operator *bases.Map

	columns *mat.CDense
	// For each row, signal is tr(Π·V·Vᴴ), mean is λ, and slope is the loss's derivative in tr(Π·ρ).
	signal, mean, slope []float64
}

// New returns the model of a valid record. Such experiments are too small to share among processes.
func New(record *measure.Projections, s model.Setup) (*Model, error) {
	count := len(record.Rows)
	m := &Model{
		record: record, rows: record.Rows, total: record.Shots(), prepared: s.Prepared,
		signal: make([]float64, count), mean: make([]float64, count), slope: make([]float64, count),
	}
	var distinct []pauli.Basis
	type setting struct {
		basis bases.Key
		input string
	}
	index, own := make(map[setting]int), model.Setup{Threads: s.Threads}
	for k, row := range record.Rows {
		key := setting{basis: bases.KeyOf(row.Basis)}
		if s.Prepared != nil {
			key.input = fmt.Sprint(s.Prepared[k])
		}
		if _, seen := index[key]; !seen {
			index[key] = len(distinct)
			distinct, m.members = append(distinct, row.Basis), append(m.members, nil)
			if s.Prepared != nil {
				own.Prepared = append(own.Prepared, s.Prepared[k])
			}
		}
		m.members[index[key]] = append(m.members[index[key]], k)
	}
	var err error
	if m.operator, err = bases.NewMap(distinct, own); err != nil {
		return nil, err
	}
	m.traits = model.Traits{
		Observations: float64(count - 1), Nuisances: 1, KnownErrors: true, Rates: !m.wholeCounts(),
		Curvature: m.total, Rounding: model.ShotRounding * m.total,
	}
	m.operator.Describe(&m.traits)
	return m, nil
}

// Traits implements model.Loss.
func (m *Model) Traits() model.Traits { return m.traits }

func (m *Model) wholeCounts() bool {
	for _, row := range m.rows {
		if row.Count != math.Trunc(row.Count) {
			return false
		}
	}
	return true
}

// Design implements model.Designer.
func (m *Model) Design() (d model.Design, err error) {
	n := float64(m.traits.Dim)
	d = model.Design{Shots: m.total, Span: min(float64(len(m.rows)), n*n)}
	if m.traits.Rates {
		d.Shots = math.Inf(1)
	}
	if m.traits.Dim <= frame.MaxQuickDim {
		d.Span, err = frame.Span(m.traits.Dim, m.readings)
	} else if letters, ok := bases.Letters(m.operator.Bases); ok {
		d.Span = min(d.Span, bases.CoveredPaulis(letters))
	}
	return d, err
}

// Repeat implements model.Repeater.
func (m *Model) Repeat(ctx context.Context, at model.Fitted, seed uint64, threads int) (model.Loss, error) {
	twin, err := New(&measure.Projections{Rows: slices.Clone(m.rows)},
		model.Setup{Threads: threads, Prepared: m.prepared})
	if err != nil {
		return nil, err
	}
	if _, err := twin.Evaluate(ctx, at.Mixture, false); err != nil {
		return nil, err
	}
	// An experiment without any event would not have been fitted.
	rng := sample.Stream(seed, 0)
	for twin.total = 0; twin.total == 0; {
		for k, mean := range twin.mean {
			twin.rows[k].Count = 0
			if mean > 0 {
				twin.rows[k].Count = distuv.Poisson{Lambda: max(mean, mean/m.total), Src: rng}.Rand()
			}
			twin.total += twin.rows[k].Count
		}
	}
	return twin, nil
}
