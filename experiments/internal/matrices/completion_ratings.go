package matrices

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/experiments/internal/ratings"
)

func (f completionFlags) measureRatings(ctx context.Context, s harness.Scope) (rows []CompletionRow, err error) {
	problem, err := f.ratingsProblem(ctx, s)
	if err != nil {
		return nil, err
	}
	reference, err := problem.measure(ctx, s, f, completeLMaFit)
	if err != nil {
		return nil, err
	}
	if f.tolerance == 0 {
		// The paper's rule for real data.
		f.tolerance = max(reference.Residual, paperTolerance)
	}
	for _, method := range []completionMethod{completeLsGN, completeADMM} {
		row, err := problem.measure(ctx, s, f, method)
		if err != nil {
			return append(rows, reference), err
		}
		rows = append(rows, row)
	}
	return append(rows, reference), nil
}

func (f completionFlags) ratingsProblem(ctx context.Context, s harness.Scope) (*completionProblem, error) {
	set, err := ratings.Read(f.ratings)
	if err != nil {
		return nil, harness.Refuse("%w", err)
	}
	total := len(set.Values)
	s.Progress("%s: %d ratings of %d items by %d users", f.ratings, total, set.Items, set.Users)
	for _, note := range set.Notes {
		s.Progress("%s: %s", f.ratings, note)
	}
	shape := completionShape{Rows: set.Users, Columns: set.Items, Rank: f.rank}
	if err := shape.checkFits(total); err != nil {
		return nil, err
	}
	hidden := int(math.Round(f.holdout * float64(total)))
	if f.holdout > 0 && (hidden == 0 || hidden == total) {
		return nil, harness.Refuse("--holdout %g hides %d of the %d ratings; "+
			"choose a share that hides some and leaves some", f.holdout, hidden, total)
	}
	// The seen ratings overwrite the list that they come from.
	seen, unseen, rng := entrySample{set.Entries[:0], set.Values[:0]}, entrySample{}, rand.New(rand.NewPCG(s.Seed, 4))
	for k, entry := range set.Entries {
		if rng.IntN(total-k) < hidden-len(unseen.values) {
			unseen.add(entry, set.Values[k])
		} else {
			seen.add(entry, set.Values[k])
		}
	}
	problem, err := newCompletionProblem(ctx, s, shape, seen, unseen)
	if err != nil {
		return nil, err
	}
	problem.file = f.ratings
	return problem, nil
}
