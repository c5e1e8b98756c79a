package quantum

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/qtomo/qtomo/experiments/internal/harness"
)

// race times jobs in turns, so that other load on the machine slows them all alike.
type race struct{ entries []*entry }

// entry is one job, and its best time in each turn.
type entry struct {
	job   func() error
	turns []float64
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}

func (e *entry) seconds() float64 { return median(e.turns) }

// over returns the median, over the rounds, of e's time divided by other's.
func (e *entry) over(other *entry) float64 {
	ratios := make([]float64, len(e.turns))
	for round, seconds := range e.turns {
		ratios[round] = seconds / other.turns[round]
	}
	return median(ratios)
}

func (r *race) enter(job func() error) *entry {
	e := &entry{job: job}
	r.entries = append(r.entries, e)
	return e
}

// enterPass enters a job that cannot fail.
func (r *race) enterPass(pass func()) *entry {
	return r.enter(func() error {
		pass()
		return nil
	})
}

func (r *race) run(ctx context.Context, s harness.Scope, rounds int) error {
	for round := range rounds {
		s.Progress("round %d of %d", round+1, rounds)
		for _, e := range r.entries {
			// A short job repeats, so that it also runs with warm caches.
			const turn = 80 * time.Millisecond
			best := math.Inf(1)
			for first := time.Now(); time.Since(first) < turn; {
				if err := ctx.Err(); err != nil {
					return err
				}
				began := time.Now()
				if err := e.job(); err != nil {
					return err
				}
				best = min(best, time.Since(began).Seconds())
			}
			e.turns = append(e.turns, best)
		}
	}
	return nil
}
