package counts

import (
	"context"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/bloch"
	"github.com/qtomo/qtomo/internal/linalg/kron"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/model/bases"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// Both estimates from counts give each outcome of each setting a score, and add
// up the scores of the shots.

// DirectFidelity implements model.DirectEstimator.
func (m *Model) DirectFidelity(ctx context.Context, target *mat.CDense) (*model.Estimate, error) {
	if letters, ok := bases.Letters(m.operator.Bases); ok {
		if found, err := m.averagePaulis(ctx, target, letters); found != nil || err != nil {
			return found, err
		}
	}
	if !bases.LookRandom(m.operator.Bases) {
		return nil, nil
	}
	return m.shadowMean(ctx, target)
}

// meanScore returns the mean over a setting's shots. It first turns the scores
// of true outcomes into those of readings, with the same mean.
func (m *Model) meanScore(setting int, scores []float64) float64 {
	if m.readout != nil {
		m.readout.inverseBack.Apply(scores)
	}
	sum := 0.0
	for i, outcome := range m.settings[setting].Outcomes {
		sum += m.settings[setting].Counts[i] * scores[outcome]
	}
	return sum / m.shots[setting]
}

// averagePaulis is Σ ⟨ψ|P|ψ⟩·⟨P⟩/n, with each ⟨P⟩ averaged over all shots that
// measure it. It returns nil unless the settings cover the target.
func (m *Model) averagePaulis(
	ctx context.Context, target *mat.CDense, letters []pauli.String,
) (*model.Estimate, error) {
	hadamard, n := kron.Hadamard(letters[0].Qubits()), float64(m.traits.Dim)
	shots, err := m.shotsOfPaulis(ctx, target, letters, hadamard)
	if shots == nil {
		return nil, err
	}
	sums, variances, slopes := make([]float64, len(letters)), make([]float64, len(letters)), m.newCalibrationSlopes()
	m.operator.Probabilities(ctx, target, func(_, k int, scores []float64) {
		hadamard.Apply(scores)
		x, z := letters[k].Masks()
		for kept, ideal := range scores {
			scores[kept] = 0
			if math.Abs(ideal) > negligibleValue {
				scores[kept] = ideal / (n * max(1, shots[bloch.Place(x&uint32(kept), z&uint32(kept))]))
			}
		}
		hadamard.Apply(scores)
		mean := m.meanScore(k, scores)
		sums[k], variances[k] = mean*m.shots[k], m.scoreVariance(k, scores, mean)
		slopes.add(k, scores)
	})
	bases.Sum(ctx, m.setup.Cluster, sums)
	bases.Sum(ctx, m.setup.Cluster, variances)
	stderr := math.Sqrt(floats.Sum(variances) + slopes.variance(ctx))
	return &model.Estimate{Value: floats.Sum(sums), Stderr: stderr}, ctx.Err()
}

// negligibleValue is the rounding error of an expectation value that is 0.
const negligibleValue = 1e-10

// shotsOfPaulis returns the shots that measure each string on which the target
// has weight, by its place in the Bloch tensor, or nil if some string has none.
func (m *Model) shotsOfPaulis(
	ctx context.Context, target *mat.CDense, letters []pauli.String, hadamard *kron.Product,
) (map[int]float64, error) {
	// By Parseval a setting holds the share Σ p² of the weight. Adding these
	// counts some strings twice, but rules out most large jobs without any table.
	shares := make([]float64, len(letters))
	m.operator.Probabilities(ctx, target, func(_, k int, p []float64) { shares[k] = floats.Dot(p, p) })
	bases.Sum(ctx, m.setup.Cluster, shares)
	if ctx.Err() != nil || floats.Sum(shares) < 1-threshold.Uncovered {
		return nil, ctx.Err()
	}
	// Every process needs the whole table, which takes no counts to make.
	everySetting, err := bases.NewMap(m.operator.Bases, model.Setup{Threads: m.setup.Threads})
	if err != nil {
		return nil, err
	}
	var (
		mutex  sync.Mutex
		weight float64
	)
	const maxStrings = 1 << 24
	shots := make(map[int]float64)
	everySetting.Probabilities(ctx, target, func(_, k int, ideals []float64) {
		hadamard.Apply(ideals)
		x, z := letters[k].Masks()
		mutex.Lock()
		defer mutex.Unlock()
		for kept, ideal := range ideals {
			if math.Abs(ideal) > negligibleValue && len(shots) < maxStrings {
				place := bloch.Place(x&uint32(kept), z&uint32(kept))
				// Sums of whole numbers are exact in any order.
				shots[place] += m.shots[k]
				if shots[place] == m.shots[k] {
					weight += ideal * ideal
				}
			}
		}
	})
	if ctx.Err() != nil || len(shots) == maxStrings || weight < float64(m.traits.Dim)*(1-threshold.Uncovered) {
		return nil, ctx.Err()
	}
	return shots, nil
}

// scoreVariance returns the variance of the sum of a setting's scores.
func (m *Model) scoreVariance(k int, scores []float64, mean float64) float64 {
	seen, possible := 0.0, 0.0
	for i, outcome := range m.settings[k].Outcomes {
		seen += m.settings[k].Counts[i] * (scores[outcome] - mean) * (scores[outcome] - mean)
	}
	for _, score := range scores {
		possible += (score - mean) * (score - mean) / float64(len(scores))
	}
	// One shot has no spread of its own, and shots that all agree are not exact:
	// white noise stands in for the first, and adds one shot to the experiment.
	if m.shots[k] < 2 {
		return possible
	}
	return seen*m.shots[k]/(m.shots[k]-1) + possible/float64(len(m.settings))
}
