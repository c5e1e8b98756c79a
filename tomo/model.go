package tomo

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/frankwolfe"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/machine/cluster"
)

// mixture is the state (1 − floor)·V·Vᴴ + floor·I/n, where V has norm 1.
type mixture struct {
	columns *mat.CDense
	floor   float64
}

// whiteNoise returns I/n.
func whiteNoise(dim int) mixture { return mixture{columns: cmat.Identity(dim, 1), floor: 1} }

// normalized returns the mixture whose columns are parallel to those of u.
func normalized(u *mat.CDense, floor float64) mixture {
	columns := cmat.Clone(u)
	cmat.Scale(1/cmat.Norm(cmat.Data(columns)), cmat.Data(columns))
	return mixture{columns: columns, floor: floor}
}

// rank counts no columns in white noise.
func (m mixture) rank() int {
	if m.floor == 1 {
		return 0
	}
	return m.columns.RawCMatrix().Cols
}

// factor returns √(1 − floor)·V.
func (m mixture) factor() *mat.CDense {
	factor := cmat.Clone(m.columns)
	cmat.Scale(math.Sqrt(1-m.floor), cmat.Data(factor))
	return factor
}

// diagonalized returns the same state with orthogonal columns, and their
// shares of V·Vᴴ, largest first.
func (m mixture) diagonalized() (mixture, []float64, error) {
	rotated, shares, err := cmat.Principal(m.columns, math.MaxInt)
	return mixture{columns: rotated, floor: m.floor}, shares, err
}

func (m mixture) state() (*density.State, error) {
	m, _, err := m.diagonalized()
	if err != nil {
		return nil, err
	}
	return density.New(m.factor(), m.floor)
}

// model is the loss of one kind of record, a convex function of ρ with
// derivative G. Where the errors are known, twice the loss is a χ² or a deviance.
type model interface {
	traits() traits
	// evaluate returns the loss. If tuneFloor is set and the model can find the
	// best floor for the columns outright, it does so and reports that floor.
	evaluate(ctx context.Context, at mixture, tuneFloor bool) (misfit, error)
	// gradient sets dst to G·V at the mixture last evaluated, up to a multiple of V.
	gradient(dst *mat.CDense)
	// ascent returns the operator tr(G·ρ)·I − G, valid until the next evaluation.
	// Its eigenvalues are the rates at which mixing in its eigenvectors lowers the loss.
	ascent(ctx context.Context, at mixture) (hermitian, error)
	// convex returns the loss as a function of all predictions at once.
	convex() frankwolfe.Problem

	design() (design, error)
	forecast(ctx context.Context, at *fit) (forecast, error)
	// direct estimates ⟨ψ|ρ|ψ⟩ with no fit, or returns nil if the data do not allow it.
	direct(ctx context.Context, target *mat.CDense) (*estimate, error)
	// invert returns a multiple of the Bloch tensor that linear inversion gives.
	invert() ([]float64, error)
	// repeat returns the model of a simulated repetition of the experiment.
	repeat(ctx context.Context, at *fit, seed uint64, threads int) (model, error)
}

// setup says where a model runs.
type setup struct {
	threads int
	// cluster holds the ranks that share the data. It is nil if this process has them all.
	cluster *cluster.Cluster
	// repeats says that repeat will be called.
	repeats bool
}

// hermitian sets dst to a Hermitian matrix times v.
type hermitian func(dst, v *mat.CDense)

// traits are the facts about a model that steer a fit.
type traits struct {
	dim int
	// observations is the number of independent numbers in the record.
	observations float64
	// predictions is the number of values that the model computes from a state.
	predictions float64
	// curvature is the typical second derivative of the loss along a low-rank
	// change of ρ of unit norm.
	curvature float64
	// knownErrors is false for values that came without errors.
	knownErrors bool
	// rounding is a change of the loss that its rounding errors can hide.
	rounding float64
	// nuisances counts the parameters that are fitted beside the state.
	nuisances float64
	// The operator needs fixedBytes of working memory, and columnBytes for each column.
	fixedBytes, columnBytes float64
	// passWork is the rough time of a pass with one column, in nanoseconds.
	passWork float64
}

// misfit is one evaluation of a model.
type misfit struct {
	loss, floor float64
	// residualNorm and dataNorm are set where a vanishing residual ends the fit.
	residualNorm, dataNorm float64
	// noise is the size of a typical eigenvalue of the ascent operator.
	noise float64
	// floorSlope and floorCurvature are 0 if the floor is already at its best.
	floorSlope, floorCurvature float64
}

// parameters returns the dimension of the states of a rank: 2nr − r² − 1 for
// the columns and 1 for the floor.
func parameters(dim, rank int) float64 {
	n, r := float64(dim), float64(rank)
	return min(2*n*r-r*r, n*n-1)
}
