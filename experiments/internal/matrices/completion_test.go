package matrices

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/experiments/internal/harness/harnesstest"
)

// writeRatings makes a file like MovieLens: whole stars from biases, tastes and
// noise, with log-normal activity of users and popularity of items.
func writeRatings(t *testing.T, users, items, count int) string {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 1))
	type party struct{ weight, bias, taste float64 }
	draw := func(n int, spread float64) (all []party) {
		for range n {
			all = append(all, party{
				math.Exp(spread * min(rng.NormFloat64()-2, 0)), 0.45 * rng.NormFloat64(), 0.6 * rng.NormFloat64(),
			})
		}
		return all
	}
	rows, columns, rated := draw(users, 0.9), draw(items, 1.5), map[[2]int]bool{}
	var text bytes.Buffer
	for len(rated) < count {
		i, j := rng.IntN(users), rng.IntN(items)
		// The first ratings reach every user and every item.
		if k := len(rated); k < max(users, items) {
			i, j = k%users, k%items
		} else if rated[[2]int{i, j}] || rng.Float64() > rows[i].weight*columns[j].weight {
			continue
		}
		rated[[2]int{i, j}] = true
		stars := 3.5 + rows[i].bias + columns[j].bias + rows[i].taste*columns[j].taste + 0.85*rng.NormFloat64()
		fmt.Fprintf(&text, "%d\t%d\t%g\t881250949\n", i+1, j+1, min(5, max(1, math.Round(stars))))
	}
	path := filepath.Join(t.TempDir(), "u.data")
	if err := os.WriteFile(path, text.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestCompletionRecoversUnseenEntries(t *testing.T) {
	rows := harnesstest.Rows[CompletionRow](t, Commands(), "completion", "--size", "200x300",
		"--rank", "4", "--runs", "2", "--figure", filepath.Join(t.TempDir(), "f.svg"))
	if len(rows) != 8 {
		t.Fatalf("%d rows", len(rows))
	}
	for _, row := range rows {
		if *row.Unseen > 2e-3 || row.Noise == 0 && row.Method != completeAPGL && row.Residual > paperTolerance {
			t.Errorf("%+v, unseen %g", row, *row.Unseen)
		}
	}
	if ours, convex := rows[0], rows[3]; ours.Iterations >= convex.Iterations || ours.Residual >= convex.Residual {
		t.Errorf("Ls-GN %+v does not beat APGL %+v", ours, convex)
	}
}

func TestCompletionFitsUnevenRatingsAtRank100(t *testing.T) {
	if testing.Short() {
		t.Skip("fits 100,000 ratings")
	}
	const target = 1.1e-2
	rows := harnesstest.Rows[CompletionRow](t, Commands(), "completion",
		"--ratings", writeRatings(t, 943, 1682, 100_000), "--rank", "100", "--tolerance", fmt.Sprint(target))
	for _, row := range rows[:2] {
		t.Log(row.Method, row.Stop)
		if row.Residual > target {
			t.Errorf("%+v", row)
		}
	}
}

func TestCompletionHoldoutShowsOverfitting(t *testing.T) {
	path := writeRatings(t, 100, 150, 4000)
	low := harnesstest.Rows[CompletionRow](t, Commands(), "completion",
		"--ratings", path, "--rank", "1", "--holdout", "0.1")
	high := harnesstest.Rows[CompletionRow](t, Commands(), "completion",
		"--ratings", path, "--rank", "10", "--holdout", "0.1")
	for i, row := range low {
		if row.Method != completionMethods[i] || row.Hidden != 400 ||
			row.Observed != 3600 || row.Residual > 1.01*low[2].Residual {
			t.Errorf("%+v", row)
		}
		if row.HoldoutRMSE >= row.MeanRMSE || high[i].Residual >= row.Residual ||
			high[i].HoldoutRMSE <= row.HoldoutRMSE {
			t.Errorf("%s: rank 1 %+v, rank 10 %+v", row.Method, row.HoldoutErrors, high[i].HoldoutErrors)
		}
	}
}

func TestCompletionRefusals(t *testing.T) {
	path := writeRatings(t, 10, 12, 20)
	for _, line := range []string{
		"--rank 3", "--size 5", "--holdout 0.1", "--runs 0", "--ratings FILE",
		"--ratings FILE --rank 11", "--ratings FILE --rank -1",
		"--ratings FILE --rank 1 --holdout 1", "--ratings FILE --rank 1 --holdout 0.001",
		"--ratings absent --rank 1", "--ratings matrices.go --rank 1",
	} {
		args := strings.Fields("completion " + line)
		if len(args) > 2 && args[2] == "FILE" {
			args[2] = path
		}
		if status := harness.Run(t.Context(), Commands(), args, io.Discard, io.Discard); status != 2 {
			t.Errorf("%s: exit status %d", line, status)
		}
	}
}
