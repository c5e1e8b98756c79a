// Package deviance gives the mean and the variance of the deviance of counts
// under a model. Where most outcomes have few counts they are far from those of
// the χ² law.
package deviance

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/stat/distuv"
)

// Moments are sums over cells, each a count X with mean λ and the deviance
// 2·(X·ln(X/λ) − X + λ).
type Moments struct {
	Mean, Variance float64
	// Absorbed is Σ (1 + λ·m″/2), with m the mean of a cell. A fitted parameter
	// lowers the deviance by 1, but in sparse cells it lowers m as well.
	Absorbed float64
	// Cells counts all cells, and Sparse those that expect fewer than 5 events.
	Cells, Sparse float64
}

// Add adds other to m.
func (m *Moments) Add(other Moments) {
	m.Mean += other.Mean
	m.Variance += other.Variance
	m.Absorbed += other.Absorbed
	m.Cells += other.Cells
	m.Sparse += other.Sparse
}

// Times returns the moments of so many like sets of cells.
func (m Moments) Times(sets float64) Moments {
	return Moments{sets * m.Mean, sets * m.Variance, sets * m.Absorbed, sets * m.Cells, sets * m.Sparse}
}

// Gaussian returns the moments of a sum of squares of standard normal numbers.
func Gaussian(count float64) Moments {
	return Moments{Mean: count, Variance: 2 * count, Absorbed: count, Cells: count}
}

// Poisson returns the moments of independent counts with the given means.
func Poisson(means []float64) (m Moments) {
	cells := table()
	for _, mean := range means {
		m.add(lookUp(cells, mean), mean)
	}
	return m
}

// Multinomial returns the moments of shots that fall on outcomes with the
// probabilities p. They are those of Poisson counts, given their sum
// (McCullagh, 1986).
func Multinomial(p []float64, shots float64) (m Moments) {
	cells, covariance := table(), 0.0
	for _, probability := range p {
		c := lookUp(cells, shots*probability)
		const few = 64
		if shots <= few && probability*few > 1 {
			c.mean = binomialMean(int(shots), probability)
		} else {
			c.mean -= probability * c.absorbed
		}
		m.add(c, shots*probability)
		covariance += c.covariance
	}
	m.Variance = max(m.Variance-covariance*covariance/shots, 0)
	m.Absorbed, m.Cells = m.Absorbed*(1-1/float64(len(p))), m.Cells-1
	return m
}

func (m *Moments) add(c cell, mean float64) {
	m.Mean += c.mean
	m.Variance += c.variance
	m.Absorbed += c.absorbed
	m.Cells++
	if mean < 5 {
		m.Sparse++
	}
}

// Sigmas returns how far a deviance lies above its mean, on the scale of a normal
// law, by the cube root of Wilson and Hilferty.
func (m Moments) Sigmas(observed float64) float64 {
	ninth := m.Variance / (9 * m.Mean * m.Mean)
	return (math.Cbrt(max(observed, 0)/m.Mean) - 1 + ninth) / math.Sqrt(ninth)
}

// PValue returns the chance of a deviance this large after a fit of so many
// parameters. ok is false if the fit has left no freedom to test.
func (m Moments) PValue(observed, parameters float64) (p float64, ok bool) {
	mean := m.Mean - parameters*m.Absorbed/m.Cells
	if !(mean >= 0.5 && parameters < m.Cells && m.Variance > 0) {
		return 0, false
	}
	// In sparse cells the effect of the fit is known only roughly. With many
	// parameters that doubt exceeds the noise, and must not raise an alarm.
	doubt := 0.25 * parameters * min(1, m.Sparse/m.Cells)
	variance := m.Variance*mean/m.Mean + doubt*doubt
	if mean*mean/variance > 1e4 {
		// The gamma law is slow to evaluate here, and close to its approximation.
		return distuv.UnitNormal.Survival(Moments{Mean: mean, Variance: variance}.Sigmas(observed)), true
	}
	return distuv.Gamma{Alpha: mean * mean / variance, Beta: mean / variance}.Survival(max(observed, 0)), true
}

// cell holds the moments of one Poisson count. covariance is that with the count.
type cell struct{ mean, variance, absorbed, covariance float64 }

// The table has 32 entries for each doubling of λ, so the bits of λ index it.
const (
	lowest, highest = 0x1p-40, 0x1p8
	fractionBits    = 52 - 5
)

var table = sync.OnceValue(func() (cells []cell) {
	for bits := math.Float64bits(lowest); bits <= math.Float64bits(highest); bits += 1 << fractionBits {
		cells = append(cells, summed(math.Float64frombits(bits)))
	}
	return cells
})

func lookUp(cells []cell, mean float64) cell {
	if !(mean > lowest) {
		return cell{}
	}
	if mean >= highest {
		return cell{mean: 1 + 1/(6*mean), variance: 2 + 2/(3*mean), absorbed: 1}
	}
	offset := math.Float64bits(mean) - math.Float64bits(lowest)
	a, b := &cells[offset>>fractionBits], &cells[offset>>fractionBits+1]
	t := float64(int64(offset&(1<<fractionBits-1))) / (1 << fractionBits)
	return cell{a.mean + t*(b.mean-a.mean), a.variance + t*(b.variance-a.variance),
		a.absorbed + t*(b.absorbed-a.absorbed), a.covariance + t*(b.covariance-a.covariance)}
}

func xLogX(x float64) float64 { return x * math.Log(max(x, 1)) }

func summed(mean float64) (c cell) {
	logMean, mass := math.Log(mean), math.Exp(-mean)
	here, next := 0.0, 0.0
	for x := 0.0; x < mean || mass > 1e-14*mean; x++ {
		d, after := 2*(here-x*logMean-x+mean), xLogX(x+2)
		c.mean += mass * d
		c.variance += mass * d * d
		c.covariance += mass * d * (x - mean)
		// The derivative of a Poisson mean is the mean of the forward difference.
		c.absorbed += mass * mean * (after - 2*next + here)
		mass, here, next = mass*mean/(x+1), next, after
	}
	c.variance -= c.mean * c.mean
	return c
}

// binomialMean is the exact mean of a cell, where the shots are too few for an expansion in 1/shots.
func binomialMean(shots int, p float64) float64 {
	n, q := float64(shots), min(p, 1-p)
	if q <= 0 {
		return 0
	}
	// The sum runs over the rarer of the two events, whose masses cannot underflow at the start.
	sum, mass := 0.0, math.Pow(1-q, n)
	for k := 0.0; k <= n; k++ {
		x := k
		if q != p {
			x = n - k
		}
		sum += mass * xLogX(x)
		mass *= q / (1 - q) * (n - k) / (k + 1)
	}
	return 2 * (sum - n*p*math.Log(n*p))
}
