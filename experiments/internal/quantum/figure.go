package quantum

import (
	"fmt"
	"math"

	"github.com/qtomo/qtomo/tomo"
)

// fittedFigure has no error or no interval where the fit gave none.
type fittedFigure struct {
	Truth    float64        `json:"truth"`
	Error    *float64       `json:"error,omitempty"`
	Interval *tomo.Interval `json:"interval,omitempty"`
}

func (f fittedFigure) String() string {
	if f.Error == nil {
		return fmt.Sprintf("%.3f, not fitted", f.Truth)
	}
	return fmt.Sprintf("%.3f %+.4f", f.Truth, *f.Error)
}

func (f fittedFigure) covers() bool {
	return f.Interval != nil && f.Interval[0] <= f.Truth && f.Truth <= f.Interval[1]
}

func figureOf(intervals map[tomo.Key]tomo.Interval, key tomo.Key, fitted *float64, truth float64) fittedFigure {
	f := fittedFigure{Truth: truth}
	if fitted != nil {
		f.Error = new(*fitted - truth)
	}
	if interval, ok := intervals[key]; ok {
		f.Interval = &interval
	}
	return f
}

func codesOf(warnings []tomo.Warning) []string {
	codes := make([]string, len(warnings))
	for k, warning := range warnings {
		codes[k] = string(warning.Code)
	}
	return codes
}

var coverageHeader = []string{"covered", "no interval", "mean width", "bias", "rms error"}

// coverageCells returns those under coverageHeader for one figure of the rows.
func coverageCells[R any](rows []R, pick func(R) fittedFigure) string {
	var covered, bounded, fitted, widths, errors, squares float64
	for _, row := range rows {
		f := pick(row)
		if f.Interval != nil {
			bounded++
			widths += f.Interval[1] - f.Interval[0]
		}
		if f.covers() {
			covered++
		}
		if f.Error != nil {
			fitted++
			errors += *f.Error
			squares += *f.Error * *f.Error
		}
	}
	return fmt.Sprintf("%.0f of %d\t%.0f\t%.4f\t%+.4f\t%.4f", covered, len(rows), float64(len(rows))-bounded,
		widths/bounded, errors/fitted, math.Sqrt(squares/fitted))
}
