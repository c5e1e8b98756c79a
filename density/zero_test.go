package density

import (
	"errors"
	"testing"

	"github.com/qtomo/qtomo/pauli"
)

func errorOf[T any](_ T, err error) error { return err }

func TestTheZeroStateIsRefused(t *testing.T) {
	sound, err := Random(2, 1, 1)
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range []*State{nil, {}} {
		if s.Qubits() != 0 {
			t.Errorf("%d qubits", s.Qubits())
		}
		for k, err := range []error{
			errorOf(Fidelity(s, sound)), errorOf(Fidelity(s, s)),
			errorOf(TraceDistance(sound, s)), errorOf(TraceDistance(s, s)),
			errorOf(s.Depolarize(0)), errorOf(s.Expectation(pauli.String{})), errorOf(s.Concurrence()),
			errorOf(s.Negativity(0)), errorOf(s.PartialTrace(0)), errorOf(s.SubsystemPurity(0)),
		} {
			if !errors.Is(err, ErrInvalid) {
				t.Errorf("call %d: %v", k, err)
			}
		}
	}
}
