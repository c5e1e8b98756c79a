package lowrank

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/dense"
)

// weightsOf reads the stored weights, without the products under test.
func weightsOf(operator *flattened) *mat.Dense {
	explicit := mat.NewDense(operator.values, len(operator.elements), nil)
	for i, part := range operator.linear.(gaussian).strips {
		for row := range operator.values {
			dst := explicit.RawRowView(row)[i*stripWidth:]
			switch part := part.(type) {
			case denseStrip:
				width := len(part) / operator.values
				copy(dst, part[row*width:][:width])
			case *sparseStrip:
				for k := part.starts[row]; k < part.starts[row+1]; k++ {
					dst[part.places[k]] = float64(part.weights[k])
				}
			}
		}
	}
	return explicit
}

func TestGaussiansMatchTheirWeights(t *testing.T) {
	for _, kind := range []string{"dense", "sparse"} {
		for _, shape := range [][3]int{{1, 1, 1}, {5, 7, 50}, {32, 64, 9}, {61, 73, 300}} {
			operator := mustSample(t, kind, Sampling{Rows: shape[0], Columns: shape[1], Values: shape[2]})
			checkAgainstMatrix(t, operator, weightsOf(operator))
		}
	}
}

func TestSparseGaussianHasItsDensityAndVariance(t *testing.T) {
	for _, density := range []float64{0.05, 0.5, 1} {
		operator, err := NewSparseGaussian(Sampling{Rows: 61, Columns: 73, Values: 300}, density)
		if err != nil {
			t.Fatal(err)
		}
		weights := dense.Data(weightsOf(operator.(*flattened)))
		kept := float64(floats.Count(func(w float64) bool { return w != 0 }, weights))
		share, variance := kept/float64(len(weights)), floats.Dot(weights, weights)/kept
		if math.Abs(share/density-1) > 0.02 || math.Abs(300*variance-1) > 0.02 {
			t.Errorf("density %g: kept %g, with variance %g", density, share, variance)
		}
	}
}
