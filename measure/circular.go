package measure

import (
	"cmp"
	"fmt"
	"strings"
)

// Circular is a convention for circular polarization. The wrong one conjugates
// the state and fits equally well, so the data cannot tell which is right.
type Circular int

const (
	// PlusI has R = (H + iV)/√2, as the Kwiat group's software does.
	PlusI Circular = iota
	// MinusI has R = (H − iV)/√2, as James et al., PRA 64, 052312 (2001) do.
	MinusI
)

var circularNames = map[Circular]string{PlusI: "+i", MinusI: "-i"}

// String returns "+i" or "-i".
func (c Circular) String() string {
	return cmp.Or(circularNames[c], fmt.Sprintf("Circular(%d)", int(c)))
}

// MarshalText returns what String does.
func (c Circular) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText reads "+i" or "-i".
func (c *Circular) UnmarshalText(text []byte) error {
	switch strings.ToLower(string(text)) {
	case "+i", "i":
		*c = PlusI
	case "-i", "−i":
		*c = MinusI
	default:
		return fmt.Errorf("circular convention %q is not +i or -i", text)
	}
	return nil
}
