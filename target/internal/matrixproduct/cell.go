package matrixproduct

import (
	"math"
	"math/rand/v2"

	"github.com/qtomo/qtomo/internal/linalg/gemm"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target/internal/cell"
)

const (
	// roundingChance is the chance of a letter, given those before it, that counts as 0.
	roundingChance = 1e-12
	// meanSquareSamples make the mean square cost about as much as a hundred shots.
	meanSquareSamples = 32
	// smallestPackedOrder is where gemm overtakes plain loops.
	smallestPackedOrder = 16
)

// cellSite is what a cell knows of one position.
type cellSite struct {
	// The cell has the operators from first to last here.
	first, last int
	// gram is Σ vᵀ·v over the cell's operators on the earlier sites, scaled to trace 1.
	gram []float64
	// inverse is this site's factor in 1/Σf².
	inverse float64
}

// Cell returns the weight and the score of a setting. The weight is the
// product of the chances with which DrawSetting would pick its letters.
func (s *State) Cell(setting pauli.Wide, readout cell.Readout) cell.Cell {
	transfers, sites := s.transfers(), make([]cellSite, len(s.sites))
	gram, scratch, logWeight := []float64{1}, make([]float64, s.bond*s.bond*s.bond*s.bond), 0.0
	for position := range sites {
		t, site := &transfers[position], cellSite{first: projector0, last: projector1, gram: gram}
		if setting.X.At(position) == 1 {
			site.first = letterX + int(setting.Z.At(position))
			site.last = site.first
		}
		gram = make([]float64, t.columns*t.columns)
		for operator := site.first; operator <= site.last; operator++ {
			t.addCongruence(gram, site.gram, operator, scratch)
		}
		trace := 0.0
		for i := range t.columns {
			trace += gram[i*t.columns+i]
		}
		if trace <= roundingChance {
			return cell.Empty()
		}
		site.inverse = 1 / trace
		scale(gram, site.inverse)
		sites[position] = site
		logWeight += math.Log(share[site.first] * trace)
	}
	return cell.Cell{LogWeight: logWeight, MeanSquare: s.meanSquare(sites), Score: s.score(sites, readout)}
}

// addCongruence adds Tᵀ·gram·T to dst.
func (t *transfer) addCongruence(dst, gram []float64, operator int, scratch []float64) {
	half := scratch[:t.rows*t.columns]
	if t.rows >= smallestPackedOrder {
		matrix, product := gemm.Compact(t.by[operator], t.rows, t.columns), gemm.Compact(half, t.rows, t.columns)
		gemm.Mul(product, gemm.Compact(gram, t.rows, t.rows), matrix, 1)
		gemm.AddMul(gemm.Compact(dst, t.columns, t.columns), matrix.T(), product, 1)
		return
	}
	for i := range t.rows {
		row := half[:t.columns]
		clear(row)
		t.add(row, gram[i*t.rows:][:t.rows], operator, 1)
		for j, element := range t.by[operator][i*t.columns:][:t.columns] {
			if element == 0 {
				continue
			}
			for k, value := range row {
				dst[j*t.columns+k] += element * value
			}
		}
	}
}

func (s *State) score(sites []cellSite, readout cell.Readout) func(pauli.Bits, *rand.Rand) float64 {
	operators := make([][2]combination, len(sites))
	for position, site := range sites {
		eigenvalues := readout.At(position)
		for read := range uint64(2) {
			operator := offDiagonal(0, 0)
			if site.first == projector0 {
				operator = combination{projector0, eigenvalues.Projectors(read)}
			} else {
				operator.factors[site.first-letterX] = eigenvalues[read]
			}
			scale(operator.factors[:], site.inverse)
			operators[position][read] = operator
		}
	}
	return func(outcome pauli.Bits, _ *rand.Rand) float64 {
		return s.contract(func(position int) combination { return operators[position][outcome.At(position)] })
	}
}

// meanSquare is Σ q·f²/(Σf²)², where q(b) is the chance of the bits b. It draws b with the chance
// f²/Σf² and averages q/Σf², because shots would seldom meet the few b where W has f ≠ 0.
func (s *State) meanSquare(sites []cellSite) float64 {
	rng, drawn := rand.New(rand.NewPCG(1, 1)), make([]int, len(sites))
	total := 0.0
	for range meanSquareSamples {
		certain := s.drawOperators(drawn, sites, rng)
		value := s.contract(func(position int) combination {
			operator := diagonal(sites[position].inverse, sites[position].inverse)
			if drawn[position] <= projector1 {
				operator.factors[1-drawn[position]] = 0
			}
			return operator
		})
		if certain {
			return value
		}
		total += value
	}
	return total / meanSquareSamples
}

// drawOperators draws from the right end, with the chance f²/Σf², and reports whether there was no choice.
func (s *State) drawOperators(drawn []int, sites []cellSite, rng *rand.Rand) (certain bool) {
	var buffers [3][MaxBond * MaxBond]float64
	u, transfers, chance := buffers[2][:1], s.transfers(), 1.0
	u[0] = 1
	for position := len(sites) - 1; position >= 0; position-- {
		t, site := &transfers[position], &sites[position]
		var weights [2]float64
		for i := range site.last - site.first + 1 {
			candidate := buffers[i][:t.rows]
			for j := range candidate {
				candidate[j] = dot(u, t.by[site.first+i][j*t.columns:])
			}
			for j, value := range candidate {
				weights[i] += value * dot(candidate, site.gram[j*t.rows:])
			}
			weights[i] = max(weights[i], 0)
		}
		choice := 0
		if rng.Float64()*(weights[0]+weights[1]) < weights[1] {
			choice = 1
		}
		drawn[position] = site.first + choice
		chance *= weights[choice] / (weights[0] + weights[1])
		u = buffers[2][:t.rows]
		copy(u, buffers[choice][:])
		scale(u, 1/math.Sqrt(weights[choice]))
	}
	return chance > 1-roundingChance
}
