package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
)

// model is what a simulated experiment records. It is a flag's value.
type model string

const (
	paulisModel model = "paulis"
	basesModel  model = "bases"
)

func (m *model) String() string { return string(*m) }

func (*model) Type() string { return "model" }

func (m *model) Set(text string) error {
	if model(text) != paulisModel && model(text) != basesModel {
		return errors.New("give paulis or bases")
	}
	*m = model(text)
	return nil
}

type simulateOptions struct {
	runFlags
	qubits, rank, settings int
	state                  stateArgument
	depolarize             float64
	local                  localNoiseFlags
	model                  model
	shots                  int64
	out, truth             string
}

func newSimulateCommand(s streams) *cobra.Command {
	o := simulateOptions{model: paulisModel}
	command := &cobra.Command{
		Use:   "simulate --qubits D --out FILE",
		Short: "Write the measurements of a simulated experiment",
		Long: `Write the measurements of a simulated experiment, as a file that reconstruct reads.

With n = 2^D, the models are:
  paulis  expectation values of random Pauli strings. By default there are
          2 n ln n of them, and they are exact.
  bases   counts in settings of X, Y and Z. By default all 3^D settings up to
          6 qubits and 100 random ones beyond, with 1000 shots or n if that is more.

` + stateHelp,
		Example: `  qtomo simulate --qubits 10 --depolarize 0.01 --out paulis.csv --truth truth.npz
  qtomo simulate --qubits 3 --state ghz --model bases --shots 200 --out counts.csv
  qtomo simulate --qubits 8 --rank 2 --model bases --settings 60 --seed 7 --out mixed.csv
  qtomo simulate --qubits 6 --state w --damping 0.02 --pair-errors 0.01 --model bases --out w.csv`,
		Args:    cobra.NoArgs,
		PreRunE: refuseEmpty("state", "truth"),
		RunE: func(command *cobra.Command, _ []string) error {
			if err := o.complete(command.Flags().Changed); err != nil {
				return err
			}
			return runSimulate(command.Context(), o, s)
		},
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.IntVar(&o.qubits, "qubits", 0, fmt.Sprintf("the number `D` of qubits, 1 to %d (required)", pauli.MaxQubits))
	flags.StringVar((*string)(&o.state), "state", "random", "the `STATE` to prepare")
	flags.IntVar(&o.rank, "rank", 1, "the rank `R` of a random state")
	flags.Float64Var(&o.depolarize, "depolarize", 0, "mix in white noise of weight `P`, 0 to 1")
	o.local.register(flags)
	flags.Var(&o.model, "model", "what to record: `paulis|bases`")
	flags.IntVar(&o.settings, "settings", 0, "measure `N` distinct Pauli strings or bases")
	flags.Int64Var(&o.shots, "shots", 0, "take `S` shots of each setting")
	flags.StringVar(&o.out, "out", "", "write the measurements to `FILE`.csv, .npz or .json (required)")
	flags.StringVar(&o.truth, "truth", "", "save the measured state, noise included, as `FILE.npz`")
	o.register(command)
	return command
}

// complete fills in the defaults that depend on other flags, and checks the whole.
func (o *simulateOptions) complete(given func(flag string) bool) error {
	if err := checkRequired(given, o.qubits, o.out); err != nil {
		return err
	}
	n := 1 << o.qubits
	settings, allSettings, shots, minShots := pauli.DefaultCount(o.qubits), n*n, 0, int64(0)
	if o.model == basesModel {
		allSettings, shots, minShots = pauli.BasisCount(o.qubits), max(1000, n), 1
		settings = allSettings
		if o.qubits > 6 {
			settings = 100
		}
	}
	if !given("settings") {
		o.settings = settings
	}
	if !given("shots") {
		o.shots = int64(shots)
	}
	switch {
	case o.rank != 1 && !o.state.isRandom():
		return usagef("--rank applies only to --state random; leave it out, or use --depolarize to mix %s", o.state)
	case o.rank < 1 || o.rank > n:
		return usagef("--rank is %d, but must be 1 to %d with --qubits %d", o.rank, n, o.qubits)
	case !(o.depolarize >= 0 && o.depolarize <= 1):
		return usagef("--depolarize is %g, but must be 0 to 1", o.depolarize)
	case o.settings < 1 || o.settings > allSettings:
		return usagef("--settings is %d, but must be 1 to %d with --qubits %d and --model %s",
			o.settings, allSettings, o.qubits, o.model)
	case o.shots < minShots:
		return usagef("--shots is %d, but must be at least %d with --model %s", o.shots, minShots, o.model)
	}
	return cmp.Or(o.local.validate(), o.validate())
}

func runSimulate(ctx context.Context, o simulateOptions, s streams) error {
	if err := cmp.Or(o.checkFiles(), o.checkMemory()); err != nil {
		return err
	}
	sim, err := interruptible(ctx, func() (simulation, error) { return o.simulate(ctx) })
	if err != nil {
		return err
	}
	if err := labfile.Write(o.out, sim.record); err != nil {
		return err
	}
	text := fmt.Sprintf("Wrote %s: %s\n", o.out, o.size())
	if o.truth != "" {
		if err := writeTruth(o.truth, sim.truth); err != nil {
			return err
		}
		text += fmt.Sprintf("Wrote %s: the state that was measured\n", o.truth)
	}
	return printText(s.out, text)
}

func (o simulateOptions) size() string {
	made := &tomo.Result{
		Summary: tomo.Summary{Qubits: o.qubits, Settings: o.settings, Shots: float64(o.settings) * float64(o.shots)},
	}
	made.Diagnostics.Data = tomo.ValuesData
	if o.model == basesModel {
		made.Diagnostics.Data = tomo.CountsData
	}
	return made.Size()
}

func (o simulateOptions) checkFiles() error {
	err := cmp.Or(o.state.check("--state"), labfile.CheckOutput(o.out, o.state.files()...))
	if err != nil || o.truth == "" {
		return err
	}
	return labfile.CheckOutput(o.truth, append(o.state.files(), o.out)...)
}

// checkMemory covers what the command itself holds, so that a hopeless job is
// refused before its state is drawn. The simulation checks its own workspace.
func (o simulateOptions) checkMemory() error {
	const (
		// settingBytes includes the set that keeps the random draw distinct.
		settingBytes = 128
		outcomeBytes = 12
		// The state is held with and without its white noise.
		amplitudeBytes = 2 * 16
	)
	n := math.Ldexp(1, o.qubits)
	each, remedy := float64(settingBytes), "lower --settings, --rank or --qubits, or use --model bases"
	if o.model == basesModel {
		each, remedy = each+outcomeBytes*min(n, float64(o.shots)), "lower --settings, --shots, --rank or --qubits"
	}
	return memory.Check(amplitudeBytes*n*float64(o.rank)+each*float64(o.settings),
		fmt.Sprintf("simulating %s of %s",
			describe.Quantity(float64(o.settings), "setting"), describe.Quantity(float64(o.qubits), "qubit")),
		remedy)
}

// simulation holds the state as intended, the state as prepared, and its measurements.
type simulation struct {
	ideal  *density.State
	truth  *density.Noisy
	record measure.Record
}

func (o simulateOptions) simulate(ctx context.Context) (sim simulation, err error) {
	if sim.ideal, err = o.state.load("--state", o.qubits, o.rank, o.seed); err != nil {
		return sim, err
	}
	signal, err := sim.ideal.Depolarize(o.depolarize)
	if err != nil {
		return sim, err
	}
	if sim.truth, err = o.local.apply(signal); err != nil {
		return sim, err
	}
	sim.record, err = o.measure(ctx, sim.truth)
	return sim, err
}

func (o simulateOptions) measure(ctx context.Context, truth *density.Noisy) (measure.Record, error) {
	state := truth.Signal()
	experiment := measure.Experiment{Local: truth.Noise(), Shots: o.shots, Seed: o.seed, Threads: o.threads}
	if o.model == basesModel {
		bases, err := pauli.RandomBases(o.qubits, o.settings, o.seed)
		if err != nil {
			return nil, err
		}
		return measure.SimulateCounts(ctx, state, bases, experiment)
	}
	observables, err := pauli.Random(o.qubits, o.settings, o.seed)
	if err != nil {
		return nil, err
	}
	return measure.SimulateExpectations(ctx, state, observables, experiment)
}
