package notation

import (
	"strings"
)

// Example is the first cell of some kind that a reader met, kept to be quoted in a message.
type Example struct {
	Line int
	Cell string
}

// See keeps a cell, unless an earlier one is kept. Lines count from 1.
func (e *Example) See(line int, cell string) {
	if e.Line == 0 {
		*e = Example{line, strings.Clone(cell)}
	}
}

// Seen reports whether there was such a cell.
func (e Example) Seen() bool { return e.Line != 0 }
