package direct

import (
	"context"
	"math"
	"math/bits"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/tomo/internal/fidelity"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// On random settings the mean that complete takes is still unbiased, but most of its spread is the luck
// of the draw, which the target's own predictions show too. So the elements U_QP are sorted into classes by
// the weights of P and Q, and the readings are regressed on the predictions of each class:
//
//	F = Σ slope·(the class's Σ U_QP²/n²) + mean of score·residual.
//
// That is unbiased for any slopes; good ones only make the residuals small. A class that the settings
// hardly met, as happens to the long strings of a Clifford gate, is unknown and enters through a bound.

const (
	// mostPredictions bounds the memory, at 256 MiB, and the time. It admits 16,384 settings of 7 qubits.
	mostPredictions = 1 << 24
	// leastMet is the share of its due that the settings must have met of a class. With less they
	// have missed its large elements, for which the small ones do not speak.
	leastMet = 0.25
)

// byWeights sorts the strings of a Choi state, whose high bits are the output.
type byWeights struct{ qubits int }

// Count implements fidelity.Classes.
func (c byWeights) Count() int { return (c.qubits + 1) * (c.qubits + 1) }

// Of implements fidelity.Classes.
func (c byWeights) Of(_, support uint32) int {
	return c.class(bits.OnesCount32(support&(1<<c.qubits-1)), bits.OnesCount32(support>>c.qubits))
}

func (c byWeights) class(input, output int) int { return output*(c.qubits+1) + input }

// draw holds what the estimate needs of each random setting.
type draw struct {
	*layout
	classes byWeights
	// totals has the Weight and the Size of each class.
	totals []fidelity.Term
	// predictions and scores are by setting, weight of the input string, and subset. The scores are those of a mean.
	predictions, scores [][][]float64
	readings            [][]float64
}

// sampled estimates from a random share of the settings.
func (e *estimator) sampled(ctx context.Context, duals frames) *fidelity.Estimate {
	s := e.thinned().newDraw(ctx, duals)
	if ctx.Err() != nil {
		return nil
	}
	var (
		unknown fidelity.Term
		known   = s.traceShare()
		count   = len(s.settings)
		leftOut = make([]float64, count)
		scores  = rows(count, s.dim)
	)
	common := s.commonSlope()
	for output := 1; output <= s.qubits; output++ {
		r := s.newRegression(output, common)
		value, ok := r.estimate(scores, leftOut)
		if !ok || ctx.Err() != nil {
			return nil
		}
		known += value
		unknown.Add(r.unknown)
	}
	return fidelity.Partial(known, s.guess(known, unknown), s.reach(scores, leftOut), unknown)
}

// thinned returns an estimator with as many of the settings, drawn at random, as are affordable.
func (e *estimator) thinned() *estimator {
	most := mostPredictions / (e.dim * (e.qubits + 1))
	if len(e.settings) <= most {
		return e
	}
	fewer := *e.layout
	fewer.settings = nil
	for _, k := range rand.New(rand.NewPCG(0, 0)).Perm(len(e.settings))[:most] {
		fewer.settings = append(fewer.settings, e.settings[k])
	}
	return &estimator{&fewer, e.target, e.threads}
}

func (e *estimator) newDraw(ctx context.Context, duals frames) *draw {
	count, own := len(e.settings), e.ownFrames()
	s := &draw{
		layout: e.layout, classes: byWeights{e.qubits}, readings: e.readings(),
		predictions: make([][][]float64, count), scores: make([][][]float64, count),
	}
	isotropic := e.isIsotropic(duals)
	e.eachSetting(ctx, func(k int, r *responder) {
		s.predictions[k] = r.respond(own.of(e.settings[k]))
		if isotropic {
			s.scores[k] = tripled(s.predictions[k])
		} else {
			s.scores[k] = r.respond(duals.of(e.settings[k]))
		}
		for _, scores := range s.scores[k] {
			floats.Scale(e.traceShare(), scores)
		}
	})
	if ctx.Err() == nil {
		choi := mat.NewCDense(e.dim*e.dim, 1, cmat.Data(cmat.Clone(e.target)))
		cmat.Scale(1/cmat.Norm(cmat.Data(choi)), cmat.Data(choi))
		s.totals = fidelity.Totals(choi, s.classes)
		// Totals that come from a sample need not add up to 1.
		sum := 0.0
		for _, total := range s.totals[1:] {
			sum += total.Weight
		}
		for i := range s.totals {
			s.totals[i].Weight *= (1 - e.traceShare()) / sum
			s.totals[i].Size *= (1 - e.traceShare()) / sum
		}
	}
	return s
}

// isIsotropic reports whether each dual is (1, 3·r), as for X, Y and Z, their six states, or a tetrahedron.
func (l *layout) isIsotropic(duals frames) bool {
	for site, alphabet := range l.alphabets {
		for letter, v := range alphabet {
			dual := duals[site][letter]
			if !floats.EqualApprox(append(dual.vector[:], dual.identity), []float64{3 * v[0], 3 * v[1], 3 * v[2], 1},
				resolution) {
				return false
			}
		}
	}
	return true
}

// tripled returns the response to isotropic duals, from that to the letters.
func tripled(predictions [][]float64) [][]float64 {
	scores := rows(len(predictions), len(predictions[0]))
	for input := range scores {
		for subset, prediction := range predictions[input] {
			scores[input][subset] = powerOfThree(input+bits.OnesCount(uint(subset))) * prediction
		}
	}
	return scores
}

func powerOfThree(exponent int) float64 {
	power := 1.0
	for range exponent {
		power *= 3
	}
	return power
}

// commonSlope is that of all readings against all predictions.
func (s *draw) commonSlope() float64 {
	overlap, weight := 0.0, threshold.Uncovered
	for k, readings := range s.readings {
		for subset := 1; subset < s.dim; subset++ {
			prediction := 0.0
			for _, part := range s.predictions[k] {
				prediction += part[subset]
			}
			overlap += prediction * readings[subset]
			weight += prediction * prediction
		}
	}
	return overlap / weight
}

// reach returns half the width of the 95% interval of the known part, from the scores that it gives the
// readings in the end, and its change when each setting is left out.
//
// The jackknife finds shot noise and the luck of the draw. The latter fades as the settings exhaust all
// that there are. Few settings may carry most of the variance, so the quantile is Student's, for the
// effective number of those: by their scores or by their changes, whichever is less.
func (s *draw) reach(scores [][]float64, leftOut []float64) float64 {
	count := float64(len(leftOut))
	mean := floats.Sum(leftOut) / count
	changes, leverages := make([]float64, len(leftOut)), make([]float64, len(leftOut))
	for k, change := range leftOut {
		changes[k] = (change - mean) * (change - mean) * (count - 1) / count
		leverages[k] = floats.Dot(scores[k], scores[k])
	}
	jackknife := floats.Sum(changes)
	shots, single := s.shotVariance(scores)
	luck := max(jackknife-shots, 0)
	if single == 0 {
		luck *= 1 - count/s.combinations()
	}
	// The squares of normal numbers count as a third of their number, since their kurtosis is 3.
	freedom := max(min(3*effectiveCount(changes), effectiveCount(leverages))-1, 1)
	drawn := math.Pow(threshold.StudentConfidence(freedom), 2) * (shots + luck)
	return math.Sqrt(drawn + threshold.Confidence*threshold.Confidence*s.calibrationVariance(scores, s.readings))
}

// effectiveCount is the number of equal weights that are as uneven as these: (Σ w)²/Σ w².
func effectiveCount(weights []float64) float64 {
	sum := floats.Sum(weights)
	return sum * sum / max(floats.Dot(weights, weights), math.SmallestNonzeroFloat64)
}
