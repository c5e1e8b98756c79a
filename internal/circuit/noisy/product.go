package noisy

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/dense"
	"github.com/qtomo/qtomo/internal/linalg/gemm"
)

// ErrTooDeep marks a state whose matrix product would be too large.
var ErrTooDeep = fmt.Errorf("%w: it is too entangled to simulate", density.ErrInvalid)

const (
	// maxBond holds eight layers of CZ without noise on their pairs, or six with it.
	maxBond = 256
	// rounding is the share of a matrix's longest row below which a remainder is taken as zero.
	rounding = 1e-12
)

func tooDeepAfter(position int) error {
	return fmt.Errorf("%w: the cut after position %d needs a bond above %d", ErrTooDeep, position, maxBond)
}

// site holds a matrix for each of I, X, Y and Z, indexed as [left][letter][right]. It never changes.
type site struct {
	left, right int
	data        []float64
}

func newSite(left, right int) site { return site{left, right, make([]float64, left*4*right)} }

func (s site) letter(letter int) gemm.View {
	return gemm.View{
		Data: s.data[letter*s.right:], Rows: s.left, Columns: s.right, RowStride: 4 * s.right, ColumnStride: 1,
	}
}

// wide has a row for each left index, and tall a column for each right index.
func (s site) wide() gemm.View { return gemm.Compact(s.data, s.left, 4*s.right) }
func (s site) tall() gemm.View { return gemm.Compact(s.data, 4*s.left, s.right) }

// product gives tr(P·ρ) as the product of the matrices of P's letters.
type product []site

func zeros(qubits int) product { return slices.Repeat(product{{1, 1, []float64{1, 0, 0, 1}}}, qubits) }

func multiply(a, b gemm.View) []float64 {
	c := make([]float64, a.Rows*b.Columns)
	gemm.Mul(gemm.Compact(c, a.Rows, b.Columns), a, b, 1)
	return c
}

// transformed applies a channel to the middle index of data[left][letters][right].
func transformed(data []float64, right int, channel transfer) []float64 {
	letters, out := channel.RawMatrix().Rows, make([]float64, len(data))
	for from := 0; from < len(data); from += letters * right {
		gemm.AddMul(gemm.Compact(out[from:], letters, right), gemm.Of(channel.Dense),
			gemm.Compact(data[from:], letters, right), 1)
	}
	return out
}

func (p product) apply(position int, channel transfer) {
	p[position].data = transformed(p[position].data, p[position].right, channel)
}

// applyPair brings distant qubits together by swaps, which have no noise, and takes them back.
func (p product) applyPair(ctx context.Context, first, second int, channel transfer) error {
	if first > second {
		first, second, channel = second, first, swap.after(channel).after(swap)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if second == first+1 {
		return p.applyNeighbours(first, channel)
	}
	if err := p.applyNeighbours(first, swap); err != nil {
		return err
	}
	if err := p.applyPair(ctx, first+1, second, channel); err != nil {
		return err
	}
	return p.applyNeighbours(first, swap)
}

// applyNeighbours needs no canonical form to find the smallest bond: a channel that can be inverted keeps the
// rank of every other cut. That form would also weigh by the 2-norm, in which white noise is lost to rounding.
func (p product) applyNeighbours(position int, channel transfer) error {
	a, b := p[position], p[position+1]
	joined := transformed(multiply(a.tall(), b.wide()), b.right, channel)
	columns, rows := split(mat.NewDense(4*a.left, 4*b.right, joined))
	bond := len(rows) / (4 * b.right)
	if bond > maxBond {
		return tooDeepAfter(position)
	}
	p[position] = site{a.left, bond, dense.Data(mat.DenseCopyOf(mat.NewDense(bond, 4*a.left, columns).T()))}
	p[position+1] = site{bond, b.right, rows}
	return nil
}

// split writes m, which it destroys, as a sum of columns times rows, by Gram-Schmidt with pivots. The two
// share each term's size evenly. It stops at rounding, or at one term more than maxBond.
func split(m *mat.Dense) (columns, rows []float64) {
	height, width := m.Dims()
	squares := make([]float64, height)
	for i := range squares {
		squares[i] = floats.Dot(m.RawRowView(i), m.RawRowView(i))
	}
	negligible := rounding * rounding * floats.Max(squares)
	for range min(height, width, maxBond+1) {
		pivot := floats.MaxIdx(squares)
		if squares[pivot] <= negligible {
			break
		}
		length := math.Sqrt(squares[pivot])
		row := floats.ScaleTo(make([]float64, width), 1/math.Sqrt(length), m.RawRowView(pivot))
		for i := range squares {
			rest := m.RawRowView(i)
			weight := floats.Dot(rest, row) / length
			floats.AddScaled(rest, -weight, row)
			columns, squares[i] = append(columns, weight), floats.Dot(rest, rest)
		}
		rows = append(rows, row...)
	}
	return columns, rows
}

// traces returns, for each position and for the end, the column that traces out the qubits from there on.
func (p product) traces() [][]float64 {
	traces := make([][]float64, len(p)+1)
	traces[len(p)] = []float64{1}
	for position, s := range slices.Backward(p) {
		traces[position] = multiply(s.letter(0), gemm.Compact(traces[position+1], s.right, 1))
	}
	return traces
}

// overlaps returns tr(ρ·σ) = Σ tr(P·ρ)·tr(P·σ)/2^k for the states of the first k = 1, 2, …, d qubits.
func overlaps(rho, sigma product) []float64 {
	values, environment := make([]float64, len(rho)), []float64{1}
	rhoTraces, sigmaTraces := rho.traces(), sigma.traces()
	for position, a := range rho {
		b := sigma[position]
		half := site{a.left, b.right, multiply(gemm.Compact(environment, a.left, b.left), b.wide())}
		environment = multiply(a.tall().T(), half.tall())
		floats.Scale(0.5, environment)
		values[position] = floats.Dot(rhoTraces[position+1],
			multiply(gemm.Compact(environment, a.right, b.right), gemm.Compact(sigmaTraces[position+1], b.right, 1)))
	}
	return values
}
