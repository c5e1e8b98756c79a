package interval

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/qtomo/qtomo/internal/machine/parallel"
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

// Gather takes the figures of some states. It returns nil if the replicas are too few to have a spread.
func Gather[S any](
	replicas, rivals []S, threads int, figuresOf func(S) ([]float64, error),
) (*Replicas, error) {
	if len(replicas) < 2 {
		return nil, nil
	}
	states := slices.Concat(replicas, rivals)
	values, failures := make([][]float64, len(states)), make([]error, len(states))
	parallel.For(parallel.Threads(threads), len(states), func(_, i int) {
		values[i], failures[i] = figuresOf(states[i])
	})
	if err := cmp.Or(failures...); err != nil {
		return nil, err
	}
	gathered := &Replicas{Rivals: values[len(replicas):]}
	for _, replica := range values[:len(replicas)] {
		gathered.Add(replica)
	}
	return gathered, nil
}

// Doubt returns the warning for fits that did not converge, or "".
func (r *Replicas) Doubt() string {
	if r.Unsettled == 0 {
		return ""
	}
	return fmt.Sprintf("%d of the %d bootstrap fits did not converge, so the errors may be too small. "+
		"Raise --max-iterations.", r.Unsettled, r.Done)
}
