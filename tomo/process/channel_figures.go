package process

import (
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/target"
	"github.com/qtomo/qtomo/tomo/process/internal/stripes"
)

// exactTarget returns the unitary that u stands for, if it has the channel's width.
func (c *Channel) exactTarget(u *mat.CDense) (*mat.CDense, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	return target.CheckUnitary(u, c.qubits)
}

// ProcessFidelity returns the fidelity of the channel's Choi state with that of a unitary:
// Σ |tr(uᴴ·K)|²/n² over the Kraus operators of the whole channel.
func (c *Channel) ProcessFidelity(u *mat.CDense) (float64, error) {
	u, err := c.exactTarget(u)
	if err != nil {
		return 0, err
	}
	n := float64(c.dimension())
	signal := c.squaredOverlaps(u, stripes.New(c.noise, c.qubits).Table()) / n
	return min(max((1-c.floor)*signal+c.floor/(n*n), 0), 1), nil
}

// squaredOverlaps returns Σ |tr(mᴴ·L·K)|²/n, over the operators K and the Kraus operators L of the table's map.
func (c *Channel) squaredOverlaps(m *mat.CDense, table stripes.Table) float64 {
	products := c.mixInputs(conjugated(m))
	return cmat.RealDot(cmat.Data(products), cmat.Data(table.Project(products)))
}

// AverageGateFidelity returns the fidelity of the output with that of a unitary, averaged over
// all pure inputs. It is (n·F + 1)/(n + 1) for the process fidelity F.
func (c *Channel) AverageGateFidelity(u *mat.CDense) (float64, error) {
	fidelity, err := c.ProcessFidelity(u)
	if err != nil {
		return 0, err
	}
	n := float64(c.dimension())
	return (n*fidelity + 1) / (n + 1), nil
}

// Unitarity returns the sum of the squares of the Pauli transfer matrix without the identity's row and
// column, over n² − 1 (Wallman, Granade, Harper and Flammia, arXiv:1503.07865). It is 1 only for a unitary.
func (c *Channel) Unitarity() float64 {
	return c.unitarity.get(func() float64 {
		n := c.dimension()
		// The identity's row adds nothing to its column, which holds the image of I.
		image := cmat.Data(c.image(cmat.Identity(n, n)))
		unital := c.squaredChoiNorm() - cmat.RealDot(image, image)/float64(n)
		return min(max((1-c.floor)*(1-c.floor)*unital/float64(n*n-1), 0), 1)
	})
}

// squaredChoiNorm is that of the Choi matrix without the floor, and so of the Pauli transfer matrix.
func (c *Channel) squaredChoiNorm() (sum float64) {
	n := c.dimension()
	switch {
	case noise.IsNone(c.noise):
		gram := cmat.Data(cmat.Overlaps(c.columns, c.columns))
		return float64(n*n) * cmat.RealDot(gram, gram)
	case c.prefersBlocks():
		c.eachChoiBlock(func(row, column int, block *mat.CDense) {
			square := cmat.RealDot(cmat.Data(block), cmat.Data(block))
			if row != column {
				square *= 2
			}
			sum += square
		})
		return sum
	}
	// The norm is Σ |tr(K_jᴴ·Lᴴ·L′·K_k)|², and the products Lᴴ·L′ are the Kraus operators of the squared table.
	table := stripes.New(c.noise, c.qubits).SquaredTable()
	for _, operator := range c.Operators() {
		sum += float64(n) * c.squaredOverlaps(operator, table)
	}
	return sum
}

// prefersBlocks reports whether the n⁴·d steps through the blocks of the Choi matrix
// are fewer than the n³·r² through the products of two operators.
func (c *Channel) prefersBlocks() bool {
	return c.dimension()*c.qubits < c.operatorCount()*c.operatorCount()
}
