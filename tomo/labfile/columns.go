package labfile

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
)

// Columns gives, for each role, the name of its column in a table with a header
// of its own. A named column wins over one that has a usual name.
//
// The roles are basis, outcome, count, pauli, value, stderr, shots, projection,
// time and accidentals, and for readout tables qubit, p1_given_0, p0_given_1 and
// prepared. The text form, in JSON too, is "count=C4,projection=note".
type Columns map[string]string

var (
	dataRoles    = []string{"basis", "outcome", "count", "pauli", "value", "stderr", "shots", "projection", "time", "accidentals"}
	readoutRoles = []string{"qubit", "p1_given_0", "p0_given_1", "prepared"}
	// rigettiRoles are the words of Rigetti's header.
	rigettiRoles = map[string]string{"setting": "pauli", "expectation": "value", "std_err": "stderr"}
)

// String returns "ROLE=NAME,...", in the order of the roles' names.
func (c Columns) String() string {
	var pairs []string
	for _, role := range slices.Sorted(maps.Keys(c)) {
		pairs = append(pairs, role+"="+c[role])
	}
	return strings.Join(pairs, ",")
}

// MarshalText returns what String does.
func (c Columns) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText reads "ROLE=NAME,...". A name may hold commas.
func (c *Columns) UnmarshalText(text []byte) error {
	if len(text) == 0 {
		*c = nil
		return nil
	}
	parsed, role := Columns{}, ""
	for piece := range strings.SplitSeq(strings.TrimRight(string(text), ", "), ",") {
		word, name, isPair := strings.Cut(piece, "=")
		if !isPair {
			if role == "" {
				return fmt.Errorf("%q is not ROLE=NAME; write, for example, projection=note,count=C4", piece)
			}
			parsed[role] += "," + piece
			continue
		}
		role = strings.ToLower(strings.TrimSpace(word))
		if usual, ok := rigettiRoles[role]; ok {
			role = usual
		}
		if _, ok := parsed[role]; ok {
			return fmt.Errorf("role %q is given twice; name one column for it", role)
		}
		parsed[role] = name
	}
	for role, name := range parsed {
		parsed[role] = strings.TrimFunc(name, func(r rune) bool { return r == ' ' || r == ',' })
	}
	if err := parsed.validate(); err != nil {
		return err
	}
	*c = parsed
	return nil
}

func (c Columns) validate() error {
	known := slices.Concat(dataRoles, readoutRoles)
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

func (c Columns) only(roles []string) Columns {
	kept := maps.Clone(c)
	maps.DeleteFunc(kept, func(role, _ string) bool { return !slices.Contains(roles, role) })
	return kept
}

// assign gives the columns their roles, and reports whether the header has them all.
func (c Columns) assign(h *table.Header) bool {
	complete := true
	for role, name := range c {
		complete = h.Assign(role, name) && complete
	}
	return complete
}

// explain returns an error if the row most like a header lacks a named column.
func (c Columns) explain(h *table.Header) error {
	for _, role := range slices.Sorted(maps.Keys(c)) {
		if !h.Assign(role, c[role]) {
			return fileerr.AtLine(h.Line, "there is no column %s for the role %s; give --columns one of %s", fileerr.Quote(c[role]), role, h.List())
		}
	}
	return nil
}
