package tables

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
)

// Columns gives, for each role, the name of its column in a table with a header of its own.
type Columns map[string]string

var (
	dataRoles = []string{
		"basis", "outcome", "count", "pauli", "value", "stderr", "shots", "projection", "time", "accidentals",
	}
	// processRoles go with any layout of counts or projections.
	processRoles = []string{"input"}
	// ReadoutRoles are the roles that only tables of readout errors have.
	ReadoutRoles = []string{"qubit", "p1_given_0", "p0_given_1", "prepared"}
)

// Validate returns an error for an unknown role or an empty name.
func (c Columns) Validate() error {
	known := slices.Concat(dataRoles, processRoles, ReadoutRoles)
	for _, role := range slices.Sorted(maps.Keys(c)) {
		name := c[role]
		switch {
		case !slices.Contains(known, role):
			return fmt.Errorf("%q is not a role of a column; the roles are %s", role, strings.Join(known, ", "))
		case strings.TrimSpace(name) == "":
			return fmt.Errorf("role %q has no column; write %s=NAME", role, role)
		}
	}
	return nil
}

// Only returns the columns of some roles.
func (c Columns) Only(roles []string) Columns {
	kept := maps.Clone(c)
	maps.DeleteFunc(kept, func(role, _ string) bool { return !slices.Contains(roles, role) })
	return kept
}

// Assign gives the columns their roles, and reports whether the header has them all.
func (c Columns) Assign(h *table.Header) bool {
	complete := true
	for role, name := range c {
		complete = h.Assign(role, name) && complete
	}
	return complete
}

// Explain returns an error if the row most like a header lacks a named column.
func (c Columns) Explain(h *table.Header) error {
	for _, role := range slices.Sorted(maps.Keys(c)) {
		if !h.Assign(role, c[role]) {
			return fileerr.AtLine(h.Line, "there is no column %s for the role %s; give --columns one of %s",
				fileerr.Quote(c[role]), role, h.List())
		}
	}
	return nil
}

// String returns "ROLE=NAME,...", in the order of the roles' names.
func (c Columns) String() string {
	var pairs []string
	for _, role := range slices.Sorted(maps.Keys(c)) {
		pairs = append(pairs, role+"="+c[role])
	}
	return strings.Join(pairs, ",")
}
