package agreement

import (
	"hash/fnv"
	"slices"
)

// mostColumns bounds the memory that the labels of a very wide table take.
const mostColumns = 32

// Labels holds, for each entry of a file, its value in the columns that the reader has
// no use for. An entry is a row of a table or a circuit of a list. Only a hash of each
// value is kept. A nil Labels has no columns.
type Labels struct {
	entries int
	columns []labelColumn
}

type labelColumn struct {
	name   string
	hashes []uint32
}

// NewEntry starts an entry. They are numbered from 0.
func (l *Labels) NewEntry() { l.entries++ }

// Entry returns the number of the latest entry.
func (l *Labels) Entry() uint32 { return uint32(l.entries - 1) }

// Set gives the latest entry a value in a column.
func (l *Labels) Set(column, value string) {
	i := slices.IndexFunc(l.columns, func(c labelColumn) bool { return c.name == column })
	if i < 0 && len(l.columns) == mostColumns {
		return
	}
	if i < 0 {
		i, l.columns = len(l.columns), append(l.columns, labelColumn{name: column})
	}
	c := &l.columns[i]
	c.hashes = append(c.hashes, make([]uint32, l.entries-len(c.hashes))...)
	hash := fnv.New32a()
	_, _ = hash.Write([]byte(value))
	c.hashes[l.entries-1] = hash.Sum32()
}

// varying returns the columns with more than one value.
func (l *Labels) varying() (columns []labelColumn) {
	if l == nil {
		return nil
	}
	for _, c := range l.columns {
		c.hashes = append(c.hashes, make([]uint32, l.entries-len(c.hashes))...)
		if slices.Min(c.hashes) != slices.Max(c.hashes) {
			columns = append(columns, c)
		}
	}
	return columns
}
