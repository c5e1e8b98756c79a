package baseline

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/lowrank"
)

// wholeDiagonal observes every entry of diag(9, 4, 1), where both methods have a closed form.
func wholeDiagonal(t *testing.T) Completion {
	t.Helper()
	var entries []lowrank.Entry
	for k := range int32(9) {
		entries = append(entries, lowrank.Entry{Row: k / 3, Column: k % 3})
	}
	operator, err := lowrank.NewEntries(3, 3, entries, 1)
	if err != nil {
		t.Fatal(err)
	}
	return Completion{
		Entries: operator, Data: []float64{9, 0, 0, 0, 4, 0, 0, 0, 1}, Tolerance: 1e-10, MaxIterations: 200,
	}
}

func TestLMaFitDescendsToTheTruncatedSVD(t *testing.T) {
	ones := mat.NewDense(3, 1, []float64{1, 1, 1})
	result, err := LMaFit(t.Context(), wholeDiagonal(t), lowrank.Factors{U: ones, V: ones})
	if err != nil || math.Abs(result.Residual-math.Sqrt(17.0/98)) > 1e-8 {
		t.Fatalf("%+v, %v", result, err)
	}
	for k, record := range result.History[1:] {
		if record.Residual > result.History[k].Residual+1e-12 {
			t.Errorf("the residual rose at iteration %d", record.Index)
		}
	}
}

func TestAPGLShrinksEachSingularValueByMu(t *testing.T) {
	result, err := APGL(t.Context(), wholeDiagonal(t), 1)
	if err != nil {
		t.Fatal(err)
	}
	for i, value := range []float64{9, 4, 1} {
		if got := result.At(i, i); math.Abs(got-(value-9e-4)) > 1e-7 {
			t.Errorf("value %g became %g", value, got)
		}
	}
}
