package simd

import (
	"slices"
	"testing"
)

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

// Tests of the kernels run in the supported tiers only. This one names the others,
// for .ci/run to print, so that a pass is not taken to cover them.
func TestWhichTiersAreTested(t *testing.T) {
	supported := Supported()
	for tier := range Tier(len(tiers)) {
		if slices.Contains(supported, tier) {
			t.Logf("%s: tested", tier)
		} else {
			t.Logf("%s: NOT TESTED, since this processor or build cannot run it", tier)
		}
	}
	if !slices.Contains(supported, Portable) || !slices.Contains(supported, Active()) {
		t.Errorf("the supported tiers %v lack the portable or the active one, %s", supported, Active())
	}
}
