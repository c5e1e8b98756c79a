package lowrank

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/internal/solve/iterate"
)

// stripWidth is the number of elements that one strip of a Gaussian operator
// reads. They stay in the first cache, and their places fit in 16 bits.
const stripWidth = 2048

// strip is a run of columns of an operator's matrix.
type strip interface {
	// dot returns the product of a row with x.
	dot(row int, x []float64) float64
	// addRow adds weight times a row to dst.
	addRow(dst []float64, row int, weight float64)
}

// gaussian gives each sum to one task, so the threads never change a bit.
type gaussian struct {
	strips  []strip
	threads int
}

// NewGaussian returns a dense operator of independent Gaussians with variance
// 1/Values, so that ‖A(X)‖ is about ‖X‖. It takes 8·Values·Rows·Columns bytes.
func NewGaussian(s Sampling) (Operator, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	err := s.checkMemory(8*float64(s.Values)*float64(s.elements()),
		"dense Gaussian", "use NewSparseGaussian or NewFourier")
	if err != nil {
		return nil, err
	}
	return s.drawStrips(func(width int, deviation float64, rng *rand.Rand) strip {
		weights := make(denseStrip, s.Values*width)
		for i := range weights {
			weights[i] = deviation * rng.NormFloat64()
		}
		return weights
	}), nil
}

// NewSparseGaussian returns an operator like that of NewGaussian, in which each
// weight is kept with the probability density, so that ‖A(X)‖² is about
// density·‖X‖². A weight is drawn in single precision, and takes 6 bytes.
func NewSparseGaussian(s Sampling, density float64) (Operator, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	if !(density > 0 && density <= 1) {
		return nil, iterate.BadProblem("the density is %g, but must be above 0 and at most 1", density)
	}
	perStrip := 6*roomFor(density*float64(s.Values)*float64(min(stripWidth, s.elements()))) + 8*float64(s.Values)
	err := s.checkMemory(perStrip*float64(s.stripCount()), "sparse Gaussian", "lower the density, or use NewFourier")
	if err != nil {
		return nil, err
	}
	return s.drawStrips(func(width int, deviation float64, rng *rand.Rand) strip {
		return drawSparseStrip(s.Values, width, density, deviation, rng)
	}), nil
}

// roomFor returns a bound that a binomial count of the given mean hardly ever passes.
func roomFor(mean float64) float64 { return mean + 6*math.Sqrt(mean) }

func (s Sampling) stripCount() int { return (s.elements() + stripWidth - 1) / stripWidth }

func (s Sampling) drawStrips(draw func(width int, deviation float64, rng *rand.Rand) strip) Operator {
	g := gaussian{strips: make([]strip, s.stripCount()), threads: s.Threads}
	parallel.For(s.Threads, len(g.strips), func(_, i int) {
		// The solver's own random vectors use the low streams of a seed.
		rng := rand.New(rand.NewPCG(s.Seed, uint64(i+1)<<32))
		g.strips[i] = draw(min(stripWidth, s.elements()-i*stripWidth), 1/math.Sqrt(float64(s.Values)), rng)
	})
	return s.flatten(g)
}

func underStrip(elements []float64, i int) []float64 {
	return elements[i*stripWidth : min((i+1)*stripWidth, len(elements))]
}

func (g gaussian) apply(dst, elements []float64) {
	clear(dst)
	const rowsPerTask = 256
	parallel.For(g.threads, (len(dst)+rowsPerTask-1)/rowsPerTask, func(_, task int) {
		for i, part := range g.strips {
			x := underStrip(elements, i)
			for row := task * rowsPerTask; row < min((task+1)*rowsPerTask, len(dst)); row++ {
				dst[row] += part.dot(row, x)
			}
		}
	})
}

func (g gaussian) applyTranspose(dst, y []float64) {
	parallel.For(g.threads, len(g.strips), func(_, i int) {
		sum := underStrip(dst, i)
		clear(sum)
		for row, weight := range y {
			g.strips[i].addRow(sum, row, weight)
		}
	})
}

type denseStrip []float64

func (s denseStrip) dot(row int, x []float64) float64 { return floats.Dot(s[row*len(x):][:len(x)], x) }

func (s denseStrip) addRow(dst []float64, row int, weight float64) {
	floats.AddScaled(dst, weight, s[row*len(dst):][:len(dst)])
}

// sparseStrip has the weights of row i in [starts[i], starts[i+1]).
type sparseStrip struct {
	starts  []int
	places  []uint16
	weights []float32
}

func drawSparseStrip(rows, width int, density, deviation float64, rng *rand.Rand) *sparseStrip {
	room := int(roomFor(density * float64(rows) * float64(width)))
	s := &sparseStrip{starts: make([]int, rows+1), places: make([]uint16, 0, room), weights: make([]float32, 0, room)}
	// The runs of zeros are geometric, so drawing their lengths costs nothing for a zero.
	rate := -math.Log1p(-density)
	zeros := func() int { return int(min(rng.ExpFloat64()/rate, stripWidth)) }
	for row := range rows {
		for place := zeros(); place < width; place += 1 + zeros() {
			s.places = append(s.places, uint16(place))
			s.weights = append(s.weights, float32(deviation*rng.NormFloat64()))
		}
		s.starts[row+1] = len(s.places)
	}
	return s
}

func (s *sparseStrip) row(i int) ([]uint16, []float32) {
	from, to := s.starts[i], s.starts[i+1]
	return s.places[from:to], s.weights[from:to]
}

func (s *sparseStrip) dot(row int, x []float64) (sum float64) {
	places, weights := s.row(row)
	for k, place := range places {
		sum += float64(weights[k]) * x[place]
	}
	return sum
}

func (s *sparseStrip) addRow(dst []float64, row int, weight float64) {
	places, weights := s.row(row)
	for k, place := range places {
		dst[place] += weight * float64(weights[k])
	}
}
