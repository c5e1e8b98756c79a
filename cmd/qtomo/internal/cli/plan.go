package cli

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/internal/plan"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

type planOptions struct {
	qubits, rank, settings int
	seed                   uint64
	circuit, out           string
	target                 stateArgument
	observables            []string
	precision              float64
	noBarrier, chain       bool
	process                bool
	shots                  int64
}

func newPlanCommand(s streams) *cobra.Command {
	var o planOptions
	command := &cobra.Command{
		Use:   "plan --qubits D --out DIR",
		Short: "Choose the settings of an experiment, and write their circuits",
		Long: `Choose the settings of an experiment, and write a table of them and an OpenQASM 2
file for each: the circuit, the rotations and the measurements.

For a whole state of up to 4 qubits the default is all 3^D settings. Beyond, it is
6·D·(R+1) random ones, balanced on each qubit. With --target or --observable, the
settings and their shots answer just that question, for up to 1,000 qubits.

With --chain, which is the default beyond 26 qubits, they serve reconstruct --bond:
2,187 settings at any length, in which six neighbours see all their patterns evenly.

With --process they serve qtomo process, for a gate of up to 7 qubits: each file
first prepares an input. The default is all 12^D settings up to 2 qubits, and
32·2^D random ones beyond.

A file's name, such as 0007-XYZ.qasm, has the highest qubit leftmost, as Qiskit's
count keys do.

` + stateHelp,
		Example: `  qtomo plan --qubits 6 --circuit prep.qasm --out plan
  qtomo plan --qubits 8 --rank 2 --seed 7 --out noisy
  qtomo plan --chain --circuit brickwork.qasm --out line
  qtomo plan --process --circuit gate.qasm --out gate
  qtomo plan --qubits 40 --circuit ghz.qasm --target ghz --out certify
  qtomo plan --qubits 100 --observable "Z0 Z41 + X0 X41" --precision 0.005 --out pair`,
		Args:    cobra.NoArgs,
		PreRunE: refuseEmpty("circuit", "target", "out"),
		RunE: func(command *cobra.Command, _ []string) error {
			if err := o.complete(command.Flags().Changed); err != nil {
				return err
			}
			return runPlan(command.Context(), o, s)
		},
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.IntVar(&o.qubits, "qubits", 0, "the number `D` of qubits (default: those of the circuit or the target)")
	flags.StringVar((*string)(&o.target), "target", "",
		"plan for the fidelity with this pure `STATE`; a circuit also prepares it")
	flags.StringSliceVar(&o.observables, "observable", nil, "plan for this `SUM` of Pauli strings; may be repeated")
	flags.Float64Var(&o.precision, "precision", plan.DefaultPrecision, "the standard error `E` to reach for those")
	flags.BoolVar(&o.chain, "chain", false, "plan for the fit of a chain (the default for a state beyond 26 qubits)")
	flags.BoolVar(&o.process, "process", false, "plan for the tomography of a gate, which --circuit applies")
	flags.IntVar(&o.rank, "rank", 1, "the rank `R` that you expect, white noise aside")
	flags.IntVar(&o.settings, "settings", 0, "plan `N` distinct settings (default: by qubits and rank)")
	flags.Int64Var(&o.shots, "shots", plan.ProcessShots, "with --process, take `S` shots of each setting")
	flags.StringVar(&o.circuit, "circuit", "", "prepare the state by `PREP.qasm`, OpenQASM 2 or 3 without measurements")
	flags.BoolVar(&o.noBarrier, "no-barrier", false, "write the circuits without barriers, which Cirq cannot read")
	flags.Uint64Var(&o.seed, "seed", 0, "seed `S` of the choice of settings (default 0)")
	flags.StringVar(&o.out, "out", "", "write the plan into `DIR`, which must be new or empty (required)")
	return command
}

func (o planOptions) hasQuestion() bool { return o.target != "" || o.observables != nil }

// complete fills in the defaults that depend on other flags, and checks the whole.
func (o *planOptions) complete(given func(flag string) bool) (err error) {
	if o.process {
		return o.completeProcess(given)
	}
	if err := o.target.check("--target"); err != nil {
		return err
	}
	if o.circuit == "" && o.target.isCircuit() {
		o.circuit = string(o.target)
	}
	if !given("qubits") {
		if o.qubits, err = o.impliedQubits(); err != nil {
			return err
		}
	}
	const finest = 1e-5
	switch {
	case o.out == "":
		return usagef("--out is required")
	case given("shots"):
		return usagef("--shots is for --process; any other plan chooses its own, so leave it out")
	case o.target != "" && o.observables != nil:
		return usagef("--target and --observable need different settings; make a plan for each")
	case !o.hasQuestion() && given("precision"):
		return usagef("--precision is that of --target or --observable; add one")
	case o.hasQuestion() && o.chain:
		return usagef("--chain and a question need different settings; make a plan for each, " +
			"or give the target and the observables to reconstruct")
	case o.qubits < 1 || o.qubits > pauli.MaxWideQubits:
		return usagef("--qubits is %d, but must be 1 to %d", o.qubits, pauli.MaxWideQubits)
	case !o.hasQuestion():
		return o.completeState(given)
	case given("rank") || given("settings"):
		return usagef("--rank and --settings are for a whole state; with a question, give --precision")
	case !(o.precision >= finest && o.precision <= math.MaxFloat32):
		return usagef("--precision is %g, but must be a standard error of at least %g", o.precision, finest)
	}
	return nil
}

func (o planOptions) impliedQubits() (int, error) {
	if o.circuit != "" {
		return plan.QubitsOf(o.circuit)
	}
	if o.target != "" && !o.target.isRandom() {
		if ideal, err := o.target.ideal("--target", 0, o.seed); err == nil {
			return ideal.Qubits(), nil
		}
	}
	return 0, usagef("--qubits is required")
}

func (o *planOptions) completeState(given func(flag string) bool) error {
	if !given("chain") {
		o.chain = o.qubits > pauli.MaxQubits
	}
	switch {
	case o.chain && given("rank"):
		return usagef("--rank is for a dense state of up to %d qubits, and a chain has none; leave it out",
			pauli.MaxQubits)
	case o.chain:
	case o.qubits > pauli.MaxQubits:
		return checkWidth(o.qubits)
	case o.rank < 1 || o.rank > 1<<o.qubits:
		return usagef("--rank is %d, but must be 1 to %d with --qubits %d", o.rank, 1<<o.qubits, o.qubits)
	}
	if !given("settings") {
		o.settings = o.advisedSettings()
	}
	if most := plan.MostSettings(o.qubits); o.settings < 1 || o.settings > most {
		return usagef("--settings is %d, but must be 1 to %d with --qubits %d", o.settings, most, o.qubits)
	}
	return nil
}

func (o *planOptions) completeProcess(given func(flag string) bool) (err error) {
	switch {
	case o.target != "":
		return usagef("--process needs no --target: its settings serve any gate; give the gate's circuit as --circuit")
	case o.observables != nil || o.chain || given("precision"):
		return usagef("--observable, --precision and --chain are for states; leave them out with --process")
	case !given("qubits"):
		if o.qubits, err = o.impliedQubits(); err != nil {
			return err
		}
	}
	if err := checkGateWidth(o.qubits); err != nil {
		return err
	}
	switch fullRank := 1 << (2 * o.qubits); {
	case o.out == "":
		return usagef("--out is required")
	case o.rank < 1 || o.rank > fullRank:
		return usagef("--rank is %d, but must be 1 to %d for a gate of that width", o.rank, fullRank)
	case !given("settings"):
		o.settings = o.advisedSettings()
	}
	return checkGateSizes(o.qubits, o.settings, o.shots)
}

func checkGateWidth(qubits int) error {
	if qubits < 1 || qubits > measure.MaxProcessQubits {
		return usagef("--process takes 1 to %d qubits, not %d; give --qubits the number that the gate acts on, "+
			"or take a wider circuit in parts", measure.MaxProcessQubits, qubits)
	}
	return nil
}

func checkGateSizes(qubits, settings int, shots int64) error {
	// Counts are floats, which hold whole numbers up to here.
	const mostShots = 1<<53 - 1
	switch most := plan.MostProcessSettings(qubits); {
	case settings < 1 || settings > most:
		return usagef("--settings is %d, but must be 1 to %d for a gate of %s",
			settings, most, describe.Quantity(float64(qubits), "qubit"))
	case shots < 1 || shots > mostShots:
		return usagef("--shots is %d, but must be at least 1 and below 2^53", shots)
	}
	return nil
}

func (o planOptions) advisedSettings() int {
	switch {
	case o.process:
		return plan.ProcessSettings(o.qubits, o.rank)
	case o.chain:
		return plan.ChainSettings(o.qubits)
	}
	return plan.DefaultSettings(o.qubits, o.rank)
}

func runPlan(ctx context.Context, o planOptions, s streams) (err error) {
	blank, read := plan.Blank, plan.ReadCircuit
	if o.process {
		blank, read = plan.BlankGate, plan.ReadGate
	}
	p := plan.Plan{Circuit: blank(o.qubits), NoBarrier: o.noBarrier}
	if o.circuit != "" {
		if p.Circuit, err = read(o.circuit, o.qubits, o.noBarrier); err != nil {
			return err
		}
	}
	if p.Design, err = interruptible(ctx, func() (plan.Design, error) { return o.design(ctx) }); err != nil {
		return err
	}
	if err := p.Write(ctx, o.out); err != nil {
		return err
	}
	if p.Circuit.LostDelays {
		fmt.Fprintf(s.err, "warning: the files leave out the delays of %s, which OpenQASM 2 cannot hold\n", o.circuit)
	}
	if o.hasQuestion() {
		return printText(s.out, o.nextSteps(p))
	}
	if advised := o.advisedSettings(); 2*o.settings < advised {
		state := fmt.Sprint("a state of rank ", o.rank)
		switch {
		case o.process:
			state = "the gate"
		case o.chain:
			state = "a chain"
		}
		fmt.Fprintf(s.err, "warning: %s may not determine %s; the default is %d\n",
			describe.Quantity(float64(o.settings), "setting"), state, advised)
	}
	if o.process {
		return printText(s.out, o.nextStepsForGate(p))
	}
	return printText(s.out, o.nextSteps(p))
}

func (o planOptions) design(ctx context.Context) (design plan.Design, _ error) {
	switch {
	case o.target != "":
		ideal, err := o.target.ideal("--target", o.qubits, o.seed)
		if err != nil {
			return design, err
		}
		if !ideal.IsPure() {
			return design, usagef("--target %s is mixed, so its fidelity needs the whole state; leave it out", o.target)
		}
		return plan.ForTarget(ctx, ideal, o.precision, o.seed)
	case o.observables != nil:
		observables, err := questionFlags{observables: o.observables}.parse(o.qubits, nil)
		if design = plan.ForObservables(observables, o.precision); err == nil && design.Settings == nil {
			err = usagef("the observables are constants, which need no measurement; give one with X, Y or Z")
		}
		return design, err
	case o.process:
		return plan.ForProcess(o.qubits, o.settings, o.shots, o.seed), nil
	case o.chain:
		return plan.ForChain(o.qubits, o.settings, o.seed), nil
	}
	return plan.ForState(o.qubits, o.rank, o.settings, o.seed), nil
}

func (o planOptions) nextSteps(p plan.Plan) string {
	var text strings.Builder
	settings := describe.Quantity(float64(len(p.Settings)), "setting")
	last := "qtomo estimate counts.json"
	switch {
	case o.target != "":
		last += " --target " + describe.ShellWord(string(o.target))
	case o.observables != nil:
		for _, observable := range o.observables {
			last += " --observable " + describe.ShellWord(observable)
		}
	case o.chain:
		settings += " for a chain"
		last = "qtomo reconstruct counts.json --bond auto --out result.npz --report report.html"
		if o.circuit != "" {
			last += " --target " + describe.ShellWord(o.circuit)
		}
	default:
		settings = fmt.Sprintf("%d of the %s", o.settings,
			describe.Quantity(float64(pauli.BasisCount(o.qubits)), "setting"))
		last = "qtomo reconstruct counts.json --out result.npz --report report.html"
	}
	fmt.Fprintf(&text, "Wrote %s: %s of %s, listed in %s\n", o.out, settings,
		describe.Quantity(float64(o.qubits), "qubit"), filepath.Join(o.out, plan.TableName))
	if p.Error > 0 {
		fmt.Fprintf(&text, "Expect a standard error of about %.2g. Strong noise or readout errors can raise it.\n",
			p.Error)
	}
	if o.chain {
		text.WriteString("Neighbours on the device must have neighbouring numbers. " +
			"The shots aim at an error of 0.01 in the fidelity of a shallow circuit.\n")
	}
	each := "about " + describe.Quantity(p.Shots[0], "shot")
	if fewest, most := slices.Min(p.Shots), slices.Max(p.Shots); fewest < most {
		each = fmt.Sprintf("its shots from the table, %.0f to %.0f", fewest, most)
	}
	fmt.Fprintf(&text, "\nNext:\n  1. Run each .qasm file with %s (%s in all).\n",
		each, describe.Quantity(floats.Sum(p.Shots), "shot"))
	if o.circuit == "" {
		text.WriteString("     The files prepare no state: add your gates at the mark, or plan with --circuit.\n")
	}
	basis, outcome := string(p.Settings[0]), strings.Repeat("0", o.qubits)
	if shown := pauli.MaxQubits; o.qubits > shown {
		basis, outcome = basis[:shown]+"…", outcome[:shown]+"…"
	}
	fmt.Fprintf(&text, `  2. Save the counts as counts.json, a map from each basis to its counts:
       {"%s": {"%s": 37, ...}, ...}
     The table has each file's basis. It and the outcomes have qubit 0 on the right, as in Qiskit.
  3. %s
`, basis, outcome, last)
	return text.String()
}

func (o planOptions) nextStepsForGate(p plan.Plan) string {
	settings := describe.Quantity(float64(o.settings), "random setting")
	if o.settings == plan.CompleteProcessSettings(o.qubits) {
		settings = "all " + describe.Quantity(float64(o.settings), "setting")
	}
	mark, target := "", describe.ShellWord(o.circuit)
	if o.circuit == "" {
		mark, target = "     The files apply no gate: add yours at the mark, or plan with --circuit.\n", "GATE"
	}
	return fmt.Sprintf(`Wrote %s: %s for a gate of %s, listed in %s

Next:
  1. Run each .qasm file with about %s (%s in all).
%s  2. Save the counts as counts.csv, with a row for each outcome of each file:
       input,basis,outcome,count
       %s,%s,%s,37
     The table has each file's input and basis. They and the outcomes have qubit 0 on the right, as in Qiskit.
  3. qtomo process counts.csv --target %s --out result.npz --report report.html
`, o.out, settings, describe.Quantity(float64(o.qubits), "qubit"), filepath.Join(o.out, plan.TableName),
		describe.Quantity(p.Shots[0], "shot"), describe.Quantity(floats.Sum(p.Shots), "shot"), mark,
		p.Inputs[0], p.Settings[0], strings.Repeat("0", o.qubits), target)
}
