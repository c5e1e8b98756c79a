package tomo

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/internal/deviance"
	"github.com/qtomo/qtomo/pauli"
)

// forecast describes the data that a state would give.
type forecast struct {
	// Moments are those of twice the loss. They are zero where the data have no statistics.
	deviance.Moments
	// scrambled says that the state spreads over the outcomes as a random one
	// does, so that no single measurement holds much of what is known of it.
	scrambled bool
}

func (m *valuesModel) forecast(context.Context, mixture) (forecast, error) {
	var squares, fourths float64
	for _, value := range m.data {
		squares, fourths = squares+value*value, fourths+value*value*value*value
	}
	// Gaussian values have a kurtosis of 3.
	f := forecast{scrambled: fourths*float64(len(m.data)) < 5*squares*squares}
	if m.facts.knownErrors {
		f.Moments = deviance.Gaussian(m.facts.observations)
	}
	return f, nil
}

func (m *countsModel) forecast(ctx context.Context, at mixture) (f forecast, err error) {
	moments, collisions := make([]deviance.Moments, len(m.settings)), make([]float64, len(m.settings))
	err = m.predict(ctx, at, func(_, k int, p []float64) {
		moments[k], collisions[k] = deviance.Multinomial(p, m.shots[k]), floats.Dot(p, p)
	})
	for _, part := range moments {
		f.Add(part)
	}
	// A random pure state has Σ p² = 2/n.
	f.scrambled = slices.Max(collisions)*float64(m.facts.dim) < 3
	return f, err
}

// predict visits the probabilities of each setting's readings.
func (m *countsModel) predict(ctx context.Context, at mixture, visit pauli.Visitor) error {
	return m.operator.passes(at.columns).Probabilities(ctx, at.columns, func(worker, k int, p []float64) {
		floats.Scale(1-at.floor, p)
		floats.AddConst(at.floor/float64(len(p)), p)
		if m.readout != nil {
			m.readout.forward.Apply(p)
		}
		visit(worker, k, p)
	})
}

func (m *projectionsModel) forecast(ctx context.Context, at mixture) (f forecast, err error) {
	if _, err := m.evaluate(ctx, at, false); err != nil || !m.wholeCounts() {
		return f, err
	}
	f.Moments = deviance.Poisson(m.mean)
	return f, nil
}

func (m *projectionsModel) wholeCounts() bool {
	for _, row := range m.rows {
		if row.Count != math.Trunc(row.Count) {
			return false
		}
	}
	return true
}

// fittedParameters counts those that the fit really used. Without a floor it
// presses against the boundary of all states, which holds back a column that is
// no heavier than the noise: that column absorbs only part of its share.
func (f *fitter) fittedParameters(m mixture, shares []float64, d design) float64 {
	const faded = 1e-6
	noise, rank, free := math.Sqrt(float64(f.dim)/f.curvature), 0, 0.0
	for _, share := range shares {
		if share*(1-m.floor) > faded {
			rank, free = rank+1, free+share/(share+noise)
		}
	}
	count := parameters(f.dim, rank)
	if m.floor == 0 {
		count = float64(rank*rank-1) + 2*float64(f.dim-rank)*free
	}
	return min(count, d.span-1) + f.nuisances
}
