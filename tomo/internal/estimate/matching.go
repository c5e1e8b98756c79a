package estimate

import (
	"math"
	"math/bits"

	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/pauli"
)

// column has the letters of one qubit, as a pauli.Wide has those of one setting.
type column struct{ x, z pauli.Bits }

func (d *Data) buildColumns() []column {
	words, width := pauli.Words(d.Settings()), pauli.Words(d.Width)
	columns := make([]column, d.Width)
	for position := range columns {
		columns[position] = column{make(pauli.Bits, words), make(pauli.Bits, words)}
	}
	parallel.For(d.Threads, words, func(_, word int) {
		for across := range width {
			var x, z [64]uint64
			for i := range min(64, d.Settings()-64*word) {
				x[i], z[i] = d.X[(64*word+i)*width+across], d.Z[(64*word+i)*width+across]
			}
			transpose(&x)
			transpose(&z)
			for i, c := range columns[64*across : min(64*across+64, d.Width)] {
				c.x[word], c.z[word] = x[i], z[i]
			}
		}
	})
	return columns
}

// transpose swaps the off-diagonal quarters of a matrix of bits, then those of each quarter, and so on.
func transpose(rows *[64]uint64) {
	low := uint64(math.MaxUint32)
	for half := 32; half > 0; half /= 2 {
		for i := range rows {
			if i&half == 0 {
				differ := (rows[i]>>half ^ rows[i|half]) & low
				rows[i] ^= differ << half
				rows[i|half] ^= differ
			}
		}
		low ^= low << (half / 2)
	}
}

// block is a run of settings whose shots stay in the cache. It starts at a multiple of 64.
type block struct{ from, to int }

func (d *Data) blocks() (all []block) {
	const size = 4096
	for from := 0; from < d.Settings(); from += size {
		all = append(all, block{from, min(from+size, d.Settings())})
	}
	return all
}

// match is a setting whose parity on the support of a string has the mean overlap · that
// string, plus other strings if the overlap is not ±1.
type match struct {
	setting int
	overlap float64
}

// exactOverlap is the least that counts as measuring a string itself.
const exactOverlap = 1 - 1e-9

// matches appends the settings of a block that measure a term.
func (d *Data) matches(found []match, t *term, b block) []match {
	if d.Unitaries != nil {
		return d.overlaps(found, t, b)
	}
	columns := d.columns()
	for word := b.from / 64; word < pauli.Words(b.to); word++ {
		differ := uint64(0)
		for _, position := range t.support {
			differ |= columns[position].x[word] ^ -t.X.At(position)
			differ |= columns[position].z[word] ^ -t.Z.At(position)
		}
		for same := ^differ; same != 0; same &= same - 1 {
			found = append(found, match{64*word + bits.TrailingZeros64(same), 1})
		}
	}
	return found
}

// overlaps takes random unitaries too. They never measure a string as such, but the other strings average out.
func (d *Data) overlaps(found []match, t *term, b block) []match {
	for setting := b.from; setting < b.to; setting++ {
		overlap := 1.0
		for _, position := range t.support {
			overlap *= d.Axis(setting, position)[t.Letter(position)-'X']
		}
		if size := math.Abs(overlap); size >= exactOverlap {
			found = append(found, match{setting, overlap})
		} else if t.randomAxes && size > 1-exactOverlap {
			found, t.averaged = append(found, match{setting, overlap}), true
		}
	}
	return found
}
