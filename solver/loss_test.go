package solver

import (
	"math"
	"testing"
)

func TestLossesMatchFiniteDifferencesAndTheirProximalPoints(t *testing.T) {
	const h, step = 1e-6, 0.7
	for _, loss := range []Proximal{Squared{}, Squared{Weights: []float64{3}}, L1{}, Huber{Width: 0.5}} {
		slope := []float64{0}
		value := func(r float64) float64 { return loss.Evaluate(slope, []float64{r}) }
		for _, r := range []float64{-3, -0.6, -0.1, 0.3, 0.8, 2} {
			want := (value(r+h) - value(r-h)) / (2 * h)
			value(r)
			if math.Abs(slope[0]-want) > 1e-6 {
				t.Errorf("%T at %g: slope %g, want %g", loss, r, slope[0], want)
			}
			w := []float64{r}
			loss.Prox(w, step)
			cost := func(x float64) float64 { return step*value(x) + (x-r)*(x-r)/2 }
			if cost(w[0]) > min(cost(w[0]-1e-4), cost(w[0]+1e-4)) {
				t.Errorf("%T at %g: %g is not the proximal point", loss, r, w[0])
			}
		}
	}
}
