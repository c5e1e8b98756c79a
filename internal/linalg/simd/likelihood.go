package simd

import (
	"math"
	"slices"
)

// logConstants are those of the kernels' logarithm, each repeated to fill the widest vector.
var logConstants = func() []float64 {
	rows := []float64{
		1, math.Float64frombits(math.Float64bits(1) - math.Float64bits(math.Sqrt2/2)), 0x1p52, 0x1p52 + 1023, math.Ln2,
	}
	for term := range 10 {
		rows = append(rows, 2/float64(2*term+1))
	}
	table := Aligned(lineFloats * len(rows))
	for i, value := range rows {
		copy(table[i*lineFloats:], slices.Repeat([]float64{value}, lineFloats))
	}
	return table
}()

// Terms are a log-likelihood and its first two derivatives in the floor.
type Terms struct{ Loss, Slope, Curvature float64 }

// Add adds other to t.
func (t *Terms) Add(other Terms) {
	t.Loss += other.Loss
	t.Slope += other.Slope
	t.Curvature += other.Curvature
}

// Likelihood returns the terms of Σ count·ln(count/(shots·p)) for
// p = (1 − floor)·signal + floor·white, and replaces each signal with count/p.
// The counts must be positive. Where a p is 0 the loss is +Inf.
func (t Tier) Likelihood(signal, white, counts []float64, floor, shots float64) (sum Terms) {
	done := 0
	if t != Portable && len(counts) >= t.Lanes() {
		// The first three are the sums, and the others the scalars.
		numbers := [6]float64{3: 1 - floor, floor, 1 / shots}
		done = len(counts) - len(counts)%t.Lanes()
		kernels[t].likelihood(&numbers[0], &signal[0], &white[0],
			&counts[0], done/t.Lanes(), &numbers[3], &logConstants[0])
		sum = Terms{numbers[0], numbers[1], numbers[2]}
	}
	for i := done; i < len(counts); i++ {
		inverse, change := 1/((1-floor)*signal[i]+floor*white[i]), white[i]-signal[i]
		signal[i] = counts[i] * inverse
		sum.Add(Terms{
			counts[i] * math.Log(signal[i]/shots), -signal[i] * change, signal[i] * inverse * change * change,
		})
	}
	// The vector logarithm does not know infinity, but the curvature shows it.
	if !(sum.Curvature <= math.MaxFloat64) {
		sum.Loss = math.Inf(1)
	}
	return sum
}
