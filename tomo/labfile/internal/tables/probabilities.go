package tables

import (
	"fmt"
	"math"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/agreement"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
)

const (
	// exactSlack is the largest error of probability × shots that still leaves one whole
	// number: a half, and a little for the allowance for single precision.
	exactSlack = 0.51
	// roundingMargin is how many times the variance of shot noise must exceed that
	// of rounding, so that the errors are too small by at most 5%.
	roundingMargin = 10
)

// probabilityRows holds a table with probabilities and shots, where the shots are
// either the count of each outcome or the total of its basis K.
type probabilityRows[K comparable] struct {
	column table.Column
	// onlyTotal tells that the name of the shots is none that counts have.
	onlyTotal bool
	rows      []probabilityRow[K]
	// faulty is the first cell that is no probability. It matters only beside totals.
	faulty notation.Example
	// decimals and digits are the most that any cell shows, since "0.5" may stand for 0.5000.
	decimals, digits int
}

type probabilityRow[K comparable] struct {
	key K
	// The Count of Row is the number of shots.
	agreement.Row
	line        int
	probability float64
}

func (r *probabilityRows[K]) hold(t *table.Table, key K, row agreement.Row) {
	cell := t.Glance(r.column)
	name := strings.ToLower(t.Header.Cells[r.column])
	if strings.Contains(name, "%") || strings.Contains(name, "percent") {
		cell = strings.TrimSuffix(cell, "%") + "%"
	}
	p, ok := table.ParsePrinted(cell)
	if !ok || p.Value < 0 || p.Value > 1 {
		r.faulty.See(t.Line(), t.Glance(r.column))
	}
	r.decimals, r.digits = max(r.decimals, p.Decimals), max(r.digits, p.Digits)
	r.rows = append(r.rows, probabilityRow[K]{key, row, t.Line(), p.Value})
}

// rounding bounds the error of a probability that was printed to a fixed number of
// decimals or of digits, perhaps from single precision.
func (r *probabilityRows[K]) rounding(probability float64) float64 {
	const single = 0x1p-23
	if r.decimals == 0 {
		return 0
	}
	step := math.Pow10(-r.decimals)
	if probability > 0 {
		step = max(step, math.Pow10(int(math.Ceil(math.Log10(probability)))-r.digits))
	}
	return step/2 + single*probability
}

// survey groups the rows by basis and shots. It reports whether the probabilities
// of each group add up to 1, once or for several runs, and whether they are equal.
func (r *probabilityRows[K]) survey() (complete, even bool) {
	type run struct {
		key   K
		shots float64
	}
	type sum struct{ probability, rounding, last float64 }
	sums, even := make(map[run]sum), true
	for _, row := range r.rows {
		s, seen := sums[run{row.key, row.Count}]
		even = even && (!seen || s.last == row.probability)
		sums[run{row.key, row.Count}] = sum{
			s.probability + row.probability, s.rounding + r.rounding(row.probability), row.probability,
		}
	}
	for run, s := range sums {
		if run.shots > 0 && math.Abs(s.probability-max(1, math.Round(s.probability))) > s.rounding {
			return false, even
		}
	}
	return !r.faulty.Seen(), even
}

// hasTotals reports whether the column of shots holds the total of each basis, and not counts.
func (r *probabilityRows[K]) hasTotals(shots *constancy[K]) bool {
	complete, even := r.survey()
	if r.onlyTotal || complete && !even {
		return true
	}
	// Only the likeliest outcome of each basis is listed. As a count, its probability would be 1.
	if !complete && !r.faulty.Seen() && len(shots.bases) == len(r.rows) && !shots.varies && r.rows[0].Count > 1 &&
		shots.allHaveOne(func(run constantRun) float64 { return run.number }) {
		return true
	}
	// Equal probabilities go with equal counts, too.
	return (complete || shots.isConstant()) && !shots.suitsCounts()
}

// multiply passes on probability × shots as the count of each row.
func (r *probabilityRows[K]) multiply(
	t *table.Table, total table.Column, add func(K, agreement.Row), origin *measure.Origin,
) error {
	const remedy = "give the raw counts, and name their column with --columns count=NAME"
	t.Use(int(r.column), table.Fraction)
	name, totalName := fileerr.Quote(t.Header.Cells[r.column]), fileerr.Quote(t.Header.Cells[total])
	if r.faulty.Seen() {
		return fileerr.AtLine(r.faulty.Line, "%s in column %s is not a probability from 0 to 1, "+
			"and column %s looks like the total of shots; %s", fileerr.Quote(r.faulty.Cell), name, totalName, remedy)
	}
	// These are the variances of the counts that rounding and shot noise give.
	rounding, noise := 0.0, 0.0
	for _, row := range r.rows {
		product, slack := row.probability*row.Count, r.rounding(row.probability)*row.Count
		count := math.Round(product)
		if math.Abs(product-count) > slack {
			return fileerr.AtLine(row.line, "%s × %s is %.10g, not a whole number, "+
				"so these are not the shares of raw shots; %s", name, totalName, product, remedy)
		}
		noise += count
		if slack > exactSlack {
			rounding += slack * slack / 3
		}
		row.Count = count
		add(row.key, row.Row)
	}
	origin.Notes = append(origin.Notes, fmt.Sprintf("took %s × %s as the count", name, totalName))
	if complete, _ := r.survey(); !complete {
		origin.Assumptions = append(origin.Assumptions, fmt.Sprintf("took column %s as shares of the shots, "+
			"although they do not add up to 1 in every setting; list every outcome that occurred", name))
	}
	if rounding > noise/roundingMargin {
		origin.Assumptions = append(origin.Assumptions, fmt.Sprintf("took column %s as exact, "+
			"although its rounding is not small beside the shot noise; give more digits, or the raw counts", name))
	}
	return nil
}
