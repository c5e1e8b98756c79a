package labfile

import (
	"fmt"
	"strings"

	"github.com/qtomo/qtomo/tomo/labfile/internal/tables"
)

// Columns gives, for each role, the name of its column in a table with a header
// of its own. A named column wins over one that has a usual name.
//
// The roles are basis, outcome, count, pauli, value, stderr, shots, projection,
// time and accidentals, for a process input, and for readout tables qubit, p1_given_0,
// p0_given_1 and prepared. The text form, in JSON too, is "count=C4,projection=note".
type Columns map[string]string

// rigettiRoles are the words of Rigetti's header.
var rigettiRoles = map[string]string{"setting": "pauli", "expectation": "value", "std_err": "stderr"}

// String returns "ROLE=NAME,...", in the order of the roles' names.
func (c Columns) String() string { return tables.Columns(c).String() }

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
	if err := tables.Columns(parsed).Validate(); err != nil {
		return err
	}
	*c = parsed
	return nil
}
