package quantum

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/spf13/cobra"

	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/linalg/simd"
	"github.com/qtomo/qtomo/internal/testing/plain"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
)

// SpeedRow is one ratio, and the time of the job that it describes.
type SpeedRow struct {
	Measure string  `json:"measure"`
	Value   float64 `json:"value"`
	Seconds float64 `json:"seconds,omitempty"`
}

func newSpeedCommand() *cobra.Command {
	var qubits, rounds int
	command := &cobra.Command{
		Use:   "speed",
		Short: "Time the Pauli operator and a whole fit against a plain Go loop",
		Long: `Time the Pauli operator and a whole fit against a plain Go loop. The jobs take
turns, and each ratio is the median over the rounds, so it holds on a busy machine.`,
	}
	command.Flags().IntVar(&qubits, "qubits", 13, "the size of the problem")
	command.Flags().IntVar(&rounds, "rounds", 9, "how many turns each job gets")
	return harness.Experiment[SpeedRow]{
		Measure: func(ctx context.Context, s harness.Scope) ([]SpeedRow, error) {
			if err := cmp.Or(
				harness.CheckRange("qubits", 4, 16, qubits), harness.CheckRange("rounds", 1, 1000, rounds),
			); err != nil {
				return nil, err
			}
			return measureSpeed(ctx, s, qubits, rounds)
		},
		Tables: func(rows []SpeedRow) []harness.Table {
			return []harness.Table{speedTable(qubits, rows)}
		},
	}.Attach(command)
}

func speedTable(qubits int, rows []SpeedRow) harness.Table {
	t := harness.Table{
		Title:  fmt.Sprintf("%d qubits, %d observables; one core unless stated", qubits, pauli.DefaultCount(qubits)),
		Header: []string{"measure", "value", "milliseconds"},
	}
	for _, row := range rows {
		milliseconds := ""
		if row.Seconds > 0 {
			milliseconds = fmt.Sprintf("%.1f", 1000*row.Seconds)
		}
		t.Add("%s\t%.3g\t%s", row.Measure, row.Value, milliseconds)
	}
	return t
}

// speedTrial is a race, and the rows that will be read off it.
type speedTrial struct {
	race
	rows []func() SpeedRow
}

// speedup reports how many times as fast job is as baseline.
func (t *speedTrial) speedup(measure string, job, baseline *entry) {
	t.rows = append(t.rows, func() SpeedRow { return SpeedRow{measure, baseline.over(job), job.seconds()} })
}

// cost reports how many times as long job takes as baseline.
func (t *speedTrial) cost(measure string, job, baseline *entry) {
	t.rows = append(t.rows, func() SpeedRow { return SpeedRow{measure, job.over(baseline), job.seconds()} })
}

func (t *speedTrial) finish(ctx context.Context, s harness.Scope, rounds int) (rows []SpeedRow, err error) {
	if err := t.run(ctx, s, rounds); err != nil {
		return nil, err
	}
	for _, row := range t.rows {
		rows = append(rows, row())
	}
	return rows, nil
}

func measureSpeed(ctx context.Context, s harness.Scope, qubits, rounds int) ([]SpeedRow, error) {
	problem, err := newPauliProblem(ctx, s, qubits, 0.01)
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "qtomo-speed")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	input := filepath.Join(dir, "values.csv")
	if err := labfile.Write(input, problem.record); err != nil {
		return nil, err
	}
	var t speedTrial
	values, u := make([]float64, len(problem.record.Values)), cmat.Data(problem.state.Factor())
	loop := t.enterPass(func() {
		for k, observable := range problem.record.Observables {
			x, z := observable.Masks()
			values[k] = plain.Expectation(x, z, u)
		}
	})
	t.speedup("plain Go loop, the baseline", loop, loop)
	for _, tier := range simd.Supported() {
		if err := t.enterTier(tier, problem, loop); err != nil {
			return nil, err
		}
	}
	whole := t.enter(func() error { return fileToFile(ctx, s, input, filepath.Join(dir, "result.npz")) })
	t.cost("reconstruct, file to file on all cores: time over the plain loop's", whole, loop)
	return t.finish(ctx, s, rounds)
}

func fileToFile(ctx context.Context, s harness.Scope, input, output string) error {
	record, err := labfile.Read(input, labfile.Options{})
	if err != nil {
		return err
	}
	result, err := tomo.Reconstruct(ctx, record, tomo.Options{Threads: s.Threads})
	if err != nil {
		return err
	}
	return labfile.WriteResult(output, &labfile.Saved{Result: *result})
}

func (t *speedTrial) enterTier(tier simd.Tier, problem pauliProblem, loop *entry) error {
	usual := simd.Use(tier)
	defer simd.Use(usual)
	one, err := pauli.NewOperator(problem.record.Observables, pauli.Options{Threads: 1})
	if err != nil {
		return err
	}
	count, dim := one.Dims()
	values, u, product := make([]float64, count), problem.state.Factor(), cmat.New(dim, 1)
	name := tier.String() + " "
	forward := t.enterPass(func() { one.Forward(values, u) })
	t.speedup(name+"forward: speed over the plain loop's", forward, loop)
	t.cost(name+"adjoint: time over forward's",
		t.enterPass(func() { one.Adjoint(product, problem.record.Values, u) }), forward)
	t.cost(name+"cross term: time over forward's", t.enterPass(func() { one.Cross(values, u, u) }), forward)
	if tier != simd.Portable {
		peak, peakOperations := t.enterPeak(tier)
		// Each of n/2 amplitudes of each of n groups takes a complex product, and a
		// multiply-add for each observable of its slice. The butterflies only add.
		operations := float64(dim) / 2 * (4*float64(dim) + float64(count)/float64(tier.Radix()))
		t.rows = append(t.rows, func() SpeedRow {
			return SpeedRow{
				Measure: name + "forward: share of the core's peak of multiply-adds",
				Value:   operations / peakOperations * peak.over(forward),
			}
		})
	}
	if tier != usual {
		return nil
	}
	two, err := pauli.NewOperator(problem.record.Observables, pauli.Options{Threads: 2})
	if err != nil {
		return err
	}
	t.speedup(name+"forward: two threads over one", t.enterPass(func() { two.Forward(values, u) }), forward)
	t.rows = append(t.rows, func() SpeedRow {
		return SpeedRow{
			Measure: name + "forward: allocations in a warm pass",
			Value:   testing.AllocsPerRun(1, func() { one.Forward(values, u) }),
		}
	})
	return nil
}

// enterPeak enters a loop of nothing but multiply-adds, and returns their number.
func (t *speedTrial) enterPeak(tier simd.Tier) (job *entry, operations float64) {
	const depth, repeats = 96, 2000
	rows, columns := tier.ProductTile()
	a, b, c := simd.Aligned(rows*depth), simd.Aligned(columns*depth), simd.Aligned(rows*columns)
	return t.enterPass(func() {
		for range repeats {
			tier.AddProduct(c, columns, a, b, depth)
		}
	}), float64(rows * columns * depth * repeats)
}
