package numpy

import (
	"fmt"
	"slices"

	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

// isWhole reports whether value is an integer from 0 to most.
func isWhole(value, most float64) bool {
	return value >= 0 && value <= most && value == float64(int64(value))
}

// eachPiece passes on the rows of a matrix in pieces, each with its first column,
// and calls finish after each row. use returns the place of a faulty value with its error.
func (m member) eachPiece(width int, use func(column int, values []float64) (int, error), finish func(row int)) error {
	row, column := 0, 0
	return m.fail(m.Reals(func(values []float64) error {
		for len(values) > 0 {
			size := min(len(values), width-column)
			if at, err := use(column, values[:size]); err != nil {
				return fmt.Errorf("row %d, column %d: %w", row, column+at, err)
			}
			values, column = values[size:], column+size
			if column == width {
				finish(row)
				row, column = row+1, 0
			}
		}
		return nil
	}))
}

// appendCounts adds the counts that are not zero, of the outcomes from first on.
// Zeros come at random, so it writes each and advances without a branch.
func appendCounts(s *measure.Setting, first int, counts []float64) {
	end := len(s.Counts)
	outcomes := slices.Grow(s.Outcomes, len(counts))[:end+len(counts)]
	kept := slices.Grow(s.Counts, len(counts))[:end+len(counts)]
	for i, count := range counts {
		outcomes[end], kept[end] = uint32(first+i), count
		end += int(uint64(-int64(count)) >> 63)
	}
	s.Outcomes, s.Counts = outcomes[:end], kept[:end]
}

func (c *archiveCounts) readCounts(m member) error {
	shape, n := m.Shape(), 1<<c.width
	if len(shape) != 2 || shape[1] != n {
		return m.wrongShape(fmt.Sprintf("settings × %d, a column for each outcome of %d qubits", n, c.width))
	}
	var row measure.Setting
	return m.eachPiece(n, func(first int, counts []float64) (int, error) {
		for i, count := range counts {
			if !isWhole(count, tally.MaxCount) {
				return i, fmt.Errorf("count %g %s", count, tally.CountFault(count, ""))
			}
		}
		appendCounts(&row, first, counts)
		return 0, nil
	}, func(k int) { c.flush(k, &row) })
}

const integerShots = "settings × shots, an integer for each shot"

func (c *archiveCounts) readOutcomes(m member) error {
	shape, n := append(slices.Clone(m.Shape()), 1), 1<<c.width
	if len(shape) > 3 {
		return m.wrongShape(integerShots)
	}
	// Many shots are counted in a table of all outcomes, and few are sorted.
	var (
		row     measure.Setting
		tallies []float64
		shots   []uint32
	)
	const outcomeBytes = 12
	expectedBytes := outcomeBytes * float64(len(c.Settings)) * float64(min(n, shape[1])) / 2
	if err := memory.Check(expectedBytes, "reading the outcomes", "use fewer settings"); err != nil {
		return m.fail(err)
	}
	// Clearing and scanning the table costs about as much as sorting this share of it.
	const outcomesPerShot = 8
	if shape[1] >= n/outcomesPerShot {
		tallies = make([]float64, n)
	}
	return m.eachPiece(shape[1], func(_ int, outcomes []float64) (int, error) {
		for i, outcome := range outcomes {
			switch {
			case !isWhole(outcome, float64(n-1)):
				return i, fmt.Errorf("outcome %g is not an integer from 0 to %d; "+
					"write the bits of %d qubits as one binary number, leftmost highest", outcome, n-1, c.width)
			case tallies != nil:
				tallies[int(outcome)]++
			default:
				shots = append(shots, uint32(outcome))
			}
		}
		return 0, nil
	}, func(k int) {
		appendCounts(&row, 0, tallies)
		tally.Shots(&row, shots)
		clear(tallies)
		shots = shots[:0]
		c.flush(k, &row)
	})
}
