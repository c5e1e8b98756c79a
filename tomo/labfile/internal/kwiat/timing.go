package kwiat

import (
	"slices"

	"github.com/qtomo/qtomo/measure"
)

// Timing has the time and the intensity of each row of a record. Whether the
// times scale the counts depends on all the rows of an experiment, which may
// span several files.
type Timing struct {
	// Times is nil if the file records none.
	Times       []float64
	Intensities []float64
}

// Scale multiplies each row's exposure by its intensity, and by its time where the
// intensity cannot hold that already: the Kwiat group's program ignores time, so
// its users put it there.
func (t Timing) Scale(record *measure.Projections) {
	byTime := varies(t.Times) && !varies(t.Intensities)
	switch {
	case byTime:
		record.Assumptions = append(record.Assumptions,
			"the times differ, so the expected counts were scaled by them, which the Kwiat group's program does not do; if the counts are rates, make the times equal")
	case varies(t.Times):
		record.Assumptions = append(record.Assumptions,
			"both time and intensity vary; took the intensity to include the time, as the Kwiat group's program does; if it does not, multiply it by the time")
	case varies(t.Intensities):
		record.Notes = append(record.Notes, "scaled the expected counts by the intensity")
	}
	for k := range record.Rows {
		if record.Rows[k].Exposure *= t.Intensities[k]; byTime {
			record.Rows[k].Exposure *= t.Times[k]
		}
	}
}

func varies(numbers []float64) bool {
	return len(numbers) > 0 && slices.Min(numbers) != slices.Max(numbers)
}
