package tomo

import (
	"context"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/bloch"
	"github.com/qtomo/qtomo/internal/linalg/kron"
	"github.com/qtomo/qtomo/pauli"
)

// Both estimates from counts give each outcome of each setting a score, and add
// up the scores of the shots.

func (m *countsModel) direct(ctx context.Context, target *mat.CDense) (*estimate, error) {
	if letters, ok := lettersOf(m.operator.bases); ok {
		if found, err := m.averagePaulis(ctx, target, letters); found != nil || err != nil {
			return found, err
		}
	}
	if !lookRandom(m.operator.bases) {
		return nil, nil
	}
	return m.shadowMean(ctx, target)
}

// meanScore returns the mean over a setting's shots. It first turns the scores
// of true outcomes into those of readings, with the same mean.
func (m *countsModel) meanScore(setting int, scores []float64) float64 {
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
func (m *countsModel) averagePaulis(ctx context.Context, target *mat.CDense, letters []pauli.String) (*estimate, error) {
	hadamard, n := kron.Hadamard(letters[0].Qubits()), float64(m.facts.dim)
	shots, err := m.shotsOfPaulis(ctx, target, letters, hadamard)
	if shots == nil {
		return nil, err
	}
	sums, variances, slopes := make([]float64, len(letters)), make([]float64, len(letters)), m.newCalibrationSlopes()
	m.operator.probabilities(ctx, target, func(_, k int, scores []float64) {
		hadamard.Apply(scores)
		x, z := letters[k].Masks()
		for kept, ideal := range scores {
			if scores[kept] = 0; math.Abs(ideal) > negligibleValue {
				scores[kept] = ideal / (n * max(1, shots[bloch.Place(x&uint32(kept), z&uint32(kept))]))
			}
		}
		hadamard.Apply(scores)
		mean := m.meanScore(k, scores)
		sums[k], variances[k] = mean*m.shots[k], m.scoreVariance(k, scores, mean)
		slopes.add(k, scores)
	})
	sumOverRanks(ctx, m.cluster, sums)
	sumOverRanks(ctx, m.cluster, variances)
	return &estimate{floats.Sum(sums), math.Sqrt(floats.Sum(variances) + slopes.variance(ctx))}, ctx.Err()
}

// negligibleValue is the rounding error of an expectation value that is 0.
const negligibleValue = 1e-10

// shotsOfPaulis returns the shots that measure each string on which the target
// has weight, by its place in the Bloch tensor, or nil if some string has none.
func (m *countsModel) shotsOfPaulis(ctx context.Context, target *mat.CDense, letters []pauli.String, hadamard *kron.Product) (map[int]float64, error) {
	// By Parseval a setting holds the share Σ p² of the weight. Adding these
	// counts some strings twice, but rules out most large jobs without any table.
	shares := make([]float64, len(letters))
	m.operator.probabilities(ctx, target, func(_, k int, p []float64) { shares[k] = floats.Dot(p, p) })
	if sumOverRanks(ctx, m.cluster, shares); ctx.Err() != nil || floats.Sum(shares) < 1-uncovered {
		return nil, ctx.Err()
	}
	// Every rank needs the whole table, which takes no counts to make.
	everySetting, err := newBasisMap(m.operator.bases, setup{threads: m.threads})
	if err != nil {
		return nil, err
	}
	var (
		mutex  sync.Mutex
		weight float64
	)
	const maxStrings = 1 << 24
	shots := make(map[int]float64)
	everySetting.probabilities(ctx, target, func(_, k int, ideals []float64) {
		hadamard.Apply(ideals)
		x, z := letters[k].Masks()
		mutex.Lock()
		defer mutex.Unlock()
		for kept, ideal := range ideals {
			if math.Abs(ideal) > negligibleValue && len(shots) < maxStrings {
				place := bloch.Place(x&uint32(kept), z&uint32(kept))
				// Sums of whole numbers are exact in any order.
				if shots[place] += m.shots[k]; shots[place] == m.shots[k] {
					weight += ideal * ideal
				}
			}
		}
	})
	if ctx.Err() != nil || len(shots) == maxStrings || weight < float64(m.facts.dim)*(1-uncovered) {
		return nil, ctx.Err()
	}
	return shots, nil
}

// scoreVariance returns the variance of the sum of a setting's scores.
func (m *countsModel) scoreVariance(k int, scores []float64, mean float64) float64 {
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
