package numpy

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/file/npz"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// piece is a row of the archive: some rows of one setting, from first up to end.
type piece struct{ setting, first, end int }

// writeWide takes a record with Counts, in which no basis and no outcome repeats. It cuts each setting into
// pieces of the mean length, so that filling them up with counts of 0 at most doubles the size.
func writeWide(archive *npz.Writer, c *measure.WideCounts) {
	length := (len(c.Counts) + c.Settings() - 1) / c.Settings()
	var pieces []piece
	for k := range c.Settings() {
		for first := c.Starts[k]; first == c.Starts[k] || first < c.Starts[k+1]; first += length {
			pieces = append(pieces, piece{k, first, min(first+length, c.Starts[k+1])})
		}
	}
	writeWideSettings(archive, c, pieces)
	eachRow := func(use func(outcome pauli.Bits, count float64)) {
		zero := make(pauli.Bits, pauli.Words(c.Width))
		for _, p := range pieces {
			for row := p.first; row < p.end; row++ {
				use(c.Row(row))
			}
			for range length - (p.end - p.first) {
				use(zero, 0)
			}
		}
	}
	archive.Unsigned(bitsArray, npz.Shape{len(pieces), length, c.Width}, 1, func(emit func(uint64)) {
		eachRow(func(outcome pauli.Bits, _ float64) {
			for position := range c.Width {
				emit(outcome.At(position))
			}
		})
	})
	largest := slices.Max(c.Counts)
	if len(pieces) > c.Settings() || largest > 1 || c.Shots() < float64(len(pieces)*length) {
		archive.Unsigned(countsArray, npz.Shape{len(pieces), length}, uint64(largest), func(emit func(uint64)) {
			eachRow(func(_ pauli.Bits, count float64) { emit(uint64(count)) })
		})
	}
}

func writeWideSettings(archive *npz.Writer, c *measure.WideCounts, pieces []piece) {
	if c.Unitaries == nil {
		archive.Unsigned(basesArray, npz.Shape{len(pieces), c.Width}, 2, func(emit func(uint64)) {
			for _, p := range pieces {
				letters := c.Letters(p.setting)
				for position := range c.Width {
					emit(uint64(letters.Letter(position) - 'X'))
				}
			}
		})
		return
	}
	var elements []complex128
	for _, p := range pieces {
		for _, gate := range c.Unitaries[p.setting*c.Width:][:c.Width] {
			elements = append(elements, gate[0][0], gate[0][1], gate[1][0], gate[1][1])
		}
	}
	archive.Complex(unitariesArray, npz.Shape{len(pieces), c.Width, 2, 2}, mat.NewCDense(1, len(elements), elements))
}
