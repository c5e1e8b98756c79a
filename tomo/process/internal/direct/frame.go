package direct

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/tomo/internal/fidelity"
)

// operator is identity·I + vector·σ on one qubit.
type operator struct {
	identity float64
	vector   vector
}

// frames holds an operator for each letter of each site.
type frames [][]operator

func (f frames) of(s setting) []operator {
	operators := make([]operator, len(f))
	for site, letter := range s.letters {
		operators[site] = f[site][letter]
	}
	return operators
}

// ownFrames returns the letters themselves.
func (l *layout) ownFrames() frames {
	own := make(frames, len(l.alphabets))
	for site, alphabet := range l.alphabets {
		for _, v := range alphabet {
			own[site] = append(own[site], operator{1, v})
		}
	}
	return own
}

// dualFrames returns a* = G⁻¹·a for each letter a = (1, r), where G is the mean of a·aᵀ over its alphabet.
// The mean of a*·aᵀ is then the identity, and no other dual has a smaller mean square. It reports
// false if an alphabet does not span.
func (l *layout) dualFrames() (frames, bool) {
	duals := make(frames, len(l.alphabets))
	for site, alphabet := range l.alphabets {
		gram := mat.NewSymDense(4, nil)
		for _, v := range alphabet {
			gram.SymRankOne(gram, 1/float64(len(alphabet)), mat.NewVecDense(4, withIdentity(v)))
		}
		if site >= l.qubits && !l.projections {
			// An axis has both outcomes, r and −r.
			for i := range 3 {
				gram.SetSym(0, 1+i, 0)
			}
		}
		var factor mat.Cholesky
		if !factor.Factorize(gram) || factor.Cond() > 1/(independent*independent) {
			return nil, false
		}
		for _, v := range alphabet {
			var dual mat.VecDense
			if factor.SolveVecTo(&dual, mat.NewVecDense(4, withIdentity(v))) != nil {
				return nil, false
			}
			duals[site] = append(duals[site], operator{dual.AtVec(0), vector(dual.RawVector().Data[1:])})
		}
	}
	return duals, true
}

func withIdentity(v vector) []float64 { return []float64{1, v[0], v[1], v[2]} }

// complete estimates from all combinations of alphabets that span. The mean over the settings of
// the readings times the target's response to the duals is then F exactly, but for shot noise.
func (e *estimator) complete(ctx context.Context, duals frames) *fidelity.Estimate {
	share := 1 / float64(len(e.settings))
	scores, rates := make([][]float64, len(e.settings)), make([]float64, len(e.settings))
	e.eachSetting(ctx, func(k int, r *responder) {
		operators := duals.of(e.settings[k])
		scores[k] = make([]float64, e.dim)
		for _, response := range r.respond(operators) {
			floats.AddScaled(scores[k], share/math.Pow(4, float64(e.qubits)), response)
		}
		rates[k] = share
		for _, dual := range operators {
			rates[k] *= dual.identity
		}
	})
	if ctx.Err() != nil {
		return nil
	}
	if !e.projections {
		value, stderr := e.sumCounts(scores)
		return fidelity.Normal(value, stderr)
	}
	overlaps := make([]float64, len(scores))
	for k := range scores {
		overlaps[k] = floats.Sum(scores[k])
	}
	if value, stderr, ok := e.sumProjections(overlaps, rates); ok {
		return fidelity.Normal(value, stderr)
	}
	return nil
}
