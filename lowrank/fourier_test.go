package lowrank

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestFourierMatchesItsFormula(t *testing.T) {
	for _, shape := range [][3]int{
		{1, 1, 1}, {1, 2, 2}, {2, 2, 4}, {8, 16, 128}, {16, 8, 30}, {5, 7, 35}, {6, 5, 30}, {12, 9, 40},
	} {
		operator := mustSample(t, "fourier", Sampling{Rows: shape[0], Columns: shape[1], Values: shape[2]})
		n := shape[0] * shape[1]
		explicit := mat.NewDense(shape[2], n, nil)
		for i, k := range operator.linear.(*fourier).frequencies {
			for j := range n {
				sin, cos := math.Sincos(2 * math.Pi * float64(j*k) / float64(n))
				explicit.Set(i, j, (cos+sin)/math.Sqrt(float64(n)))
			}
		}
		checkAgainstMatrix(t, operator, explicit)
		var gram mat.Dense
		gram.Mul(explicit, explicit.T())
		count := float64(shape[2])
		if math.Abs(mat.Trace(&gram)-count) > 1e-9 || math.Abs(mat.Norm(&gram, 2)-math.Sqrt(count)) > 1e-9 {
			t.Errorf("%v: the rows are not orthonormal", shape)
		}
	}
}
