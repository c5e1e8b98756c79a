package density

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/linalg/kron"
)

// fewErrors is the part of a noisy state with no error or one: Σ (K·U)·(K·U)ᴴ over a list of operators K.
type fewErrors struct {
	signal *State
	// branches descend by weight, after the one without an error. omitted are too light to be worth their columns.
	branches, omitted []branch
	// survival is the amplitude with which each basis state escapes the damping.
	survival []float64
	// gram holds the overlaps of the branches' columns. It has the eigenvalues of their sum.
	gram *mat.CDense
}

// branch is the operator √weight·survival·X^x·Z^z, or with decay √weight·survival·|0⟩⟨1| on the bit x.
type branch struct {
	weight float64
	x, z   uint32
	decay  bool
}

const (
	// The Gram matrix of the branches costs n times the square of their columns.
	mostBranchColumns = 512
	mostBranchWork    = 1 << 34
	// leadingColumns is how many eigenvectors State keeps beside those of the signal.
	leadingColumns = 15
)

func (r *Noisy) findFewErrors() fewErrors {
	f, none := fewErrors{signal: r.signal, survival: []float64{1}}, 1.0
	for _, e := range r.local.Errors {
		chance := -math.Expm1(-2*e.Rate) / 2
		x, z := e.Operator.Masks()
		f.branches = append(f.branches, branch{weight: chance / (1 - chance), x: x, z: z})
		none *= 1 - chance
	}
	for position := range r.Qubits() {
		chance := 0.0
		if r.local.Damping != nil && r.local.Damping[position] > 0 {
			chance = r.local.Damping[position]
			f.branches = append(f.branches, branch{weight: chance, x: 1 << (r.Qubits() - 1 - position), decay: true})
		}
		f.survival = kron.Extend(f.survival, [2]float64{1, math.Sqrt(1 - chance)})
	}
	slices.SortStableFunc(f.branches, func(a, b branch) int { return cmp.Compare(b.weight, a.weight) })
	f.branches = slices.Insert(f.branches, 0, branch{weight: 1})
	for i := range f.branches {
		f.branches[i].weight *= none
	}
	columns := min(mostBranchColumns, int(math.Sqrt(mostBranchWork/float64(r.signal.dimension()))))
	kept := min(len(f.branches), max(1, columns/r.signal.Rank()))
	f.branches, f.omitted = f.branches[:kept], f.branches[kept:]
	f.gram = f.overlaps()
	return f
}

// eachBlock visits the columns K·U of all branches side by side, some rows at a time.
func (f fewErrors) eachBlock(visit func(firstRow int, block *mat.CDense)) {
	const rows = 1 << maxDenseQubits
	rank, data := f.signal.Rank(), cmat.Data(f.signal.factor)
	block := cmat.New(rows, len(f.branches)*rank)
	for first := 0; first < f.signal.dimension(); first += rows {
		out := cmat.Data(block)[:0]
		for j := uint32(first); j < uint32(first+rows); j++ {
			for _, b := range f.branches {
				scale := math.Sqrt(b.weight) * f.survival[j] * float64(1-2*(bits.OnesCount32(j&b.z)%2))
				if b.decay && j&b.x != 0 {
					scale = 0
				}
				for _, amplitude := range data[int(j^b.x)*rank:][:rank] {
					out = append(out, complex(scale, 0)*amplitude)
				}
			}
		}
		visit(first, block)
	}
}

func (f fewErrors) overlaps() *mat.CDense {
	columns := len(f.branches) * f.signal.Rank()
	sum := cmat.New(columns, columns)
	f.eachBlock(func(_ int, block *mat.CDense) {
		cmat.AddScaled(cmat.Data(sum), 1, cmat.Data(cmat.Overlaps(block, block)))
	})
	return sum
}

func (f fewErrors) state() (*State, error) {
	values, vectors, err := cmat.Eigen(f.gram)
	if err != nil {
		return nil, fmt.Errorf("diagonalizing the noisy state: %w", err)
	}
	kept := min(len(values), f.signal.Rank()+leadingColumns)
	const rounding = 1e-13
	for kept > 1 && values[kept-1] < rounding {
		kept--
	}
	factor, leading := cmat.New(f.signal.dimension(), kept), cmat.Columns(vectors, 0, kept)
	f.eachBlock(func(first int, block *mat.CDense) {
		rows, _ := block.Dims()
		cmat.Mul(mat.NewCDense(rows, kept, cmat.Data(factor)[first*kept:][:rows*kept]), block, leading)
	})
	return (&State{factor: factor, floor: max(0, 1-floats.Sum(values[:kept]))}).normalize(), nil
}

// spectrum takes each eigenvalue beyond those of the signal for an error that happens
// independently of the others, with the odds of that eigenvalue against the signal.
func (f fewErrors) spectrum() (s spectrum) {
	s.values = mustEigenvalues(f.gram)
	rank, floor := f.signal.Rank(), f.signal.floor
	signal, errors := floats.Sum(s.values[:rank]), slices.Clone(s.values[rank:])
	for _, b := range f.omitted {
		errors = append(errors, b.weight*(1-floor))
	}
	for _, value := range errors {
		s.entropy += entropyTerm(value/(value+signal)) + entropyTerm(signal/(value+signal))
	}
	// The eigenvalues of the errors already tell which column they came from.
	for _, value := range s.values[:rank] {
		s.entropy += entropyTerm(value/signal) * signal / (1 - floor)
	}
	s.entropy = (1-floor)*s.entropy + floor*float64(f.signal.Qubits()) + entropyTerm(floor) + entropyTerm(1-floor)
	for i, value := range s.values {
		s.values[i] = unitInterval(value + f.signal.level())
	}
	return s
}
