package density

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/pauli"
)

func sure[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestWernerStatesMatchTheirClosedForms(t *testing.T) {
	for _, name := range []string{"phi+", "psi-"} {
		for _, p := range []float64{0, 0.2, 0.6, 0.7, 1} {
			werner := sure(sure(Named(name, 2)).Depolarize(p))
			entropy := -(1 - 0.75*p) * math.Log2(1-0.75*p)
			if p > 0 {
				entropy -= 0.75 * p * math.Log2(p/4)
			}
			// The same matrix without a floor takes the other branches.
			for _, s := range []*State{werner, sure(FromMatrix(werner.Matrix()))} {
				got := [3]float64{sure(s.Concurrence()), sure(s.Negativity(1)), s.Entropy()}
				for i, want := range [3]float64{max(0, 1-1.5*p), max(0, 0.5-0.75*p), entropy} {
					if !(math.Abs(got[i]-want) < 1e-12) {
						t.Errorf("%s, p = %g, rank %d: figure %d is %g, want %g", name, p, s.Rank(), i, got[i], want)
					}
				}
			}
		}
	}
}

func TestConcurrenceOfAPureState(t *testing.T) {
	s := sure(Random(2, 1, 3))
	if got, want := sure(s.Concurrence()), math.Sqrt(2*(1-sure(s.SubsystemPurity(0)))); math.Abs(got-want) > 1e-12 {
		t.Errorf("got %g, want %g", got, want)
	}
}

func TestExpectationsAndPartialTracesMatchDenseMatrices(t *testing.T) {
	for rank := 1; rank <= 16; rank *= 4 {
		s := sure(sure(Random(4, rank, 5)).Depolarize(0.2))
		reduced := sure(s.PartialTrace(3, 1))
		for _, observable := range sure(pauli.Random(2, 16, 0)) {
			letters := observable.String()
			whole := "I" + letters[1:] + "I" + letters[:1]
			want := real(truth.Inner(truth.Pauli(whole), s.Matrix()))
			for _, got := range []float64{
				sure(reduced.Expectation(observable)), sure(s.Expectation(sure(pauli.Parse(whole)))),
			} {
				if math.Abs(got-want) > 1e-12 {
					t.Errorf("rank %d, %s: got %g, want %g", rank, whole, got, want)
				}
			}
		}
		got, want := sure(s.SubsystemPurity(1, 3)), real(truth.Inner(reduced.Matrix(), reduced.Matrix()))
		if math.Abs(got-want) > 1e-12 {
			t.Errorf("rank %d: purity %g, want %g", rank, got, want)
		}
	}
}

func TestNegativityOfOneColumnMatchesTheDenseOne(t *testing.T) {
	s := sure(sure(Random(5, 1, 6)).Depolarize(0.3))
	padded := sure(New(cmat.Concat(s.Factor(), cmat.New(32, 1)), s.Floor()))
	for _, side := range [][]int{{0}, {3, 1}, {0, 2, 3, 4}, {0, 1, 2, 3, 4}} {
		if got, want := sure(s.Negativity(side...)), sure(padded.Negativity(side...)); math.Abs(got-want) > 1e-12 {
			t.Errorf("%v: got %g, want %g", side, got, want)
		}
	}
}

func TestWhiteNoiseHasFiniteFigures(t *testing.T) {
	white := sure(New(mat.NewCDense(8, 1, nil), 1))
	pair := sure(white.PartialTrace(2, 0))
	if white.Entropy() != 3 || pair.Entropy() != 2 || sure(pair.Concurrence()) != 0 || sure(white.Negativity(0)) != 0 {
		t.Errorf("entropies %g and %g", white.Entropy(), pair.Entropy())
	}
}

func TestBadPositionsAreRefused(t *testing.T) {
	s := sure(Random(3, 1, 1))
	for _, keep := range [][]int{nil, {3}, {-1}, {1, 1}} {
		if _, err := s.PartialTrace(keep...); !errors.Is(err, ErrInvalid) {
			t.Errorf("%v: %v", keep, err)
		}
	}
}
