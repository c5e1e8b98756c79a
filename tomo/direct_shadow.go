package tomo

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/linalg/kron"
)

// In the classical shadows of Huang, Kueng and Preskill (2020) a shot stands for
// ⊗(3·|s⟩⟨s| − I). Its overlap with a state is a score S·p, where p holds the
// state's probabilities in that setting and S is symmetric.

// shadowPass returns pᵀ·S·p of U·Uᴴ for each setting. visit, if set, receives the scores.
func (m *countsModel) shadowPass(ctx context.Context, u *mat.CDense, visit func(setting int, scores []float64)) []float64 {
	inverse := kron.New(slices.Repeat([][2][2]float64{{{2, -1}, {-1, 2}}}, m.operator.bases[0].Qubits()))
	own, copies := make([]float64, len(m.settings)), make([][]float64, m.threads)
	m.operator.probabilities(ctx, u, func(worker, k int, scores []float64) {
		copies[worker] = append(copies[worker][:0], scores...)
		inverse.Apply(scores)
		if own[k] = floats.Dot(copies[worker], scores); visit != nil {
			visit(k, scores)
		}
	})
	sumOverRanks(ctx, m.cluster, own)
	return own
}

// shadows hold, for each setting, the mean score of the target's own outcomes and that of the shots.
type shadows struct {
	ideal, measured []float64
	// These are variances of the mean over all shots.
	shotVariance, calibrationVariance float64
}

func (m *countsModel) shadows(ctx context.Context, target *mat.CDense) (s shadows, err error) {
	variances, slopes := make([]float64, len(m.settings)), m.newCalibrationSlopes()
	s.measured = make([]float64, len(m.settings))
	s.ideal = m.shadowPass(ctx, target, func(k int, scores []float64) {
		s.measured[k] = m.meanScore(k, scores)
		variances[k] = m.scoreVariance(k, scores, s.measured[k])
		slopes.add(k, scores)
	})
	sumOverRanks(ctx, m.cluster, s.measured)
	sumOverRanks(ctx, m.cluster, variances)
	s.shotVariance, s.calibrationVariance = floats.Sum(variances)/(m.total*m.total), slopes.variance(ctx)/(m.total*m.total)
	return s, ctx.Err()
}

// shadowMean is the mean score of all shots.
func (m *countsModel) shadowMean(ctx context.Context, target *mat.CDense) (*estimate, error) {
	s, err := m.shadows(ctx, target)
	// The mean can hinge on rare settings, and a sample that lacks them shows no
	// sign of it in its spread. Then it also misses the target's fidelity with itself.
	// A sample that has them can spread too far to say anything.
	const useless = 0.5
	if self := m.meanOverSettings(s.ideal); err != nil || math.Abs(self.value-1) > 3*self.stderr || self.stderr > useless {
		return nil, err
	}
	mean := m.meanOverSettings(s.measured)
	mean.stderr = math.Sqrt(mean.stderr*mean.stderr + s.calibrationVariance)
	return mean, nil
}

// shadowExcess is the mean score that a state predicts, less that of the shots, in
// units of the target's own. The spread between settings cancels, so shot noise is
// all that the true state leaves.
func (m *countsModel) shadowExcess(ctx context.Context, target *mat.CDense, at mixture) (estimate, error) {
	s, err := m.shadows(ctx, target)
	if err != nil {
		return estimate{}, err
	}
	// Probabilities add over columns, and 2·pᵀSq = (p + q)ᵀS(p + q) − pᵀSp − qᵀSq.
	alone, both := m.shadowPass(ctx, at.factor(), nil), m.shadowPass(ctx, cmat.Concat(target, at.factor()), nil)
	excess := 0.0
	for k, shots := range m.shots {
		predicted := (both[k]-alone[k]-s.ideal[k])/2 + at.floor/float64(m.facts.dim)
		excess += shots / m.total * (predicted - s.measured[k])
	}
	unit := m.meanOverSettings(s.ideal).value
	return estimate{excess / unit, math.Sqrt(s.shotVariance+s.calibrationVariance) / unit}, ctx.Err()
}

// meanOverSettings weighs by the shots, and takes its error from the spread between settings.
func (m *countsModel) meanOverSettings(values []float64) *estimate {
	mean, variance, count := floats.Dot(values, m.shots)/m.total, 0.0, float64(len(values))
	for k, value := range values {
		share := m.shots[k] / m.total * (value - mean)
		variance += share * share
	}
	return &estimate{mean, math.Sqrt(variance * count / (count - 1))}
}
