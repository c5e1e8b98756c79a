package pool

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/agreement"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
)

func joinProjections(files []Part, origin measure.Origin) measure.Record {
	all := files[0].Record.(*measure.Projections)
	if len(files) > 1 {
		all = concatenate(files, origin)
	} else if files[0].Timing.hasIntensities() {
		files[0].Timing.scale(all)
	}
	// Only now do the exposures hold all that scales a count.
	var (
		fileOf, detectors []int
		prepared          notation.Prepared
	)
	for i, file := range files {
		record := file.Record.(*measure.Projections)
		own := &measure.Projections{Rows: all.Rows[len(fileOf):][:len(record.Rows)], Circular: record.Circular}
		repeats := agreement.NewProjections(own, file.Prepared, file.Timing.Detectors)
		if conflict := repeats.Conflict(file.Labels); conflict != "" {
			record.Conflicts = append(record.Conflicts, conflict)
		}
		prepared = append(prepared, file.Prepared...)
		fileOf = append(fileOf, slices.Repeat([]int{i}, len(own.Rows))...)
		detectors = append(append(detectors, file.Timing.Detectors...),
			make([]int, len(own.Rows)-len(file.Timing.Detectors))...)
	}
	if len(files) > 1 {
		doubtPooling(&all.Origin, files, agreement.NewProjections(all, prepared, detectors).Test(fileOf, len(files)))
	}
	return withInputs(all, prepared)
}

// concatenate gives what one file with all the rows would give.
func concatenate(files []Part, origin measure.Origin) *measure.Projections {
	all := &measure.Projections{Origin: origin}
	all.Notes = append(all.Notes, "all files share one rate")
	times := commonTimes(files, &all.Origin)
	fillTimes(files, times, &all.Origin)

	joined := Timing{Times: slices.Concat(times...)}
	for i, file := range files {
		all.Rows = append(all.Rows, file.Record.(*measure.Projections).Rows...)
		if file.Timing.hasIntensities() {
			joined.Intensities = append(joined.Intensities, file.Timing.Intensities...)
		} else {
			joined.Intensities = append(joined.Intensities, slices.Repeat([]float64{1}, len(times[i]))...)
		}
	}
	anyIntensities := slices.ContainsFunc(files, func(file Part) bool { return file.Timing.hasIntensities() })
	if anyIntensities {
		joined.scale(all)
	}
	// scale leaves out a time that all rows share, so the rows of tables must too.
	leftOut := anyIntensities && !Varies(joined.Times)
	rows := all.Rows
	for i, file := range files {
		for k, time := range times[i] {
			if leftOut {
				time = 1
			}
			if !file.Timing.hasIntensities() {
				rows[k].Exposure = time
			}
		}
		rows = rows[len(times[i]):]
	}
	return all
}

// commonTimes returns the times of each file that has some, in one unit: the first that is known.
func commonTimes(files []Part, origin *measure.Origin) [][]float64 {
	first := slices.IndexFunc(files, func(file Part) bool {
		return file.Timing.Times != nil && file.Timing.Seconds > 0
	})
	if first < 0 {
		first = slices.IndexFunc(files, func(file Part) bool { return file.Timing.Times != nil })
	}
	times := make([][]float64, len(files))
	for i, file := range files {
		if file.Timing.Times == nil {
			continue
		}
		own, common := file.Timing, files[first].Timing
		times[i] = slices.Clone(own.Times)
		switch {
		case own.Seconds == 0 && mayDifferInUnit(own, common):
			origin.Assumptions = append(origin.Assumptions, fmt.Sprintf(
				"took the times of %s to be in the unit of those of %s; give each its unit, as in \"time (s)\"",
				file.name(), files[first].name()))
		case own.Seconds > 0 && own.Seconds != common.Seconds:
			for k := range times[i] {
				times[i][k] *= own.Seconds / common.Seconds
			}
			origin.Notes = append(origin.Notes, fmt.Sprintf("converted the times of %s from %s to %s",
				file.name(), own.Unit, common.Unit))
		}
	}
	return times
}

// nearRatio is the factor within which bare times pass for seconds. The nearest
// other unit, the minute, is 60 times off.
const nearRatio = 10

// mayDifferInUnit reports whether times without a known unit deserve a warning.
// It trusts them if their label is the common one.
// Bare times also pass if they are alike: near those in seconds, or equal to others.
func mayDifferInUnit(own, common Timing) bool {
	ratio := stat.Mean(own.Times, nil) / stat.Mean(common.Times, nil)
	alike := ratio == 1 || common.Seconds == 1 && ratio < nearRatio && ratio > 1.0/nearRatio
	return own.Unit != common.Unit && (own.Unit != "" || !alike)
}

// fillTimes gives the files without times the one duration of all others, or else 1.
func fillTimes(files []Part, times [][]float64, origin *measure.Origin) {
	known, duration, guess := slices.Concat(times...), 1.0, "one unit of time"
	if len(known) > 0 && !Varies(known) {
		duration, guess = known[0], "as long as those"
	}
	timed := slices.IndexFunc(times, func(own []float64) bool { return own != nil })
	for i, file := range files {
		if times[i] != nil {
			continue
		}
		times[i] = slices.Repeat([]float64{duration}, len(file.Record.(*measure.Projections).Rows))
		if timed >= 0 {
			origin.Assumptions = append(origin.Assumptions, fmt.Sprintf(
				"%s gives the times of its counts, but %s does not, so its counts were taken to last %s; "+
					"give the times in every file", files[timed].name(), file.name(), guess))
		}
	}
}
