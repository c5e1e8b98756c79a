package counts

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/linalg/kron"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/model/bases"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// In the classical shadows of Huang, Kueng and Preskill (2020) a shot stands for
// ⊗(3·|s⟩⟨s| − I). Its overlap with a state is a score S·p, where p holds the
// state's probabilities in that setting and S is symmetric.

// shadowPass returns pᵀ·S·p of U·Uᴴ for each setting. visit, if set, receives the scores.
func (m *Model) shadowPass(ctx context.Context, u *mat.CDense, visit func(setting int, scores []float64)) []float64 {
	inverse := kron.New(slices.Repeat([][2][2]float64{{{2, -1}, {-1, 2}}}, m.operator.Bases[0].Qubits()))
	own, copies := make([]float64, len(m.settings)), make([][]float64, m.setup.Threads)
	m.operator.Probabilities(ctx, u, func(worker, k int, scores []float64) {
		copies[worker] = append(copies[worker][:0], scores...)
		inverse.Apply(scores)
		own[k] = floats.Dot(copies[worker], scores)
		if visit != nil {
			visit(k, scores)
		}
	})
	bases.Sum(ctx, m.setup.Cluster, own)
	return own
}

// shadows hold, for each setting, the mean score of the target's own outcomes and that of the shots.
type shadows struct {
	ideal, measured []float64
	// These are variances of the mean over all shots.
	shotVariance, calibrationVariance float64
}

func (m *Model) shadows(ctx context.Context, target *mat.CDense) (s shadows, err error) {
	variances, slopes := make([]float64, len(m.settings)), m.newCalibrationSlopes()
	s.measured = make([]float64, len(m.settings))
	s.ideal = m.shadowPass(ctx, target, func(k int, scores []float64) {
		s.measured[k] = m.meanScore(k, scores)
		variances[k] = m.scoreVariance(k, scores, s.measured[k])
		slopes.add(k, scores)
	})
	bases.Sum(ctx, m.setup.Cluster, s.measured)
	bases.Sum(ctx, m.setup.Cluster, variances)
	s.shotVariance = floats.Sum(variances) / (m.total * m.total)
	s.calibrationVariance = slopes.variance(ctx) / (m.total * m.total)
	return s, ctx.Err()
}

// shadowMean is the mean score of all shots.
func (m *Model) shadowMean(ctx context.Context, target *mat.CDense) (*model.Estimate, error) {
	s, err := m.shadows(ctx, target)
	// The mean can hinge on rare settings, and a sample that lacks them shows no
	// sign of it in its spread. Then it also misses the target's fidelity with itself.
	// A sample that has them can spread too far to say anything.
	self := m.meanOverSettings(s.ideal)
	if err != nil || math.Abs(self.Value-1) > threshold.Sigmas*self.Stderr || self.Stderr > threshold.UselessError {
		return nil, err
	}
	mean := m.meanOverSettings(s.measured)
	mean.Stderr = math.Sqrt(mean.Stderr*mean.Stderr + s.calibrationVariance)
	return mean, nil
}

// FidelityExcess is the mean score that a state predicts, less that of the shots, in
// units of the target's own. The spread between settings cancels, so shot noise is
// all that the true state leaves.
func (m *Model) FidelityExcess(ctx context.Context, target *mat.CDense, at model.Mixture) (model.Estimate, error) {
	s, err := m.shadows(ctx, target)
	if err != nil {
		return model.Estimate{}, err
	}
	// Probabilities add over columns, and 2·pᵀSq = (p + q)ᵀS(p + q) − pᵀSp − qᵀSq.
	alone, both := m.shadowPass(ctx, at.Factor(), nil), m.shadowPass(ctx, cmat.Concat(target, at.Factor()), nil)
	excess := 0.0
	for k, shots := range m.shots {
		predicted := (both[k]-alone[k]-s.ideal[k])/2 + at.Floor/float64(m.traits.Dim)
		excess += shots / m.total * (predicted - s.measured[k])
	}
	unit := m.meanOverSettings(s.ideal).Value
	stderr := math.Sqrt(s.shotVariance + s.calibrationVariance)
	return model.Estimate{Value: excess / unit, Stderr: stderr / unit}, ctx.Err()
}

// meanOverSettings weighs by the shots, and takes its error from the spread between settings.
func (m *Model) meanOverSettings(values []float64) *model.Estimate {
	mean, variance, count := floats.Dot(values, m.shots)/m.total, 0.0, float64(len(values))
	for k, value := range values {
		share := m.shots[k] / m.total * (value - mean)
		variance += share * share
	}
	return &model.Estimate{Value: mean, Stderr: math.Sqrt(variance * count / (count - 1))}
}
