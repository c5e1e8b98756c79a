package tomo

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/symgn"
)

// chart is an objective whose points stand for states.
type chart interface {
	symgn.Objective
	point(mixture) symgn.Point
	// state returns a copy.
	state(symgn.Point) mixture
}

// objective presents a model to the solver as a function of any U, through
// V = U/‖U‖, with the floor as the solver's weight. Every iterate is then a
// physical state, and no constraint is left but 0 ≤ floor ≤ 1.
type objective struct {
	model     model
	freeFloor bool
	at        mixture
	norm      float64
}

// maxFloor leaves the columns enough weight to have a gradient.
const maxFloor = 1 - 1e-9

func (o *objective) Value(ctx context.Context, x *symgn.Point) (symgn.Evaluation, error) {
	if o.at.columns == nil {
		o.at.columns = cmat.New(x.Factor.Dims())
	}
	o.norm = cmat.Norm(cmat.Data(x.Factor))
	copy(cmat.Data(o.at.columns), cmat.Data(x.Factor))
	cmat.Scale(1/o.norm, cmat.Data(o.at.columns))
	o.at.floor = min(x.Weight, maxFloor)
	m, err := o.model.evaluate(ctx, o.at, o.freeFloor)
	if err != nil || math.IsNaN(m.loss) || math.IsInf(m.loss, 0) {
		return symgn.Evaluation{Loss: math.Inf(1)}, err
	}
	if m.floor != o.at.floor {
		x.Weight, o.at.floor = m.floor, m.floor
	}
	// A change of U·Uᴴ moves ρ by gain times as much.
	gain, curvature := (1-o.at.floor)/(o.norm*o.norm), o.model.traits().curvature
	evaluation := symgn.Evaluation{
		Loss: m.loss, ResidualNorm: m.residualNorm, DataNorm: m.dataNorm,
		Curvature: curvature * gain * gain, Damping: m.noise / (curvature * gain),
	}
	if o.freeFloor {
		evaluation.WeightSlope, evaluation.WeightCurvature = m.floorSlope, m.floorCurvature
	}
	return evaluation, nil
}

func (*objective) point(m mixture) symgn.Point {
	return symgn.Point{Factor: m.columns, Weight: m.floor}
}

func (*objective) state(x symgn.Point) mixture { return normalized(x.Factor, min(x.Weight, maxFloor)) }

func (o *objective) Gradient(dst *mat.CDense) {
	o.model.gradient(dst)
	g, v := cmat.Data(dst), cmat.Data(o.at.columns)
	cmat.AddScaled(g, -cmat.RealDot(v, g), v)
	cmat.Scale((1-o.at.floor)/o.norm, g)
}
