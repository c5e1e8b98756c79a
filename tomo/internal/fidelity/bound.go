package fidelity

import (
	"math"

	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// Bounded returns the interval of a fidelity of which known ± reach was measured, while nothing is
// known of strings that hold this weight of the target.
func Bounded(known, reach, weight float64) *Estimate {
	e := &Estimate{Value: known, Stderr: reach / threshold.Confidence, BoundOnly: true}
	// A Size that is not known may be as large as any.
	e.Low, e.High = bound(known-reach, known+reach, Term{Weight: weight, Size: math.MaxFloat32})
	return e
}

// bound returns the fidelities that agree with a known part between low and high, whatever the unknown strings are.
//
// Those cannot be anything: a state of fidelity F = cos²φ lies within the angle 2φ of the target,
// as seen by any string. So a high fidelity pins them near the target's own values, and F
// is possible only if the known part and the range that F leaves them can add up to F.
func bound(low, high float64, unknown Term) (least, most float64) {
	const steps = 1 << 14
	least = 1
	for i := range steps + 1 {
		f := float64(i) / steps
		lower, upper := unknownRange(f, unknown)
		if low+lower <= f+1.0/steps && f-1.0/steps <= high+upper {
			least, most = min(least, f), max(most, f)
		}
	}
	if least > most {
		// No state has such data, so they say nothing of one.
		return 0, 1
	}
	return max(least-1.0/steps, 0), min(most+1.0/steps, 1)
}

// unknownRange bounds Σ ψ_P·ρ_P/n over some strings, in a state of fidelity f.
func unknownRange(f float64, t Term) (lower, upper float64) {
	// With |ψ_P| = cos θ, each |ψ_P|·cos(θ + 2φ) is a lower bound. across bounds Σ |ψ_P|·sin θ/n, by Jensen.
	across := math.Sqrt(max(t.Size*t.Size-t.Weight*t.Weight, 0))
	byAngle := t.Weight*(2*f-1) - across*2*math.Sqrt(f*(1-f))
	if f < 0.5 {
		byAngle = t.Size*(2*f-1) - across
	}
	// By Cauchy and Schwarz, with ‖ρ‖ ≤ 1 and ‖ρ − ψ‖² ≤ 2·(1 − f).
	largest, shift := min(t.Size, math.Sqrt(t.Weight)), math.Sqrt(2*t.Weight*(1-f))
	return max(byAngle, t.Weight-shift, -largest), min(t.Weight+shift, largest)
}
