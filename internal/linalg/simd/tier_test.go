package simd

import "testing"

func TestChoose(t *testing.T) {
	all := []Tier{Portable, AVX2, AVX512}
	for _, c := range []struct {
		name      string
		supported []Tier
		want      Tier
		refused   bool
	}{
		{"", all, AVX512, false},
		{"", all[:1], Portable, false},
		{"AVX512", all, AVX512, false},
		{"portable", all, Portable, false},
		{"avx512", all[:2], AVX2, true},
		{"fast", all, AVX512, true},
	} {
		if got, err := choose(c.name, c.supported); got != c.want || (err != nil) != c.refused {
			t.Errorf("choose(%q, %v) = %v, %v", c.name, c.supported, got, err)
		}
	}
}
