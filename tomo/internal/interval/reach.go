package interval

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/tomo/internal/choose"
	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// Rivals returns states that the data do not reject, and that the replicas of a bootstrap cannot reach.
//
// The replicas keep the chosen model, so the next larger ones are fitted: all local noise, and
// one more column. At a boundary, such as a floor of 0, replicas do not move at all. So each
// kind of noise is also raised for as long as the likelihood allows.
func Rivals(ctx context.Context, fitter *fit.Fitter, best *fit.Fit) (rivals []model.Mixture, err error) {
	if best.Exact {
		return nil, nil
	}
	traits, goal := fitter.Traits, fit.Goal{Share: fit.TrialShare}
	lowRank := fitter.Options.Method.FitsRank() && best.Rank() > 0 && best.Rank() < traits.Dim-1
	local := lowRank && traits.Noise != 0
	if local && best.Noise.Detail() < noise.Pairs {
		start := best.Mixture
		start.Noise = traits.Family(noise.Pairs).Embed(start.Noise)
		detailed, err := fitter.Refine(ctx, start, goal)
		if err != nil {
			return nil, err
		}
		rivals = append(rivals, detailed.Mixture)
	}
	if lowRank && traits.Determines(best.Rank()+1) && fitter.Effort.CheckMemory(best.Rank()+1) == nil {
		wider, err := fitter.Grow(ctx, best.Mixture, best.Rank()+1, goal)
		if err != nil {
			return nil, err
		}
		rivals = append(rivals, wider.Mixture)
	}
	for _, ray := range raysFrom(best.Mixture, traits, local) {
		edge, err := furthest(ctx, fitter, best, ray)
		if err != nil {
			return nil, err
		}
		rivals = append(rivals, edge)
	}
	return rivals, nil
}

// ray adds an amount between 0 and 1 of one kind of noise to a mixture.
type ray func(amount float64) model.Mixture

func raysFrom(m model.Mixture, traits model.Traits, local bool) []ray {
	rays := []ray{func(amount float64) model.Mixture {
		return model.Mixture{Columns: m.Columns, Floor: m.Floor + amount*(1-m.Floor), Noise: m.Noise}
	}}
	shared := traits.Family(noise.Shared)
	for rate := 0; local && rate < shared.Size(); rate++ {
		rays = append(rays, func(amount float64) model.Mixture {
			family, added := traits.Family(max(m.Noise.Detail(), noise.Shared)), make([]float64, shared.Size())
			added[rate] = amount
			rates := floats.AddTo(make([]float64, family.Size()),
				family.Embed(m.Noise).Values, family.Embed(shared.With(added)).Values)
			return model.Mixture{Columns: m.Columns, Floor: m.Floor, Noise: family.With(rates)}
		})
	}
	return rays
}

// furthest bisects the logarithm of the amount at which the likelihood begins to reject a ray.
func furthest(ctx context.Context, fitter *fit.Fitter, best *fit.Fit, along ray) (model.Mixture, error) {
	const halvings = 10
	criterion, allowed, rejected := choose.Criterion{Traits: fitter.Traits}, 1e-12, 1.0
	for range halvings {
		middle := math.Sqrt(allowed * rejected)
		there, err := fitter.At(ctx, along(middle))
		if err != nil {
			return model.Mixture{}, err
		}
		if criterion.Gain(there, best) <= threshold.ProfileDrop {
			allowed = middle
		} else {
			rejected = middle
		}
	}
	return along(allowed), nil
}

// Of returns the 95% interval of a figure, given its value in the best fit and its place in the replicas' list.
// It spans the value, the value less the bias that the replicas show, and the rivals' values, and
// adds the spread of the replicas on each side. The spread is estimated, so its quantile is Student's.
func (r *Replicas) Of(place int, value float64) (low, high float64) {
	unbiased := 2*value - r.Mean[place]
	low, high = min(value, unbiased), max(value, unbiased)
	for _, figures := range r.Rivals {
		low, high = min(low, figures[place]), max(high, figures[place])
	}
	student := distuv.StudentsT{Sigma: 1, Nu: float64(r.Done - 1)}
	reach := student.Quantile(distuv.UnitNormal.CDF(threshold.Confidence)) * r.deviation(place)
	return low - reach, high + reach
}
