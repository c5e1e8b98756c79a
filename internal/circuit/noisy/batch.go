package noisy

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/internal/linalg/gemm"
	"github.com/qtomo/qtomo/internal/linalg/simd"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// Shots are drawn one qubit at a time from the left. Each is a row: the moments ⟨I⟩, ⟨X⟩, ⟨Y⟩ and ⟨Z⟩ of
// the next qubit, and then the left part of the matrix product, both given the readings so far and unnormalized.
const moments = 4

// A row grows by twice the chance of each reading, so between two normalizations it stays far inside a float.
const normalizeEvery = 64

// readings counts the pairs of a letter and an outcome.
const readings = 3 * 2

// stage takes the rows past one qubit.
type stage struct {
	// first holds the moments of this qubit if it is the first.
	first []float64
	// step has a right index for each element of the next row, padded to whole tiles of the matrix product.
	step site
	// Twice the effect of reading s along an axis n is I + (−1)^s·(bias·I + contrast·n·σ).
	bias, contrast float64
	// byReading holds that sum of the step's matrices for X, Y and Z, at 2·letter + s.
	byReading [readings]gemm.View
}

// stageBytes is about the memory of all stages.
func stageBytes(p product) (bytes float64) {
	for _, a := range p {
		bytes += 8 * (4 + readings) * float64(a.left*a.right)
	}
	return bytes
}

func stagesOf(p product, record *measure.WideCounts) []stage {
	stages, traces := make([]stage, len(p)), p.traces()
	_, tile := simd.Active().ProductTile()
	momentsAt := func(position int) []float64 {
		return multiply(p[position].tall(), gemm.Compact(traces[position+1], p[position].right, 1))
	}
	for position, a := range p {
		s := stage{step: newSite(a.left, (moments+a.right+tile-1)/tile*tile), contrast: 1}
		if record.Readout != nil {
			r := record.Readout[position]
			s.bias, s.contrast = r.P0Given1-r.P1Given0, 1-r.P0Given1-r.P1Given0
		}
		for row := range 4 * a.left {
			copy(s.step.data[row*s.step.right+moments:], a.data[row*a.right:][:a.right])
		}
		if position+1 < len(p) {
			next := s.step.tall()
			next.Columns = moments
			gemm.Mul(next, a.tall(), gemm.Compact(momentsAt(position+1), a.right, moments), 1)
		}
		for reading := 0; reading < readings && record.Unitaries == nil; reading++ {
			var axis [3]float64
			axis[reading/2] = 1
			width, data := s.step.right, make([]float64, a.left*s.step.right)
			for row := range a.left {
				combine(data[row*width:][:width], s.step.data[row*4*width:], width, s.effect(axis, reading%2))
			}
			s.byReading[reading] = gemm.Compact(data, a.left, width)
		}
		stages[position] = s
	}
	stages[0].first = momentsAt(0)
	return stages
}

func (s *stage) effect(axis [3]float64, outcome int) [4]float64 {
	sign := float64(1 - 2*outcome)
	along := sign * s.contrast
	return [4]float64{1 + sign*s.bias, along * axis[0], along * axis[1], along * axis[2]}
}

// read draws an outcome from the moments of I and of the measured axis.
func (s *stage) read(rng *rand.Rand, total, along float64) (outcome int) {
	if (2*rng.Float64()-1-s.bias)*total >= s.contrast*along {
		outcome = 1
	}
	return outcome
}

// combine sets dst to the weighted sum of four vectors that stand stride apart.
func combine(dst, parts []float64, stride int, weights [4]float64) {
	n := len(dst)
	i, x, y, z := parts[:n], parts[stride:][:n], parts[2*stride:][:n], parts[3*stride:][:n]
	a, b, c, d := weights[0], weights[1], weights[2], weights[3]
	for k := range dst {
		dst[k] = a*i[k] + b*x[k] + c*y[k] + d*z[k]
	}
}

// batch is one thread's shots.
type batch struct {
	record *measure.WideCounts
	rng    *rand.Rand
	// outcomes has words words for each shot.
	outcomes []uint64
	words    int
	settings []int
	// The row of a shot is rows[places[shot]·width:].
	places     []int
	rows, work []float64
	width      int
}

// draw fills in the outcomes of count rows of a record.
func (b *batch) draw(stages []stage, record *measure.WideCounts, first, count int, rng *rand.Rand) {
	b.record, b.rng, b.words, b.width = record, rng, pauli.Words(record.Width), moments+1
	b.outcomes, b.rows = record.Outcomes[first*b.words:], simd.Grow(b.rows, count*b.width)
	b.settings, b.places = b.settings[:0], b.places[:0]
	for shot := range count {
		next, _ := slices.BinarySearch(record.Starts, first+shot+1)
		b.settings, b.places = append(b.settings, next-1), append(b.places, shot)
		copy(b.row(shot), stages[0].first)
		b.row(shot)[moments] = 1
	}
	for position := range stages {
		for shot := 0; shot < count && position%normalizeEvery == normalizeEvery-1; shot++ {
			floats.Scale(1/b.row(shot)[0], b.row(shot))
		}
		if record.Unitaries == nil {
			b.measureLetters(&stages[position], position)
		} else {
			b.measureAxes(&stages[position], position)
		}
	}
}

func (b *batch) row(shot int) []float64 { return b.rows[b.places[shot]*b.width:][:b.width] }

// measureLetters sorts the rows by their reading, so that each meets one matrix and not four.
func (b *batch) measureLetters(s *stage, position int) {
	count, left := len(b.places), s.step.left
	word, bit := position/64, position%64
	b.work = simd.Grow(b.work, readings*count*left)
	var sizes, starts [readings]int
	var readingOf [batchShots]int
	for shot, setting := range b.settings {
		x, z := b.record.X[setting*b.words+word]>>bit&1, b.record.Z[setting*b.words+word]>>bit&1
		letter, row := int(1+z-x), b.row(shot)
		outcome := s.read(b.rng, row[0], row[1+letter])
		b.outcomes[shot*b.words+word] |= uint64(outcome) << bit
		reading := 2*letter + outcome
		copy(b.work[(reading*count+sizes[reading])*left:][:left], row[moments:])
		readingOf[shot], b.places[shot] = reading, sizes[reading]
		sizes[reading]++
	}
	b.width = s.step.right
	b.rows = simd.Grow(b.rows, count*b.width)
	clear(b.rows)
	start := 0
	for reading, size := range sizes {
		gemm.AddMul(gemm.Compact(b.rows[start*b.width:], size, b.width),
			gemm.Compact(b.work[reading*count*left:], size, left), s.byReading[reading], 1)
		starts[reading] = start
		start += size
	}
	for shot := range b.places {
		b.places[shot] += starts[readingOf[shot]]
	}
}

func (b *batch) measureAxes(s *stage, position int) {
	count, width := len(b.places), s.step.right
	b.work = simd.Grow(b.work, count*4*width)
	gemm.Mul(gemm.Compact(b.work, count, 4*width),
		gemm.View{Data: b.rows[moments:], Rows: count, Columns: s.step.left, RowStride: b.width, ColumnStride: 1},
		s.step.wide(), 1)
	var effects [batchShots][4]float64
	var axis [3]float64
	for shot, setting := range b.settings {
		if shot == 0 || setting != b.settings[shot-1] {
			axis = b.record.Axis(setting, position)
		}
		row := b.row(shot)
		outcome := s.read(b.rng, row[0], axis[0]*row[1]+axis[1]*row[2]+axis[2]*row[3])
		b.outcomes[shot*b.words+position/64] |= uint64(outcome) << (position % 64)
		effects[shot] = s.effect(axis, outcome)
	}
	b.width, b.rows = width, simd.Grow(b.rows, count*width)
	for shot := range count {
		combine(b.row(shot), b.work[shot*4*width:], width, effects[shot])
	}
}
