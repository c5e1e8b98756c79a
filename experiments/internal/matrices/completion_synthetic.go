package matrices

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/lowrank"
)

// completionNoise is the paper's 5 × 0.01.
const completionNoise = 0.05

func (f completionFlags) shapes() (shapes []completionShape, err error) {
	if f.size == "" {
		for _, line := range paperCompletion {
			if f.full || line.Rows <= 2500 && line.Rank <= 50 {
				shapes = append(shapes, line.completionShape)
			}
		}
		return shapes, nil
	}
	first, second, _ := strings.Cut(strings.ToLower(f.size), "x")
	m, errM := strconv.Atoi(first)
	n, errN := strconv.Atoi(second)
	if errM != nil || errN != nil || min(m, n) < 10 || max(m, n) > 40_000 {
		return nil, harness.Refuse("--size is %q, but must be like 1000x2000, with sides of 10 to 40000", f.size)
	}
	if f.rank != 0 {
		return []completionShape{{m, n, f.rank, 0}, {m, n, f.rank, completionNoise}}, nil
	}
	low := max(1, m/100)
	return []completionShape{
		{m, n, low, 0}, {m, n, max(2, m/20), 0}, {m, n, low, completionNoise}, {m, n, max(2, m/40), completionNoise},
	}, nil
}

func (c completionShape) observed() int {
	share := 0.5
	if c.Noise > 0 {
		share = 0.3
	}
	return int(math.Round(share * float64(c.Rows*c.Columns)))
}

// draw follows the paper's script, and keeps a random sample of the other entries, without noise.
func (c completionShape) draw(rng *rand.Rand) (seen, unseen entrySample) {
	const unseenSample = 100_000
	integers := func(rows int) *mat.Dense {
		m := mat.NewDense(rows, c.Rank, nil)
		m.Apply(func(int, int, float64) float64 { return float64(1 + rng.IntN(5)) }, m)
		return m
	}
	truth, total, count := lowrank.Factors{U: integers(c.Rows), V: integers(c.Columns)}, c.Rows*c.Columns, c.observed()
	seen = entrySample{make([]lowrank.Entry, 0, count), make([]float64, 0, count)}
	for k := range total {
		i, j := k/c.Columns, k%c.Columns
		entry := lowrank.Entry{Row: int32(i), Column: int32(j)}
		if rng.IntN(total-k) < count-len(seen.values) {
			seen.add(entry, truth.At(i, j)+c.Noise*rng.NormFloat64())
		} else if rng.IntN(total-count) < unseenSample {
			unseen.add(entry, truth.At(i, j))
		}
	}
	return seen, unseen
}

func (f completionFlags) measureSynthetic(ctx context.Context, s harness.Scope) (rows []CompletionRow, err error) {
	shapes, err := f.shapes()
	// A size that cannot fit is refused before the smaller ones take their time.
	for _, shape := range shapes {
		err = cmp.Or(err, shape.checkFits(shape.observed()))
	}
	if err != nil {
		return nil, err
	}
	for _, shape := range shapes {
		means, err := f.measureShape(ctx, s, shape)
		if err != nil {
			return rows, err
		}
		rows = append(rows, means...)
	}
	return rows, nil
}

// measureShape averages the runs. The history and the stop are those of the first.
func (f completionFlags) measureShape(
	ctx context.Context, s harness.Scope, shape completionShape,
) (means []CompletionRow, err error) {
	rng := rand.New(rand.NewPCG(s.Seed, 5))
	for run := range f.runs {
		seen, unseen := shape.draw(rng)
		problem, err := newCompletionProblem(ctx, s, shape, seen, unseen)
		if err != nil {
			return nil, err
		}
		for i, method := range completionMethods {
			row, err := problem.measure(ctx, s, f, method)
			if err != nil {
				return nil, err
			}
			if run == 0 {
				row.Paper = paperCompletionOf(shape, i)
				means = append(means, row)
			}
			sample := row.averaged()
			for k, mean := range means[i].averaged() {
				*mean += (*sample[k] - *mean) / float64(run+1)
			}
		}
	}
	return means, nil
}

func (r *CompletionRow) averaged() []*float64 {
	return []*float64{
		&r.Iterations, &r.Seconds, &r.Residual, &r.NMAE, &r.FoundRank, &r.DeltaX, &r.DeltaXNearest, r.Unseen,
	}
}
