// Package memory lets a job that cannot fit be refused before it allocates.
// Sizes are bytes in a float64, so that an absurd estimate cannot overflow.
package memory

import (
	"errors"
	"fmt"
)

// ErrInsufficient is wrapped by the error of Check.
var ErrInsufficient = errors.New("not enough memory")

// Available returns how many more bytes this process may use, or +Inf where
// the system does not tell.
func Available() float64 { return available() }

// Check returns an error if need is more than Available. what is the subject
// of its message ("a fit of rank 8") and remedy its end ("lower --rank").
func Check(need float64, what, remedy string) error {
	return Measure(need).Check(need, what, remedy)
}

func compare(need, have float64, what, remedy string) error {
	if need <= have {
		return nil
	}
	return fmt.Errorf("%w: %s needs about %s, but only %s is available; %s",
		ErrInsufficient, what, format(need), format(have), remedy)
}

func format(bytes float64) string {
	units := []string{"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"}
	for bytes >= 999.5 && len(units) > 1 {
		bytes /= 1024
		units = units[1:]
	}
	return fmt.Sprintf("%.3g %s", bytes, units[0])
}
