package quantum

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/stat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo"
)

// noiseKind is how a prepared state differs from the intended one.
type noiseKind string

const (
	whiteNoise noiseKind = "white"
	localNoise noiseKind = "local"
)

// apply takes about a tenth off the fidelity, whatever the number of qubits.
func (k noiseKind) apply(pure *density.State) (*density.State, error) {
	if k == whiteNoise {
		return pure.Depolarize(0.1)
	}
	perQubit := 0.08 / float64(pure.Qubits())
	return density.FromMatrix(truth.LocalNoise(pure.Matrix(), perQubit, perQubit))
}

type estimator struct {
	name    string
	options tomo.Options
}

var estimators = []estimator{
	{"auto", tomo.Options{}}, {"full", tomo.Options{Rank: tomo.RankFull}},
	{"rank 1", tomo.Options{Rank: 1}}, {"linear", tomo.Options{Method: tomo.Linear}},
}

// AccuracyRow holds means over repetitions of one experiment with all 3^d settings.
type AccuracyRow struct {
	Noise     noiseKind `json:"noise"`
	Qubits    int       `json:"qubits"`
	Shots     int       `json:"shots"`
	Estimator string    `json:"estimator"`

	TrueFidelity  float64 `json:"true_fidelity"`
	TraceDistance float64 `json:"trace_distance"`
	FidelityBias  float64 `json:"fidelity_bias"`
	Rank          float64 `json:"rank"`
	// Warned is the share of runs with any warning.
	Warned float64 `json:"warned"`
	// Direct and Bootstrap describe the two error bars, for the default estimator.
	Direct    *coverage `json:"direct_fidelity,omitempty"`
	Bootstrap *coverage `json:"fidelity,omitempty"`

	// These are set for a state from a folder, which is measured in planned settings.
	State        string                      `json:"state,omitempty"`
	Readout      bool                        `json:"readout,omitempty"`
	Figures      map[tomo.Key]figureAccuracy `json:"figures,omitempty"`
	DirectSpread float64                     `json:"direct_spread,omitempty"`
}

// coverage says how honest an error bar is.
type coverage struct {
	// Covered is the share of 95% intervals that hold the truth.
	Covered float64 `json:"covered"`
	// Stated is the mean stated error over the real spread.
	Stated float64 `json:"stated_over_spread"`
}

// intervals collects estimates of one number, with their errors.
type intervals struct{ values, errors []float64 }

func (v *intervals) add(value, stderr *float64) {
	if value != nil && stderr != nil {
		v.values, v.errors = append(v.values, *value), append(v.errors, *stderr)
	}
}

func (v *intervals) coverage(truth float64) *coverage {
	if len(v.values) < 2 {
		return nil
	}
	c := &coverage{Stated: stat.Mean(v.errors, nil) / stat.StdDev(v.values, nil)}
	for i, value := range v.values {
		if math.Abs(value-truth) <= 1.96*v.errors[i] {
			c.Covered += 1 / float64(len(v.values))
		}
	}
	return c
}

type accuracyPlan struct {
	qubits, shots   []int
	runs, bootstrap int
	// states is a folder of true states, or empty for random ones.
	states  string
	readout bool
	given   func(flag string) bool
}

func newAccuracyCommand() *cobra.Command {
	var plan accuracyPlan
	command := &cobra.Command{
		Use:   "accuracy",
		Short: "Error and bias of the estimators, and the coverage of the error bars",
		Long: `Error and bias of the estimators, and the coverage of the error bars. A random
pure state gets 10% white noise, or dephasing and bit flips of 0.08/d on each
qubit, and is measured in all 3^d settings, many times over.

With --states, each state of a folder is measured instead, in the settings and with the
shots that "qtomo plan" chooses. The folder holds NAME.rho.npy, the true density matrix,
and NAME.target.npy, the intended state. --qubits then selects among them.`,
	}
	plan.given = command.Flags().Changed
	command.Flags().StringVar(&plan.states, "states", "", "measure the true states in this `FOLDER`")
	command.Flags().BoolVar(&plan.readout, "readout", false, "with --states, add known readout errors of 1% to 4%")
	command.Flags().IntSliceVar(&plan.qubits, "qubits", []int{2, 3, 5}, "the sizes to run")
	command.Flags().IntSliceVar(&plan.shots, "shots", []int{100, 1000}, "the shots of each setting")
	command.Flags().IntVar(&plan.runs, "runs", 100, "repetitions of each experiment")
	command.Flags().IntVar(&plan.bootstrap, "bootstrap", 30, "replicas behind each error of the fit")
	return harness.Experiment[AccuracyRow]{
		Measure: plan.measure,
		Tables:  accuracyTables,
	}.Attach(command)
}

func (p *accuracyPlan) measure(ctx context.Context, s harness.Scope) (rows []AccuracyRow, err error) {
	if err := cmp.Or(harness.CheckRange("qubits", 1, 8, p.qubits...), harness.CheckRange("shots", 1, 1e9, p.shots...),
		harness.CheckRange("runs", 2, 1e6, p.runs), harness.CheckRange("bootstrap", 2, 1e6, p.bootstrap)); err != nil {
		return nil, err
	}
	if p.states != "" {
		return p.measureStates(ctx, s)
	}
	if p.readout {
		return nil, harness.Refuse("--readout needs --states")
	}
	for _, noise := range []noiseKind{whiteNoise, localNoise} {
		for _, qubits := range p.qubits {
			for _, shots := range p.shots {
				s.Progress("%s noise, %d qubits, %d shots", noise, qubits, shots)
				for _, e := range estimators {
					row := AccuracyRow{Noise: noise, Qubits: qubits, Shots: shots, Estimator: e.name}
					if e.name == estimators[0].name {
						e.options.Bootstrap = p.bootstrap
					}
					if err := row.repeat(ctx, s, e.options, p.runs); err != nil {
						return rows, err
					}
					rows = append(rows, row)
				}
			}
		}
	}
	return rows, nil
}

func (row *AccuracyRow) repeat(ctx context.Context, s harness.Scope, options tomo.Options, runs int) (err error) {
	if options.Target, err = density.Random(row.Qubits, 1, s.Seed); err != nil {
		return err
	}
	state, err := row.Noise.apply(options.Target)
	if err != nil {
		return err
	}
	if row.TrueFidelity, err = density.Fidelity(state, options.Target); err != nil {
		return err
	}
	var direct, fitted intervals
	share := 1 / float64(runs)
	for run := range uint64(runs) {
		options.Seed, options.Threads = s.Seed<<32+run, s.Threads
		record, err := simulateBases(ctx, state, pauli.BasisCount(row.Qubits),
			measure.Experiment{Shots: int64(row.Shots), Seed: options.Seed, Threads: s.Threads})
		if err != nil {
			return err
		}
		result, err := tomo.Reconstruct(ctx, record, options)
		if err != nil {
			return err
		}
		distance, err := density.TraceDistance(result.State, state)
		if err != nil {
			return err
		}
		row.TraceDistance += share * distance
		row.FidelityBias += share * (*result.Fidelity - row.TrueFidelity)
		row.Rank += share * float64(result.ModelRank)
		row.Warned += share * float64(min(1, len(result.Warnings)))
		direct.add(result.DirectFidelity, result.DirectFidelityStderr)
		fitted.add(result.Fidelity, result.FidelityStderr)
	}
	if options.Bootstrap > 0 {
		row.Direct, row.Bootstrap = direct.coverage(row.TrueFidelity), fitted.coverage(row.TrueFidelity)
	}
	return nil
}

// simulateBases measures a state in distinct random settings.
func simulateBases(
	ctx context.Context, state *density.State, settings int, e measure.Experiment,
) (*measure.Counts, error) {
	bases, err := pauli.RandomBases(state.Qubits(), settings, e.Seed)
	if err != nil {
		return nil, err
	}
	return measure.SimulateCounts(ctx, state, bases, e)
}

func accuracyTables(rows []AccuracyRow) []harness.Table {
	if len(rows) > 0 && rows[0].State != "" {
		return stateTables(rows)
	}
	errors := harness.Table{
		Title:  "Mean trace distance from the truth, and in brackets the bias of the fidelity",
		Header: []string{"noise", "qubits", "shots", "true fidelity"},
	}
	for _, e := range estimators {
		errors.Header = append(errors.Header, e.name)
	}
	bars := harness.Table{
		Title: "The default estimator and its error bars",
		Header: []string{
			"noise", "qubits", "shots", "mean rank", "warned", "direct: covered",
			"direct: stated/real", "fit: covered", "fit: stated/real",
		},
		Note: "Covered is the share of 95% intervals that hold the true fidelity.",
	}
	for cells := range slices.Chunk(rows, len(estimators)) {
		row, line := cells[0], ""
		for _, cell := range cells {
			line += fmt.Sprintf("\t%.3f (%+.4f)", cell.TraceDistance, cell.FidelityBias)
		}
		errors.Add("%s\t%d\t%d\t%.3f%s", row.Noise, row.Qubits, row.Shots, row.TrueFidelity, line)
		bars.Add("%s\t%d\t%d\t%.1f\t%.0f%%\t%.0f%%\t%.2f\t%.0f%%\t%.2f",
			row.Noise, row.Qubits, row.Shots, row.Rank, 100*row.Warned,
			100*row.Direct.Covered, row.Direct.Stated, 100*row.Bootstrap.Covered, row.Bootstrap.Stated)
	}
	return []harness.Table{errors, bars}
}
