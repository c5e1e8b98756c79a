package plain

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/pauli"
)

func TestExpectationMatchesKroneckerProducts(t *testing.T) {
	u := cmat.Random(8, 1, rand.New(rand.NewPCG(1, 1)))
	all, err := pauli.Random(3, 64, 0)
	if err != nil {
		t.Fatal(err)
	}
	for _, observable := range all {
		x, z := observable.Masks()
		got := Expectation(x, z, cmat.Data(u))
		want := real(truth.Inner(u, truth.Mul(truth.Pauli(observable.String()), u)))
		if math.Abs(got-want) > 1e-12 {
			t.Errorf("%s: got %g, want %g", observable, got, want)
		}
	}
}
