package lowrank

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/mjibson/go-dsp/fft"

	"github.com/qtomo/qtomo/internal/solve/iterate"
)

// fourier samples the Hartley transform, which is its own transpose.
type fourier struct {
	frequencies []int
	scale       float64
	// signal is the input of the FFT. An even number N of real elements is packed in
	// pairs, which halves the work, and twiddles holds e^(−2πik/N) to unpack them.
	signal, twiddles []complex128
	spread           []float64
}

// NewFourier returns the subsampled FFT of the N elements of a matrix, listed row
// by row. So that a frequency k gives one real value, it takes Hartley's form
//
//	Σⱼ xⱼ·(cos + sin)(2πjk/N)/√N
//
// at distinct random k. The rows are orthonormal, so ‖A‖ = 1. It is several times
// faster where N is a power of two. The FFT itself uses every core, whatever
// Threads says: go-dsp's only limit is global, and races with running transforms.
func NewFourier(s Sampling) (Operator, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	n := s.elements()
	if s.Values > n {
		return nil, iterate.BadProblem("Values is %d, but a %d × %d matrix has only %d frequencies",
			s.Values, s.Rows, s.Columns, n)
	}
	length := n
	if n%2 == 0 {
		length /= 2
	}
	// go-dsp allocates on each call and keeps its tables for good. Any other length
	// than a power of two takes three transforms, of up to four times that length.
	perPoint := 200.0
	if length&(length-1) != 0 {
		perPoint = 1200
	}
	err := s.checkMemory(perPoint*float64(length), "Fourier", "use a smaller matrix, or sides that are powers of two")
	if err != nil {
		return nil, err
	}
	f := &fourier{
		frequencies: slices.Sorted(slices.Values(rand.New(rand.NewPCG(s.Seed, 3)).Perm(n)[:s.Values])),
		scale:       1 / math.Sqrt(float64(n)), signal: make([]complex128, length), spread: make([]float64, n),
	}
	if length < n {
		f.twiddles = make([]complex128, length)
		for k := range f.twiddles {
			f.twiddles[k] = cmplx.Rect(1, -2*math.Pi*float64(k)/float64(n))
		}
	}
	return s.flatten(f), nil
}

func (f *fourier) apply(dst, elements []float64) {
	spectrum := f.transform(elements)
	for i, k := range f.frequencies {
		dst[i] = f.hartley(spectrum, k)
	}
}

func (f *fourier) applyTranspose(dst, y []float64) {
	for i, k := range f.frequencies {
		f.spread[k] = y[i]
	}
	spectrum := f.transform(f.spread)
	for k := range dst {
		dst[k] = f.hartley(spectrum, k)
	}
}

func (f *fourier) transform(x []float64) []complex128 {
	for j := range f.signal {
		if f.twiddles == nil {
			f.signal[j] = complex(x[j], 0)
		} else {
			f.signal[j] = complex(x[2*j], x[2*j+1])
		}
	}
	return fft.FFT(f.signal)
}

// hartley returns (Re Fₖ − Im Fₖ)/√N. From the spectrum Z of packed pairs,
// Fₖ = ½·(Zₖ + Z̄₋ₖ) − ½i·e^(−2πik/N)·(Zₖ − Z̄₋ₖ).
func (f *fourier) hartley(spectrum []complex128, k int) float64 {
	if f.twiddles == nil {
		return f.scale * (real(spectrum[k]) - imag(spectrum[k]))
	}
	half, turn := len(spectrum), -1i
	if k >= half {
		k, turn = k-half, 1i
	}
	opposite := half - k
	if k == 0 {
		opposite = 0
	}
	z, mirror := spectrum[k], cmplx.Conj(spectrum[opposite])
	twice := z + mirror + turn*f.twiddles[k]*(z-mirror)
	return f.scale / 2 * (real(twice) - imag(twice))
}
