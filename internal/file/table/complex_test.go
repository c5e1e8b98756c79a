package table

import (
	"fmt"
	"testing"
)

func FuzzComplex(f *testing.F) {
	for _, seed := range []string{"1", "-i0.707", "(1e-3+2E+4j)", "0 - .5i", "1+-i2", "j"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if z, ok := ParseComplex(text); ok {
			if again, ok := ParseComplex(fmt.Sprint(z)); !ok || again != z {
				t.Errorf("%q gives %v, which gives %v", text, z, again)
			}
		}
	})
}
