package tally

import (
	"slices"

	"github.com/qtomo/qtomo/measure"
)

// Readout counts the calibration shots of one qubit. Its zero value is empty.
type Readout struct {
	// shots has all shots and flips the misread ones, by the bit that was prepared.
	shots, flips [2]float64
}

// Add counts shots that prepared one bit and read another, or the same.
func (r *Readout) Add(prepared, read uint32, shots float64) {
	r.shots[prepared] += shots
	r.flips[prepared] += shots * float64(prepared^read)
}

// Unprepared returns the first bit that no shot prepared, or -1 if both have shots.
func (r *Readout) Unprepared() int { return slices.Index(r.shots[:], 0) }

// Rates returns the shares of misread shots. Both bits must have been prepared.
func (r *Readout) Rates() measure.ReadoutError {
	return measure.ReadoutError{
		P1Given0: r.flips[0] / r.shots[0], Shots0: r.shots[0],
		P0Given1: r.flips[1] / r.shots[1], Shots1: r.shots[1],
	}
}
