// Package fidelity estimates the fidelity with a pure target from the data alone.
//
// It is F = Σ ψ_P·ρ_P / n over all Pauli strings P, with the expectations ψ_P of the target and
// ρ_P of the state. The strings that were measured enter as they are. Random settings also speak
// for the others: the ratio Σ ψ_P·ρ_P / Σ ψ_P² of those measured stands for their whole class.
// What is left is unknown, and enters the interval through a bound. No model of the noise is used.
package fidelity

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// Estimate is what the data alone say of a fidelity.
type Estimate struct {
	// Value may lie outside [0, 1]. Stderr includes the doubt about unknown strings. It
	// is NaN if the data have no errors.
	Value, Stderr float64
	// Low and High bound the fidelity in 95% of experiments.
	Low, High float64
	// BoundOnly says that so much is unknown that Value is a guess.
	BoundOnly bool
}

// Normal returns the estimate of a value with a normal error.
func Normal(value, stderr float64) *Estimate {
	// A value outside [0, 1] counts as on the edge, so that the width is never 0.
	inside, reach := min(max(value, 0), 1), threshold.Confidence*stderr
	return &Estimate{Value: value, Stderr: stderr, Low: max(lowest(inside, reach), 0), High: min(inside+reach, 1)}
}

// lowest returns the low end of value ± reach. Near 1 the errors are rare events, and a sample that
// happens to have few of them also shows too little variance. So, as in Wilson's interval, the
// variance is taken at the end itself, in proportion to 1 − F: d² = reach²·(1 + d/(1 − value)).
func lowest(value, reach float64) float64 {
	skew := reach / max(1-value, reach, math.SmallestNonzeroFloat64) / 2
	return value - reach*(skew+math.Hypot(1, skew))
}

// Term is a sum over some strings. It holds floats alone, so that processes can add it.
type Term struct {
	// Overlap is Σ ψ_P·ρ_P/n, Weight is Σ ψ_P²/n and Size is Σ |ψ_P|/n.
	Overlap, Weight, Size float64
}

// rounding is what a target that was stored in single precision has on any string.
const rounding = 1e-6

// TermOf returns share times the term of one string, where share includes the 1/n.
func TermOf(ideal, measured, share float64) Term {
	size := math.Abs(ideal)
	if size < rounding {
		return Term{}
	}
	return Term{share * ideal * measured, share * ideal * ideal, share * size}
}

// OfSums is TermOf for many strings, whose plain sums t holds. Their measured values are taken times scale.
func (t Term) OfSums(share, scale float64) Term {
	if t.Weight < rounding*t.Size {
		return Term{}
	}
	return Term{share * scale * t.Overlap, share * t.Weight, share * t.Size}
}

// Add adds other to t.
func (t *Term) Add(other Term) {
	t.Overlap += other.Overlap
	t.Weight += other.Weight
	t.Size += other.Size
}

// Sample is what some settings measured of a target.
type Sample struct {
	Target  *mat.CDense
	Classes Classes
	// Terms holds one for each class of the first setting, then of the second, and so on.
	Terms []Term
	// Distinct says that the terms add up to each measured string once. Otherwise the axes are
	// continuous, so that no string is ever measured as such, and only ratios of terms count.
	Distinct bool
	// Random says that the settings were drawn with no regard to the state.
	Random bool
	// ShotVariance returns the variance of Σ scale·Overlap over all terms, given a scale for each class.
	ShotVariance func(scales []float64) float64
	// SingleShot, which may be nil, reports the settings whose noise ShotVariance cannot see.
	SingleShot func(setting int) bool
}

// class is one class of a sample.
type class struct {
	// seen sums its terms. unseen has the Weight and the Size of the strings that were not measured.
	seen, unseen Term
	// settings is the effective number of those that its ratio rests on.
	settings float64
	// scale turns seen.Overlap into its part of the estimate. sampled is the root of the share
	// of that part which stands for unseen strings.
	scale, sampled float64
}

func (c class) ratio() float64 { return c.seen.Overlap / c.seen.Weight }

// Estimate computes the estimate.
func (s Sample) Estimate() *Estimate {
	var (
		known, guess float64
		unknown      Term
	)
	classes, lastRatio := s.summarize(), 1.0
	for i := range classes {
		c := &classes[i]
		if s.Distinct || i == 0 {
			c.scale = 1
		}
		if s.Random && i > 0 && c.settings >= threshold.FewestSettings {
			c.scale += c.unseen.Weight / c.seen.Weight
			// A sample of the totals may have missed the class, which leaves it a scale of 0.
			if c.scale > 0 {
				c.sampled = math.Sqrt(c.unseen.Weight / (c.scale * c.seen.Weight))
			}
			lastRatio = c.ratio()
		} else {
			unknown.Add(c.unseen)
			guess += lastRatio * c.unseen.Weight
		}
		known += c.scale * c.seen.Overlap
	}
	e := Partial(known, guess, s.reach(classes), unknown)
	e.BoundOnly = e.BoundOnly || !s.Random && unknown.Weight > threshold.Uncovered
	return e
}

// Partial returns the estimate of a fidelity of which known ± reach was measured. The unknown
// strings enter its value by a guess, and its interval by a bound.
func Partial(known, guess, reach float64, unknown Term) *Estimate {
	if unknown.Weight <= threshold.Uncovered {
		return Normal(known, reach/threshold.Confidence)
	}
	e := &Estimate{Value: known + guess, BoundOnly: unknown.Weight > threshold.MostUnknown}
	known = min(max(known, 0), 1)
	e.Low, e.High = bound(lowest(known+guess, reach)-guess, known+reach, unknown)
	e.Stderr = max(e.Value-e.Low, e.High-e.Value, reach) / threshold.Confidence
	return e
}

func (s Sample) summarize() []class {
	classes := make([]class, s.Classes.Count())
	for i, term := range s.Terms {
		classes[i%len(classes)].seen.Add(term)
		classes[i%len(classes)].settings += term.Weight * term.Weight
	}
	missing := 1.0
	for i := range classes {
		c := &classes[i]
		if c.settings > 0 {
			c.settings = c.seen.Weight * c.seen.Weight / c.settings
		}
		if s.Distinct || i == 0 {
			missing -= c.seen.Weight
		}
	}
	if missing <= threshold.Uncovered {
		return classes
	}
	all, sum := Totals(s.Target, s.Classes), 0.0
	for i := 1; i < len(classes); i++ {
		c := &classes[i]
		c.unseen = all[i]
		if s.Distinct {
			c.unseen.Weight = max(all[i].Weight-c.seen.Weight, 0)
			c.unseen.Size = max(all[i].Size-c.seen.Size, c.unseen.Weight)
		}
		sum += c.unseen.Weight
	}
	// Sampled totals need not add up to what is missing.
	for i := range classes {
		classes[i].unseen.Weight *= missing / max(sum, threshold.Uncovered)
		classes[i].unseen.Size *= missing / max(sum, threshold.Uncovered)
	}
	return classes
}

// reach returns half the width of the 95% interval of the classes that are estimated.
//
// Their error has two parts: shot noise, and the luck of which strings were measured. A
// jackknife over the settings finds the second, together with some of the first, which
// is taken out again. It rests on few settings, so the quantile is Student's, with the
// degrees of freedom of Welch and Satterthwaite.
func (s Sample) reach(classes []class) float64 {
	scales, sampled := make([]float64, len(classes)), make([]float64, len(classes))
	for i, c := range classes {
		scales[i], sampled[i] = c.scale, c.scale*c.sampled
	}
	var shots, luck float64
	byClass := make([]float64, len(classes))
	for setting := range len(s.Terms) / len(classes) {
		var whole, part, leftOut float64
		for i, term := range s.Terms[setting*len(classes):][:len(classes)] {
			if c := classes[i]; term.Weight > 0 {
				residual := term.Overlap - c.ratio()*term.Weight
				whole, part = whole+scales[i]*residual, part+sampled[i]*residual
				if sampled[i] > 0 {
					change := sampled[i] * residual / (1 - term.Weight/c.seen.Weight)
					leftOut += change
					byClass[i] += change * change
				}
			}
		}
		luck += leftOut * leftOut
		if s.SingleShot != nil && s.SingleShot(setting) {
			shots, luck = shots+whole*whole, luck-part*part
		}
	}
	shots += s.ShotVariance(scales)
	if luck <= 0 {
		return threshold.Confidence * math.Sqrt(shots)
	}
	variance, doubt := shots+max(luck-s.ShotVariance(sampled), 0), 0.0
	for i, own := range byClass {
		if own > 0 {
			doubt += math.Pow(min(own/variance, 1), 2) / (classes[i].settings - 1)
		}
	}
	const normalEnough = 1e3
	return threshold.StudentConfidence(min(1/doubt, normalEnough)) * math.Sqrt(variance)
}
