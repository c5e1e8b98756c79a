package direct

import (
	"math/bits"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/tomo/internal/fidelity"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// regression is the part of a draw whose output strings have one weight.
type regression struct {
	*draw
	subsets []int
	// inputs lists the weights of the input strings that get a slope of their own, and weights their totals.
	// The others are unknown.
	inputs  []int
	weights []float64
	unknown fidelity.Term
	// common is the slope from which those depart.
	common float64
}

func (s *draw) newRegression(output int, common float64) *regression {
	r := &regression{draw: s, common: common}
	for subset := range s.dim {
		if bits.OnesCount(uint(subset)) == output {
			r.subsets = append(r.subsets, subset)
		}
	}
	met := make([]float64, len(s.settings))
	for input := 1; input <= s.qubits; input++ {
		total := s.totals[s.classes.class(input, output)]
		if total.Weight == 0 {
			continue
		}
		clear(met)
		for k := range met {
			for _, subset := range r.subsets {
				met[k] += s.predictions[k][input][subset] * s.predictions[k][input][subset]
			}
		}
		// A setting meets an element with the chance 3^(−weight of P − weight of Q).
		due := float64(len(met)) * total.Weight / (s.traceShare() * powerOfThree(input+output))
		if floats.Sum(met) >= leastMet*due && effectiveCount(met) >= threshold.FewestSettings {
			r.inputs, r.weights = append(r.inputs, input), append(r.weights, total.Weight)
		} else {
			r.unknown.Add(total)
		}
	}
	return r
}

// moments are sums over settings, of the predictions x of the classes, the score s, and the
// residual y that the common slope leaves.
type moments struct {
	// xx is a square matrix, row by row.
	xx, xy, sx []float64
	sy, count  float64
}

func newMoments(classes int) *moments {
	return &moments{xx: make([]float64, classes*classes), xy: make([]float64, classes), sx: make([]float64, classes)}
}

func (m *moments) set(other *moments) {
	copy(m.xx, other.xx)
	copy(m.xy, other.xy)
	copy(m.sx, other.sx)
	m.sy, m.count = other.sy, other.count
}

// add counts a setting so many times.
func (r *regression) add(m *moments, k int, times float64) {
	predictions := r.predictions[k]
	for _, subset := range r.subsets {
		residual, score := r.readings[k][subset], r.score(k, subset)
		for _, part := range predictions {
			residual -= r.common * part[subset]
		}
		for i, input := range r.inputs {
			x := times * predictions[input][subset]
			m.xy[i] += x * residual
			m.sx[i] += x * score
			for j, other := range r.inputs {
				m.xx[i*len(r.inputs)+j] += x * predictions[other][subset]
			}
		}
		m.sy += times * score * residual
	}
	m.count += times
}

func (r *regression) score(k, subset int) (score float64) {
	for _, input := range r.inputs {
		score += r.scores[k][input][subset]
	}
	return score
}

// value returns the known part of F, and what it gives to each x·y besides the mean of s·y.
func (r *regression) value(m *moments) (value float64, multipliers []float64, ok bool) {
	classes := len(r.inputs)
	missed := floats.AddScaledTo(make([]float64, classes), r.weights, -1/m.count, m.sx)
	var factor mat.Cholesky
	if !factor.Factorize(mat.NewSymDense(classes, m.xx)) {
		return 0, nil, false
	}
	multipliers = make([]float64, classes)
	// The predictions of the classes differ in size by many orders, which the condition number takes for danger.
	_ = factor.SolveVecTo(mat.NewVecDense(classes, multipliers), mat.NewVecDense(classes, missed))
	return r.common*floats.Sum(r.weights) + m.sy/m.count + floats.Dot(multipliers, m.xy), multipliers, true
}

// estimate returns the known part of F. It sets the final scores of its subsets, and adds to leftOut
// how that part changes without each setting. It reports false if the slopes are not determined.
func (r *regression) estimate(scores [][]float64, leftOut []float64) (float64, bool) {
	classes := len(r.inputs)
	if classes == 0 {
		return 0, true
	}
	all, rest := newMoments(classes), newMoments(classes)
	for k := range r.settings {
		r.add(all, k, 1)
	}
	for i := range classes {
		// Classes whose predictions happen to be proportional share their slope.
		const ridge = 1e-9
		all.xx[i*classes+i] *= 1 + ridge
	}
	value, multipliers, ok := r.value(all)
	if !ok {
		return 0, false
	}
	for k := range r.settings {
		for _, subset := range r.subsets {
			scores[k][subset] = r.score(k, subset) / all.count
			for i, input := range r.inputs {
				scores[k][subset] += multipliers[i] * r.predictions[k][input][subset]
			}
		}
		rest.set(all)
		r.add(rest, k, -1)
		without, _, ok := r.value(rest)
		if !ok {
			return 0, false
		}
		leftOut[k] += without - value
	}
	return value, true
}
