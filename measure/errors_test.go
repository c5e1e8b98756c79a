package measure

import (
	"errors"
	"math"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/pauli"
)

func errorOf[T any](_ T, err error) error { return err }

func TestNilRecordsAndZeroStatesAreRefused(t *testing.T) {
	for _, record := range []Record{(*Counts)(nil), (*Expectations)(nil), (*Projections)(nil)} {
		if err := record.Validate(); !errors.Is(err, ErrInvalid) || record.Qubits() != 0 {
			t.Errorf("%T: %d qubits, %v", record, record.Qubits(), err)
		}
	}
	_, err := SimulateCounts(t.Context(), &density.State{}, []pauli.Basis{{}}, Experiment{Shots: 1})
	if !errors.Is(err, ErrInvalid) {
		t.Error(err)
	}
}

func TestRefusalsOfOneValueMatchErrInvalidWithoutNamingIt(t *testing.T) {
	for want, err := range map[string]error{
		"there must be at least one qubit":                       errorOf(Project()),
		"value NaN is not a finite number":                       CheckValue(pauli.String{}, math.NaN(), 0),
		"standard error -1 is not a finite number of at least 0": CheckValue(pauli.String{}, 1, -1),

		"the ket at position 0 is [(0+0i) (0+0i)]; give two finite amplitudes that are not both 0": errorOf(
			Project(Ket{})),
	} {
		if !errors.Is(err, ErrInvalid) || err.Error() != want {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
