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
	// Rivals holds the figures of merit of other states that the data allow.
	Rivals [][]float64 `json:"rivals,omitempty"`
	// Kept holds the first KeptCount replicas themselves, and KeptRivals the rivals, for later questions.
	Kept, KeptRivals States `json:"-"`
	KeptCount        int    `json:"kept,omitempty"`
}

// Add takes the figures of one more replica.
func (r *Replicas) Add(figures []float64) {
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
	for i := range deviations {
		deviations[i] = r.deviation(i)
	}
	return deviations
}

func (r *Replicas) deviation(place int) float64 {
	return math.Sqrt(r.Squares[place] / float64(r.Done-1))
}
