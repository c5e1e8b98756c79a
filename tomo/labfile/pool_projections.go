package labfile

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/kwiat"
)

// timing is what a file of projections says of the duration of its counts. A
// table has no intensities, and its exposures are its times. The exposures of a
// Kwiat file hold neither yet.
type timing struct {
	kwiat.Timing
	unit table.Unit
}

var inSeconds = table.Unit{Label: "s", Seconds: 1}

func (t timing) isKwiat() bool { return t.Intensities != nil }

// tableTiming follows readProjections, which takes a rate without a time for the events of 1 s.
func tableTiming(h *table.Header, record *measure.Projections) (t timing) {
	switch time := h.Columns(timeRole); {
	case time != nil:
		t.unit = h.Unit(time[0])
	case isRate(h, h.Columns(eventsOrRate(h, countRole, countRateRole))[0]):
		t.unit = inSeconds
	default:
		return t
	}
	for _, row := range record.Rows {
		t.Times = append(t.Times, row.Exposure)
	}
	return t
}

// poolProjections gives what one file with all the rows would give.
func poolProjections(files []reading, origin measure.Origin) *measure.Projections {
	all := &measure.Projections{Origin: origin}
	all.Notes = append(all.Notes, "all files share one rate")
	times := commonTimes(files, &all.Origin)
	fillTimes(files, times, &all.Origin)

	joined := kwiat.Timing{Times: slices.Concat(times...)}
	for i, file := range files {
		all.Rows = append(all.Rows, file.record.(*measure.Projections).Rows...)
		if file.timing.isKwiat() {
			joined.Intensities = append(joined.Intensities, file.timing.Intensities...)
		} else {
			joined.Intensities = append(joined.Intensities, slices.Repeat([]float64{1}, len(times[i]))...)
		}
	}
	hasKwiat := slices.ContainsFunc(files, func(file reading) bool { return file.timing.isKwiat() })
	if hasKwiat {
		joined.Scale(all)
	}
	// Scale leaves out a time that all rows share, so the rows of tables must too.
	leftOut := hasKwiat && slices.Min(joined.Times) == slices.Max(joined.Times)
	rows := all.Rows
	for i, file := range files {
		for k, time := range times[i] {
			if leftOut {
				time = 1
			}
			if !file.timing.isKwiat() {
				rows[k].Exposure = time
			}
		}
		rows = rows[len(times[i]):]
	}
	return all
}

// commonTimes returns the times of each file that has some, in one unit: the first that is known.
func commonTimes(files []reading, origin *measure.Origin) [][]float64 {
	first := slices.IndexFunc(files, func(file reading) bool { return file.timing.Times != nil && file.timing.unit.Seconds > 0 })
	if first < 0 {
		first = slices.IndexFunc(files, func(file reading) bool { return file.timing.Times != nil })
	}
	times := make([][]float64, len(files))
	for i, file := range files {
		if file.timing.Times == nil {
			continue
		}
		own, common := file.timing, files[first].timing
		times[i] = slices.Clone(own.Times)
		switch {
		case own.unit.Seconds == 0 && mayDifferInUnit(own, common):
			origin.Assumptions = append(origin.Assumptions, fmt.Sprintf(
				"took the times of %s to be in the unit of those of %s; give each its unit, as in \"time (s)\"", file.name(), files[first].name()))
		case own.unit.Seconds > 0 && own.unit.Seconds != common.unit.Seconds:
			for k := range times[i] {
				times[i][k] *= own.unit.Seconds / common.unit.Seconds
			}
			origin.Notes = append(origin.Notes, fmt.Sprintf("converted the times of %s from %s to %s", file.name(), own.unit.Label, common.unit.Label))
		}
	}
	return times
}

// mayDifferInUnit trusts times without a known unit if their label is the common one.
// Bare times also pass if they are alike: near those in seconds, or equal to others.
func mayDifferInUnit(own, common timing) bool {
	const near = 10
	ratio := stat.Mean(own.Times, nil) / stat.Mean(common.Times, nil)
	alike := ratio == 1 || common.unit.Seconds == 1 && ratio < near && ratio > 1.0/near
	return own.unit.Label != common.unit.Label && (own.unit.Label != "" || !alike)
}

// fillTimes gives the files without times the one duration of all others, or else 1.
func fillTimes(files []reading, times [][]float64, origin *measure.Origin) {
	known, duration, guess := slices.Concat(times...), 1.0, "one unit of time"
	if len(known) > 0 && slices.Min(known) == slices.Max(known) {
		duration, guess = known[0], "as long as those"
	}
	timed := slices.IndexFunc(times, func(own []float64) bool { return own != nil })
	for i, file := range files {
		if times[i] != nil {
			continue
		}
		times[i] = slices.Repeat([]float64{duration}, len(file.record.(*measure.Projections).Rows))
		if timed >= 0 {
			origin.Assumptions = append(origin.Assumptions, fmt.Sprintf(
				"%s gives the times of its counts, but %s does not, so its counts were taken to last %s; give the times in every file", files[timed].name(), file.name(), guess))
		}
	}
}
