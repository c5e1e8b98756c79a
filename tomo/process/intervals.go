package process

import (
	"cmp"
	"slices"

	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/internal/interval"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// The places of the figures of merit in the lists of a bootstrap. The angles of the rotations follow them.
const (
	floorPlace = iota
	unitarityPlace
	fidelityPlace
)

// figuresOf returns the figures of merit of another channel, and its angles for the rotations of r.
func (r *Result) figuresOf(c *Channel) (merits, angles []float64, _ error) {
	merits = []float64{floorPlace: c.Floor(), unitarityPlace: c.Unitarity()}
	if r.Target == nil {
		return merits, nil, nil
	}
	fidelity, fidelityErr := c.ProcessFidelity(r.Target)
	rotations, err := c.Rotations(r.Target)
	angles = make([]float64, len(r.Rotations))
	for i, own := range r.Rotations {
		if place := slices.IndexFunc(rotations,
			func(other Rotation) bool { return other.Pauli == own.Pauli }); place >= 0 {
			angles[i] = rotations[place].Angle
		}
	}
	return append(merits, fidelity), angles, cmp.Or(fidelityErr, err)
}

func (r *Result) setInterval(place int, low, high float64) {
	if r.Intervals == nil {
		r.Intervals = make(map[tomo.Key]tomo.Interval)
	}
	bounds := interval.Within(low, high, max(r.Diagnostics.LeastWidth, threshold.SolverError), [2]float64{0, 1})
	r.Intervals[[...]tomo.Key{tomo.KeyFloor, KeyUnitarity, KeyProcessFidelity}[place]] = bounds
	if place == fidelityPlace {
		r.Intervals[KeyAverageGateFidelity] = tomo.Interval{r.averaged(bounds[0]), r.averaged(bounds[1])}
	}
}

// bracketBy sets the errors and the intervals from replicas, which may be nil. Where the data leave the
// channel open, no replica bounds a figure.
func (r *Result) bracketBy(replicas *interval.Replicas) {
	values := []float64{floorPlace: r.Floor, unitarityPlace: r.Unitarity}
	if r.Target != nil {
		values = append(values, *r.ProcessFidelity)
	}
	for place, value := range values {
		if r.Warns(tomo.WarnIncomplete) {
			r.setInterval(place, 0, 1)
		} else if replicas != nil {
			low, high := replicas.Of(place, value, 0)
			r.setInterval(place, low, high)
		}
	}
	if replicas == nil {
		return
	}
	errors := replicas.Deviations()
	r.FloorStderr, r.UnitarityStderr = &errors[floorPlace], &errors[unitarityPlace]
	if r.Target != nil {
		r.ProcessFidelityStderr = &errors[fidelityPlace]
		r.AverageGateFidelityStderr = new(r.averaged(errors[fidelityPlace]) - r.averaged(0))
	}
	for i := range r.Rotations {
		r.Rotations[i].Stderr = &errors[len(values)+i]
	}
}
