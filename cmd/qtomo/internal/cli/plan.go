package cli

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/internal/plan"
	"github.com/qtomo/qtomo/pauli"
)

type planOptions struct {
	qubits, rank, settings int
	seed                   uint64
	circuit, out           string
	noBarrier              bool
}

func newPlanCommand(s streams) *cobra.Command {
	var o planOptions
	command := &cobra.Command{
		Use:   "plan --qubits D --out DIR",
		Short: "Choose the settings of an experiment, and write their circuits",
		Long: `Choose the settings of an experiment, and write a table of them and an OpenQASM 2
file for each: the circuit, the rotations and the measurements.

Up to 4 qubits the default is all 3^D settings. Beyond, it is 6·D·(R+1) random
ones, balanced on each qubit. A file's name, such as 0007-XYZ.qasm, has the
highest qubit leftmost, as Qiskit's count keys do.`,
		Example: `  qtomo plan --qubits 6 --circuit prep.qasm --out plan
  qtomo plan --qubits 8 --rank 2 --seed 7 --out noisy
  qtomo plan --qubits 5 --settings 243 --out complete`,
		Args:    cobra.NoArgs,
		PreRunE: refuseEmpty("circuit", "out"),
		RunE: func(command *cobra.Command, _ []string) error {
			if err := o.complete(command.Flags().Changed); err != nil {
				return err
			}
			return runPlan(command.Context(), o, s)
		},
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.IntVar(&o.qubits, "qubits", 0, fmt.Sprintf("the number `D` of qubits, 1 to %d (required)", pauli.MaxQubits))
	flags.IntVar(&o.rank, "rank", 1, "the rank `R` that you expect, white noise aside")
	flags.IntVar(&o.settings, "settings", 0, "plan `N` distinct settings (default: by qubits and rank)")
	flags.StringVar(&o.circuit, "circuit", "", "prepare the state by `PREP.qasm`, OpenQASM 2 without measurements")
	flags.BoolVar(&o.noBarrier, "no-barrier", false, "write the circuits without barriers, which Cirq cannot read")
	flags.Uint64Var(&o.seed, "seed", 0, "seed `S` of the choice of settings (default 0)")
	flags.StringVar(&o.out, "out", "", "write the plan into `DIR`, which must be new or empty (required)")
	return command
}

// complete fills in the default number of settings, and checks the whole.
func (o *planOptions) complete(given func(flag string) bool) error {
	if err := checkRequired(given, o.qubits, o.out); err != nil {
		return err
	}
	if o.rank < 1 || o.rank > 1<<o.qubits {
		return usagef("--rank is %d, but must be 1 to %d with --qubits %d", o.rank, 1<<o.qubits, o.qubits)
	}
	if !given("settings") {
		o.settings = plan.DefaultSettings(o.qubits, o.rank)
	}
	if most := min(pauli.BasisCount(o.qubits), plan.MaxSettings); o.settings < 1 || o.settings > most {
		return usagef("--settings is %d, but must be 1 to %d with --qubits %d", o.settings, most, o.qubits)
	}
	return nil
}

func runPlan(ctx context.Context, o planOptions, s streams) (err error) {
	p := plan.Plan{
		Circuit: plan.Blank(o.qubits), Shots: plan.SuggestedShots(o.qubits, o.rank, o.settings), NoBarrier: o.noBarrier,
	}
	if o.circuit != "" {
		if p.Circuit, err = plan.ReadCircuit(o.circuit, o.qubits, o.noBarrier); err != nil {
			return err
		}
	}
	p.Settings, err = interruptible(ctx, func() ([]plan.Setting, error) {
		return plan.Choose(o.qubits, o.settings, o.seed), nil
	})
	if err != nil {
		return err
	}
	if err := p.Write(ctx, o.out); err != nil {
		return err
	}
	if advised := plan.DefaultSettings(o.qubits, o.rank); 2*o.settings < advised {
		fmt.Fprintf(s.err, "warning: %s may not determine a state of rank %d; the default is %d\n",
			describe.Quantity(float64(o.settings), "setting"), o.rank, advised)
	}
	return printText(s.out, o.nextSteps(p))
}

func (o planOptions) nextSteps(p plan.Plan) string {
	var text strings.Builder
	fmt.Fprintf(&text, "Wrote %s: %d of the %s of %s, listed in %s\n\nNext:\n", o.out, o.settings,
		describe.Quantity(float64(pauli.BasisCount(o.qubits)), "setting"),
		describe.Quantity(float64(o.qubits), "qubit"),
		filepath.Join(o.out, plan.TableName))
	fmt.Fprintf(&text, "  1. Run each .qasm file with about %s (%s in all).\n",
		describe.Quantity(p.Shots, "shot"), describe.Quantity(p.Shots*float64(o.settings), "shot"))
	if o.circuit == "" {
		text.WriteString("     The files prepare no state: add your gates at the mark, or plan with --circuit.\n")
	}
	fmt.Fprintf(&text, `  2. Save the counts as counts.json, a map from each basis to its counts:
       {"%s": {"%s": 37, ...}, ...}
     The basis is in the file's name. It and the outcomes have qubit 0 on the right, as in Qiskit.
  3. qtomo reconstruct counts.json --out result.npz --report report.html
`, p.Settings[0], strings.Repeat("0", o.qubits))
	return text.String()
}
