package pauli

import (
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestStringsRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringMatching(`[IXYZixyz]{1,26}`).Draw(t, "text")
		s, want := must(Parse(text)), strings.ToUpper(text)
		if s.String() != want || s.Weight() != len(want)-strings.Count(want, "I") {
			t.Fatalf("%q became %q of weight %d", text, s, s.Weight())
		}
	})
}

func TestLeftmostLetterIsTheHighestBit(t *testing.T) {
	if x, z := must(Parse("XYIZ")).Masks(); x != 0b1100 || z != 0b0101 {
		t.Errorf("masks are %04b and %04b", x, z)
	}
}

func TestParseRefusesWhatIsNoString(t *testing.T) {
	for _, text := range []string{"", "XQ", "X Z", "Xé", strings.Repeat("X", MaxQubits+1)} {
		if _, err := Parse(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
	if _, err := ParseBasis("XIZ"); err == nil {
		t.Error("a basis with I was accepted")
	}
}

func countDistinct[T interface{ String() string }](list []T) int {
	seen := map[string]bool{}
	for _, item := range list {
		seen[item.String()] = true
	}
	return len(seen)
}

func TestRandomDrawsAreDistinct(t *testing.T) {
	// These are the sizes in the paper's table.
	for qubits, want := range map[int]int{10: 14196, 11: 31231, 12: 68140, 13: 147635} {
		if got := countDistinct(must(Random(qubits, 0, 7))); got != want {
			t.Errorf("%d qubits: %d distinct observables, want %d", qubits, got, want)
		}
	}
	for count := 1; count <= 27; count++ {
		if got := countDistinct(must(RandomBases(3, count, 7))); got != count {
			t.Errorf("%d distinct bases, want %d", got, count)
		}
	}
	if _, err := Random(2, 17, 0); err == nil {
		t.Error("17 of 16 observables were drawn")
	}
}
