package interval

import (
	"math"
)

// Replicas accumulates the variance of each figure, by Welford's rule. A checkpoint stores it.
type Replicas struct {
	Done int `json:"done"`
	// Unsettled counts the fits that did not converge.
	Unsettled int       `json:"unsettled"`
	Mean      []float64 `json:"-"`
	Squares   []float64 `json:"-"`
}

func (r *Replicas) add(figures []float64) {
	if r.Done == 0 {
		r.Mean, r.Squares = make([]float64, len(figures)), make([]float64, len(figures))
	}
	r.Done++
	for i, value := range figures {
		step := value - r.Mean[i]
		r.Mean[i] += step / float64(r.Done)
		r.Squares[i] += step * (value - r.Mean[i])
	}
}

// Deviations returns the standard deviation of each figure.
func (r *Replicas) Deviations() []float64 {
	deviations := make([]float64, len(r.Squares))
	for i, square := range r.Squares {
		deviations[i] = math.Sqrt(square / float64(r.Done-1))
	}
	return deviations
}
