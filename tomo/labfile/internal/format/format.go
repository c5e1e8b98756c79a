// Package format says what labfile needs to know of a file format.
package format

import (
	"io"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/pool"
	"github.com/qtomo/qtomo/tomo/labfile/internal/source"
)

// Format is one way to store measurements.
type Format struct {
	// Recognize reports whether the content has this format. It leaves Text unread.
	Recognize func(source.Content) bool
	// Takes has the options that mean something for the format. The others are refused.
	Takes Options
	// Read returns a fault in one line as an error of fileerr.AtLine. The caller validates the record.
	Read func(source.Content) (File, error)

	// Extension, such as ".npz", ends the names of the files that Write makes.
	// It is empty if no name selects the format for writing.
	Extension string
	// Write takes a valid record. It returns [Unsuitable] for what the format cannot hold.
	Write func(io.Writer, measure.Record) error
}

// Options is a set of those reading options that suit only some formats.
type Options struct {
	// Circular is for formats that name projections by the letters R and L. They
	// read R as (H + iV)/√2, and the caller turns the record to the other convention.
	Circular bool
	// Columns is for tables with a header.
	Columns bool
	// Conf is for data whose settings may stand in a second file.
	Conf bool
}

// File is the content of one file of measurements.
type File struct {
	Record measure.Record
	// Format names what was found in a few words, such as "counts table".
	Format string
	// Timing is empty unless the record holds projections.
	Timing pool.Timing
}

// Unsuitable is a writer's refusal of a record that its format cannot hold.
type Unsuitable string

// Error returns the reason and the remedy.
func (u Unsuitable) Error() string { return string(u) }
