package quantum

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/internal/linalg/kron"
	"github.com/qtomo/qtomo/internal/plan"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo"
)

// PlanRow sums up the default fits of one kind of state in one number of settings, over several seeds.
type PlanRow struct {
	Qubits int    `json:"qubits"`
	State  string `json:"state"`
	Rank   int    `json:"rank"`
	// Draw says how the settings were chosen: "plan" or "uniform draw".
	Draw     string `json:"draw"`
	Settings int    `json:"settings"`
	// Shots are those of each setting.
	Shots float64 `json:"shots"`
	Runs  int     `json:"runs"`

	LowestFidelity float64 `json:"lowest_fidelity"`
	// Warned counts the runs with any warning, and Wrong those with a fidelity below
	// goodFidelity. Silent counts the wrong ones that had no warning.
	Warned int `json:"warned"`
	Wrong  int `json:"wrong"`
	Silent int `json:"silent"`
}

const (
	plannedDraw = "plan"
	uniformDraw = "uniform draw"
	// goodFidelity allows twice the loss that the suggested shots aim at.
	goodFidelity = 0.99
	// shareRuns and phaseRuns are the seeds behind a row of the first and of the second table.
	shareRuns, phaseRuns = 3, 12
	// largestMixedSize is the most qubits at which states of rank 2 and 4 are run.
	largestMixedSize = 8
)

var (
	// settingDivisors give the shares of the default settings that are compared.
	settingDivisors = []int{8, 4, 2, 1}
	planStates      = []PlanRow{
		{State: "random", Rank: 1}, {State: "GHZ", Rank: 1}, {State: "W", Rank: 1}, {State: "product", Rank: 1},
		{State: "random", Rank: 2}, {State: "random", Rank: 4},
	}
)

type planOptions struct {
	sizes     []int
	ghzQubits int
}

func newPlanCommand() *cobra.Command {
	var o planOptions
	command := &cobra.Command{
		Use:   "plan",
		Short: "The fidelity that the settings and shots of qtomo plan reach",
		Long: `The fidelity that the settings and shots of qtomo plan reach. The first table
varies the number of settings while the sum of all shots stays the suggested one.
The second asks whether a plan, or a uniform draw, finds the phase of a GHZ state.
The runs of a row take consecutive seeds, from --seed on.`,
	}
	command.Flags().IntSliceVar(&o.sizes, "qubits", []int{6, 8, 10}, "the sizes of the first table")
	command.Flags().IntVar(&o.ghzQubits, "ghz-qubits", 12, "the size of the second table")
	return harness.Experiment[PlanRow]{Measure: o.measure, Tables: planTables}.Attach(command)
}

func (o *planOptions) measure(ctx context.Context, s harness.Scope) ([]PlanRow, error) {
	if err := cmp.Or(
		harness.CheckRange("qubits", 3, 16, o.sizes...), harness.CheckRange("ghz-qubits", 3, 16, o.ghzQubits),
	); err != nil {
		return nil, err
	}
	rows := o.emptyRows()
	for i, row := range rows {
		s.Progress("%d qubits, %s of rank %d, %s of %d settings",
			row.Qubits, row.State, row.Rank, row.Draw, row.Settings)
		if err := rows[i].repeat(ctx, s); err != nil {
			return rows[:i], err
		}
	}
	return rows, nil
}

// emptyRows returns the rows of both tables, without their results.
func (o *planOptions) emptyRows() (rows []PlanRow) {
	for _, qubits := range o.sizes {
		for _, state := range planStates {
			if state.Rank > 1 && qubits > largestMixedSize {
				continue
			}
			for _, divisor := range settingDivisors {
				rows = append(rows, state.sized(qubits, divisor, plannedDraw, shareRuns))
			}
		}
	}
	ghz := PlanRow{State: "GHZ", Rank: 1}
	return append(rows,
		ghz.sized(o.ghzQubits, 1, uniformDraw, phaseRuns), ghz.sized(o.ghzQubits, 1, plannedDraw, phaseRuns))
}

// sized returns the row with 1/divisor of the default settings, which share all the suggested shots.
func (row PlanRow) sized(qubits, divisor int, draw string, runs int) PlanRow {
	all := plan.DefaultSettings(qubits, row.Rank)
	row.Qubits, row.Settings, row.Draw, row.Runs = qubits, all/divisor, draw, runs
	row.Shots = math.Round(plan.SuggestedShots(qubits, row.Rank, all) * float64(all) / float64(row.Settings))
	return row
}

func (row *PlanRow) repeat(ctx context.Context, s harness.Scope) error {
	row.LowestFidelity = 1
	for run := range uint64(row.Runs) {
		result, err := row.fit(ctx, s.Seed+run, s.Threads)
		if err != nil {
			return err
		}
		warned := min(1, len(result.Warnings))
		row.LowestFidelity, row.Warned = min(row.LowestFidelity, *result.Fidelity), row.Warned+warned
		if *result.Fidelity < goodFidelity {
			row.Wrong, row.Silent = row.Wrong+1, row.Silent+1-warned
		}
	}
	return nil
}

func (row *PlanRow) fit(ctx context.Context, seed uint64, threads int) (*tomo.Result, error) {
	state, stateErr := row.drawState(seed)
	bases, basesErr := row.drawBases(seed)
	if err := cmp.Or(stateErr, basesErr); err != nil {
		return nil, err
	}
	experiment := measure.Experiment{Shots: int64(row.Shots), Seed: seed, Threads: threads}
	counts, err := measure.SimulateCounts(ctx, state, bases, experiment)
	if err != nil {
		return nil, err
	}
	return tomo.Reconstruct(ctx, counts, tomo.Options{Noise: tomo.NoiseWhite, Target: state, Threads: threads})
}

func (row *PlanRow) drawBases(seed uint64) ([]pauli.Basis, error) {
	if row.Draw == uniformDraw {
		return pauli.RandomBases(row.Qubits, row.Settings, seed)
	}
	return plannedBases(row.Qubits, row.Settings, seed)
}

func plannedBases(qubits, settings int, seed uint64) ([]pauli.Basis, error) {
	return parseEach(plan.Choose(qubits, settings, seed), pauli.ParseBasis)
}

func (row *PlanRow) drawState(seed uint64) (*density.State, error) {
	switch row.State {
	case "GHZ":
		// A real GHZ state would not show whether the settings see the sine of the phase.
		amplitudes := make([]complex128, 1<<row.Qubits)
		amplitudes[0], amplitudes[len(amplitudes)-1] = 1/math.Sqrt2, cmplx.Rect(1/math.Sqrt2, 1+float64(seed))
		return density.FromVector(amplitudes)
	case "W":
		return density.Named("w", row.Qubits)
	case "product":
		rng, amplitudes := rand.New(rand.NewPCG(seed, 1)), []complex128{1}
		for range row.Qubits {
			up, phase := rng.Float64(), 2*math.Pi*rng.Float64()
			qubit := [2]complex128{complex(math.Sqrt(up), 0), cmplx.Rect(math.Sqrt(1-up), phase)}
			amplitudes = kron.Extend(amplitudes, qubit)
		}
		return density.FromVector(amplitudes)
	}
	return density.Random(row.Qubits, row.Rank, seed)
}

func planTables(rows []PlanRow) []harness.Table {
	shares := harness.Table{
		Title:  "The lowest fidelity of three seeds, by the share of the default settings",
		Header: []string{"qubits", "state", "rank", "default settings × shots", "⅛", "¼", "½", "all"},
		Note:   "The sum of the shots is the same along a row. A star means that a fit warned.",
	}
	phases := harness.Table{
		Title:  fmt.Sprintf("Twelve GHZ states of %d qubits with a complex phase", rows[len(rows)-1].Qubits),
		Header: []string{"settings", "fidelity ≥ 0.99", "lower, with a warning", "lower, without"},
	}
	for cells := range slices.Chunk(rows, len(settingDivisors)) {
		// The rows of the second table come last, and so make a chunk of their own.
		if cells[0].Runs == phaseRuns {
			for _, row := range cells {
				phases.Add("%s\t%d\t%d\t%d", row.Draw, row.Runs-row.Wrong, row.Wrong-row.Silent, row.Silent)
			}
			break
		}
		all, line := cells[0].sized(cells[0].Qubits, 1, plannedDraw, shareRuns), ""
		for _, row := range cells {
			line += fmt.Sprintf("\t%.4f%s", row.LowestFidelity, strings.Repeat("*", min(1, row.Warned)))
		}
		shares.Add("%d\t%s\t%d\t%d × %.0f%s", all.Qubits, all.State, all.Rank, all.Settings, all.Shots, line)
	}
	return []harness.Table{shares, phases}
}
