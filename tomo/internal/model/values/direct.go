package values

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/internal/fidelity"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// DirectFidelity implements model.DirectEstimator. Each value is a setting that measures one string.
// A random sample holds every string with the same chance, so all but the identity form one class.
func (m *Model) DirectFidelity(ctx context.Context, target *mat.CDense) (*fidelity.Estimate, error) {
	ideal, n := make([]float64, len(m.data)), float64(m.traits.Dim)
	m.forward(ideal, target)
	if !m.traits.KnownErrors {
		if 1+m.dot(ideal, ideal) < n*(1-threshold.Uncovered) {
			return nil, ctx.Err()
		}
		return fidelity.Normal((1+m.dot(ideal, m.data))/n, math.NaN()), ctx.Err()
	}
	terms, variance := make([]fidelity.Term, 0, 2*len(ideal)), 0.0
	if m.setup.Cluster.Process() == 0 {
		terms = append(terms, fidelity.TermOf(1, 1, 1/n), fidelity.Term{})
	}
	for k, value := range ideal {
		if term := fidelity.TermOf(value, m.data[k], 1/n); term.Weight > 0 {
			terms = append(terms, fidelity.Term{}, term)
			variance += value * value / (m.weights[k] * n * n)
		}
	}
	variance = cluster.Total(m.setup.Cluster, variance)
	sample := fidelity.Sample{
		Target: target, Classes: fidelity.AllButIdentity{}, Terms: cluster.Gather(m.setup.Cluster, terms),
		Distinct: true, Random: m.evenLetters,
		ShotVariance: func(scales []float64) float64 { return scales[1] * scales[1] * variance },
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return sample.Estimate(), nil
}

// haveEvenLetters reports whether I, X, Y and Z are as even on each qubit as in a random sample of all strings.
func haveEvenLetters(observables []pauli.String) bool {
	var counts [pauli.MaxQubits][4]float64
	qubits := observables[0].Qubits()
	// More strings would only make the test too strict for a sample that is good enough.
	const most = 4096
	rng, draws := rand.New(rand.NewPCG(0, 0)), min(len(observables), most)
	for k := range draws {
		if draws == most {
			k = rng.IntN(len(observables))
		}
		x, z := observables[k].Masks()
		for bit := range qubits {
			counts[bit][x>>bit&1<<1|z>>bit&1]++
		}
	}
	expected := float64(draws) / 4
	return draws >= threshold.FewestRandom && !slices.ContainsFunc(counts[:qubits], func(c [4]float64) bool {
		return max(slices.Max(c[:])-expected, expected-slices.Min(c[:])) > threshold.ClearSigmas*math.Sqrt(expected)
	})
}
