package values

import (
	"math"
	"math/bits"

	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// pauliGroup is the group that some strings generate, up to phases. A string is
// the vector x·2³² + z over GF(2), and pivots[i] has i as its highest bit.
type pauliGroup struct {
	qubits, generators int
	pivots             [64]uint64
}

func (g *pauliGroup) add(x, z uint32) {
	for v := uint64(x)<<32 | uint64(z); v != 0; v ^= g.pivots[bits.Len64(v)-1] {
		if top := bits.Len64(v) - 1; g.pivots[top] == 0 {
			g.pivots[top], g.generators = v, g.generators+1
		}
	}
}

func (g *pauliGroup) isWhole() bool { return g.generators == 2*g.qubits }

// commutant returns generators of the strings that commute with the whole group.
func (g *pauliGroup) commutant() (all []pauli.String, err error) {
	for free := range 64 {
		if free%32 >= g.qubits || g.pivots[free] != 0 {
			continue
		}
		// Back substitution makes v orthogonal to each pivot. Swapping its halves makes it commute.
		v := uint64(1) << free
		for top, pivot := range g.pivots {
			v |= uint64(bits.OnesCount64(v&pivot)%2) << top
		}
		one, err := pauli.FromMasks(g.qubits, uint32(v), uint32(v>>32))
		if err != nil {
			return nil, err
		}
		all = append(all, one)
	}
	return all, nil
}

// haveNoSymmetry reports whether the observables generate all Pauli strings. If
// they do not, some string commutes with them all, and they cannot see it act.
func haveNoSymmetry(observables []pauli.String) bool {
	g := pauliGroup{qubits: observables[0].Qubits()}
	for k := 0; k < len(observables) && !g.isWhole(); k++ {
		g.add(observables[k].Masks())
	}
	return g.isWhole()
}

// Symmetries returns the strings that commute with every observable whose value is
// clearly not 0. Few values of a stabilizer state are, so a sample can leave some.
func (m *Model) Symmetries(at model.Fitted) ([]pauli.String, error) {
	const rounding = 1e-4
	qubits, stderr := bits.TrailingZeros(uint(m.traits.Dim)), math.Sqrt(2*at.Loss/m.traits.Observations)
	own, whole := pauliGroup{qubits: qubits}, pauliGroup{qubits: qubits}
	for k := 0; k < len(m.data) && !own.isWhole(); k++ {
		if m.traits.KnownErrors {
			stderr = 1 / math.Sqrt(m.weights[k])
		}
		if math.Abs(m.data[k]) > max(threshold.ClearSigmas*stderr, rounding) {
			own.add(m.observables[k].Masks())
		}
	}
	var masks [][2]float64
	for _, v := range own.pivots {
		masks = append(masks, [2]float64{float64(v >> 32), float64(uint32(v))})
	}
	for _, v := range cluster.Gather(m.setup.Cluster, masks) {
		whole.add(uint32(v[0]), uint32(v[1]))
	}
	return whole.commutant()
}
