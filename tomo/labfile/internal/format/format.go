// Package format says what labfile needs to know of a file format.
package format

import (
	"io"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/pool"
	"github.com/qtomo/qtomo/tomo/labfile/internal/source"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

// Format is one way to store measurements.
type Format struct {
	// Recognize reports whether the content has this format. It leaves Text unread.
	Recognize func(source.Content) bool
	// Read returns a fault in one line as an error of fileerr.AtLine. The caller validates the records.
	Read func(source.Content) (File, error)

	// Extension, such as ".npz", ends the names of the files that Write makes.
	// It is empty if no name selects the format for writing.
	Extension string
	// Write takes a valid record. It returns [Unsuitable] for what the format cannot hold.
	Write func(io.Writer, measure.Record) error
}

// Request is what the user has said of the files.
type Request struct {
	// Columns names the column of each role.
	Columns map[string]string
	// By is the column that groups the rows, or "", and Where selects them.
	By    string
	Where []Condition
	// Rules apply to every format of counts.
	Rules tally.Rules
	// Order has the settings of bare numbers.
	Order  string
	Plates Plates
	// Reorders says that the user gives the order of the qubits, so that the file's own is in no doubt.
	Reorders bool
	// Process asks for the state that went into a gate, with each setting. Circular applies to its R and L.
	Process  bool
	Circular measure.Circular
}

// Plates is the order in which light meets two waveplates before a polarizer.
type Plates int

// The zero value says that the order was not given.
const (
	NoPlates Plates = iota
	QuarterFirst
	HalfFirst
)

// Options is a set of those reading options that suit only some files.
type Options uint

const (
	// TakesCircular is for files that name projections by the letters R and L. Their readers
	// take R as (H + iV)/√2, and the caller turns the record to the other convention.
	TakesCircular Options = 1 << iota
	// TakesColumns is for tables with a header.
	TakesColumns
	// TakesConf is for data whose settings may stand in a second file.
	TakesConf
	// TakesLabels is for files whose entries can be grouped and selected.
	TakesLabels
	// TakesPlates is for tables of waveplate angles.
	TakesPlates
	// TakesOrder is for bare numbers.
	TakesOrder
)

// File is the content of one file of measurements.
type File struct {
	// Part is all of it, unless By names what parts it into Groups.
	pool.Part
	By     string
	Groups []Group
	// Format names what was found in a few words, such as "counts table".
	Format string
	// Takes has the options that mean something for the file. The others are refused.
	Takes Options
}

// Group is the entries that share a label, or the fault in them.
type Group struct {
	Label string
	pool.Part
	Err error
}

// SetGroups gives the file its groups. If by is empty there is just one, whose fault it returns.
func (f *File) SetGroups(by string, groups []Group) error {
	if by == "" {
		f.Part = groups[0].Part
		return groups[0].Err
	}
	f.By, f.Groups = by, groups
	return nil
}

// Unsuitable is a writer's refusal of a record that its format cannot hold.
type Unsuitable string

// Error returns the reason and the remedy.
func (u Unsuitable) Error() string { return string(u) }
