package pauli

import (
	"errors"
	"math"
	"testing"

	"github.com/qtomo/qtomo/internal/machine/memory"
)

func errorOf[T any](_ T, err error) error { return err }

func TestRefusalsMatchErrInvalidWithoutNamingIt(t *testing.T) {
	one, two := String{x: 1, qubits: 1}, String{x: 3, qubits: 2}
	for want, err := range map[string]error{
		"letter 'Q' at position 1 is not I, X, Y or Z":        errorOf(Parse("XQ")),
		"letter 'I' at position 0 is not X, Y or Z":           errorOf(ParseBasis("I")),
		"there must be at least one qubit":                    errorOf(Parse("")),
		"27 qubits are more than the limit of 26":             errorOf(Random(27, 1, 1)),
		"masks 0x2 and 0x0 do not fit 1 qubits":               errorOf(FromMasks(1, 2, 0)),
		`basis "I" must have X, Y or Z on every qubit`:        errorOf(BasisOf(String{qubits: 1})),
		"cannot draw 5 distinct observables: 1 qubits have 4": errorOf(Random(1, 5, 1)),
		"cannot draw 4 distinct settings: 1 qubits have 3":    errorOf(RandomBases(1, 4, 1)),
		"an operator needs at least one observable":           errorOf(NewOperator(nil, Options{})),
		"an operator needs at least one basis":                errorOf(NewBasisOperator(nil, Options{})),
		"observable 1 (XX) has 2 qubits, but the first has 1": errorOf(NewOperator([]String{one, two}, Options{})),
		"basis 1 (XX) has 2 qubits, but the first has 1": errorOf(
			NewBasisOperator([]Basis{{letters: one}, {letters: two}}, Options{})),

		"the gate at position 0 is not unitary: its rows must be orthogonal and of length 1": errorOf(
			NewBasis([]Unitary{{}})),
	} {
		if !errors.Is(err, ErrInvalid) || err.Error() != want {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestADrawThatCannotFitIsRefused(t *testing.T) {
	if math.IsInf(memory.Available(), 1) {
		t.Skip("the system does not tell its memory")
	}
	for _, err := range []error{errorOf(RandomBases(26, BasisCount(26), 1)), errorOf(Random(26, 1<<50, 1))} {
		if !errors.Is(err, memory.ErrInsufficient) || !errors.Is(err, ErrInvalid) {
			t.Error(err)
		}
	}
}
