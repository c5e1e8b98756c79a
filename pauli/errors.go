package pauli

import (
	"errors"
	"fmt"
)

// ErrInvalid is wrapped by every error of this package. It adds nothing to the
// message, which a caller may quote in its own.
var ErrInvalid = errors.New("invalid Pauli string or basis")

type refusal struct{ error }

func (r refusal) Unwrap() []error { return []error{ErrInvalid, r.error} }

func invalid(format string, args ...any) error { return refusal{fmt.Errorf(format, args...)} }
