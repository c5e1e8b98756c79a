package lowrank

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/dense"
	"github.com/qtomo/qtomo/solver"
)

func solved(t *testing.T, problem Problem, settings Settings) *Result {
	t.Helper()
	result, err := Solve(t.Context(), problem, settings)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func completionOf(t *testing.T, rows, columns, rank int, entries []Entry, value func(row, column int) float64) Problem {
	t.Helper()
	operator, err := NewEntries(rows, columns, entries, 0)
	if err != nil {
		t.Fatal(err)
	}
	problem := Problem{Operator: operator, Rank: rank}
	for _, e := range entries {
		problem.Data = append(problem.Data, value(int(e.Row), int(e.Column)))
	}
	return problem
}

// integerCompletion is the paper's problem: factors of integers from 1 to 5, and a share of their product.
func integerCompletion(t *testing.T, rows, columns, rank int, share float64) (Problem, *mat.Dense) {
	rng := rand.New(rand.NewPCG(1, uint64(rank)))
	u, v := mat.NewDense(rows, rank, nil), mat.NewDense(columns, rank, nil)
	for _, m := range []*mat.Dense{u, v} {
		m.Apply(func(int, int, float64) float64 { return float64(1 + rng.IntN(5)) }, m)
	}
	var entries []Entry
	for k := range rows * columns {
		if rng.Float64() < share {
			entries = append(entries, Entry{int32(k / columns), int32(k % columns)})
		}
	}
	whole := dense.MulT(u, v, 0)
	return completionOf(t, rows, columns, rank, entries, whole.At), whole
}

func relativeError(x Factors, want *mat.Dense) float64 {
	return floats.Distance(dense.Data(dense.MulT(x.U, x.V, 0)), dense.Data(want), 2) / norm(dense.Data(want))
}

func TestCompletionTakesNoMoreIterationsThanThePaper(t *testing.T) {
	rows, limitsByRank := 1000, map[int][3]int{10: {16, 30, 30}, 50: {21, 38, 38}}
	if testing.Short() {
		rows = 400
		delete(limitsByRank, 50)
	}
	for rank, limits := range limitsByRank {
		problem, whole := integerCompletion(t, rows, 2*rows, rank, 0.5)
		for method, limit := range limits {
			r := solved(t, problem, Settings{Method: Method(method)})
			t.Logf("rank %d, method %d: %d iterations, error %.1e",
				rank, method, r.Index, relativeError(r.Factors, whole))
			if r.Stop.Reason != solver.SmallResidual || r.Index > limit || relativeError(r.Factors, whole) > 1e-3 {
				t.Errorf("rank %d, method %d: %s", rank, method, r.Stop)
			}
		}
	}
}

// unevenRatings has the shape of MovieLens 100k, with a few users and films that hold most of the ratings.
func unevenRatings(t *testing.T, seed uint64) Problem {
	const users, films, count = 943, 1682, 100_000
	rng := rand.New(rand.NewPCG(seed, 7))
	taste := Factors{dense.Random(users, 6, rng), dense.Random(films, 6, rng)}
	seen := make(map[Entry]bool)
	var entries []Entry
	for len(entries) < count {
		e := Entry{int32(users * math.Pow(rng.Float64(), 1.8)), int32(films * math.Pow(rng.Float64(), 3))}
		if !seen[e] {
			seen[e], entries = true, append(entries, e)
		}
	}
	return completionOf(t, users, films, 100, entries, func(user, film int) float64 {
		return min(max(math.Round(3.5+0.3*taste.At(user, film)+0.9*rng.NormFloat64()), 1), 5)
	})
}

func TestUnevenRatingsAreFitted(t *testing.T) {
	problem := unevenRatings(t, 1)
	for _, method := range []Method{LsGN, ADMM} {
		r := solved(t, problem, Settings{Method: method, MaxIterations: 200, ResidualTolerance: 1.1e-2})
		t.Logf("method %d: %s", method, r.Stop)
		if r.Stop.Reason != solver.SmallResidual {
			t.Fail()
		}
		for i, record := range r.History[1:] {
			if method == LsGN && record.Loss > r.History[i].Loss {
				t.Fatalf("the loss rose at iteration %d", record.Index)
			}
		}
	}
}

func TestRobustLossesIgnoreGrossErrors(t *testing.T) {
	const rows, columns = 300, 80
	for _, scale := range []float64{1e-4, 255} {
		for rank := 1; rank <= 3; rank += 2 {
			rng := rand.New(rand.NewPCG(2, uint64(rank)))
			clean := dense.MulT(dense.Random(rows, rank, rng), dense.Random(columns, rank, rng), 1)
			clean.Scale(scale, clean)
			problem := Problem{
				Operator: Identity{Rows: rows, Columns: columns}, Data: slices.Clone(dense.Data(clean)), Rank: rank,
			}
			for k := range problem.Data {
				if rng.Float64() < 0.1 {
					problem.Data[k] = 20 * scale * rng.NormFloat64()
				}
			}
			for _, c := range []struct {
				loss      solver.Loss
				settings  Settings
				low, high float64
			}{
				{solver.Squared{}, Settings{}, 0.1, 10},
				{solver.L1{}, Settings{Method: ADMM}, 0, 1e-3},
				{solver.L1{}, Settings{Method: ADMM, FullStep: true}, 0, 1e-3},
				{solver.Huber{Width: 0.01 * scale}, Settings{Method: ADMM}, 0, 0.01},
				{solver.Huber{Width: 0.1 * scale}, Settings{}, 0, 0.05},
				{solver.Huber{Width: 0.1 * scale}, Settings{Method: ADMMLinearized}, 0, 0.05},
			} {
				problem.Loss = c.loss
				r := solved(t, problem, c.settings)
				got := relativeError(r.Factors, clean)
				t.Logf("scale %g, rank %d, %T, method %d: error %.1e, %s",
					scale, rank, c.loss, c.settings.Method, got, r.Stop)
				if got < c.low || got > c.high || !r.Stop.Converged() {
					t.Error("that is out of bounds")
				}
			}
		}
	}
}

func TestDegenerateProblemsEndWell(t *testing.T) {
	// Row 3 and column 4 are empty, and the data have rank 1 where 3 is asked for.
	var entries []Entry
	for k := range int32(12) {
		entries = append(entries, Entry{k / 4, k % 4})
	}
	for _, settings := range []Settings{{}, {FullStep: true}, {Method: ADMM}} {
		for _, size := range []float64{0, 1} {
			problem := completionOf(t, 4, 5, 3, entries,
				func(row, column int) float64 { return size * float64((row+1)*(column+2)) })
			problem.Curvature = 1
			twins := Factors{
				mat.NewDense(4, 3, slices.Repeat([]float64{1}, 12)),
				mat.NewDense(5, 3, slices.Repeat([]float64{1}, 15)),
			}
			for _, problem.Start = range []Factors{{}, twins} {
				r := solved(t, problem, settings)
				if !r.Stop.Converged() || math.Abs(r.At(2, 3)-15*size) > 0.01 || !(math.Abs(r.At(3, 4)) < 30) {
					t.Errorf("%+v, size %g: entries %g and %g, %s", settings, size, r.At(2, 3), r.At(3, 4), r.Stop)
				}
			}
		}
	}
}

func TestThreadsDoNotChangeABit(t *testing.T) {
	problem, _ := integerCompletion(t, 400, 300, 8, 0.4)
	one, three := solved(t, problem, Settings{Threads: 1}), solved(t, problem, Settings{Threads: 3})
	if !slices.Equal(dense.Data(one.U), dense.Data(three.U)) {
		t.Error("the threads changed the result")
	}
}

func TestSolveRefusesAndStops(t *testing.T) {
	sound := Problem{Operator: Identity{Rows: 2, Columns: 2}, Data: []float64{1, 2, 3, 5}, Rank: 1}
	for name, spoil := range map[string]func(*Problem, *Settings){
		"NaN":             func(p *Problem, _ *Settings) { p.Data = []float64{1, math.NaN(), 3, 4} },
		"rank":            func(p *Problem, _ *Settings) { p.Rank = 3 },
		"half a start":    func(p *Problem, _ *Settings) { p.Start.U = mat.NewDense(2, 1, nil) },
		"ℓ1 without ADMM": func(p *Problem, _ *Settings) { p.Loss = solver.L1{} },
		"no width":        func(p *Problem, _ *Settings) { p.Loss = solver.Huber{} },
		"pointer":         func(p *Problem, _ *Settings) { p.Loss = &solver.L1{} },
		"zero start": func(p *Problem, _ *Settings) {
			p.Start = Factors{mat.NewDense(2, 1, nil), mat.NewDense(2, 1, nil)}
		},
		"tiny data": func(p *Problem, _ *Settings) { p.Data = []float64{1e-170, 0, 0, 0} },
		"penalty":   func(_ *Problem, s *Settings) { s.Penalty = -1 },
	} {
		problem, settings := sound, Settings{}
		spoil(&problem, &settings)
		if _, err := Solve(t.Context(), problem, settings); !errors.Is(err, solver.ErrProblem) {
			t.Errorf("%s: %v", name, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Solve(ctx, sound, Settings{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	sound.Start = Factors{mat.NewDense(2, 1, []float64{1, math.Inf(1)}), mat.NewDense(2, 1, []float64{1, 1})}
	if _, err := Solve(t.Context(), sound, Settings{}); !errors.Is(err, solver.ErrNotFinite) {
		t.Errorf("an infinite start: %v", err)
	}
}
