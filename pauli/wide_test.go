package pauli

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestAWideStringKeepsItsLetters(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, qubits := range []int{1, MaxQubits, 63, 64, 65, MaxWideQubits} {
		text, overwritten := make([]byte, qubits), NewWide(qubits)
		var support []int
		for position := range text {
			if text[position] = "IXYZ"[rng.IntN(4)]; text[position] != 'I' {
				support = append(support, position)
			}
			overwritten.Set(position, 'Y')
			overwritten.Set(position, text[position])
		}
		w, err := ParseWide(strings.ToLower(string(text)))
		if err != nil || w.String() != string(text) || overwritten.String() != string(text) ||
			!slices.Equal(w.Support(), support) {
			t.Fatalf("%s became %s and %s: %v", text, w, overwritten, err)
		}
		narrow, err := w.Narrow()
		if (err == nil) != (qubits <= MaxQubits) || err == nil && narrow.Wide().String() != string(text) {
			t.Errorf("%s narrows to %s: %v", text, narrow, err)
		}
	}
	for _, text := range []string{"", "XAZ", strings.Repeat("X", MaxWideQubits+1)} {
		if _, err := ParseWide(text); err == nil {
			t.Errorf("%q is accepted", text)
		}
	}
}
