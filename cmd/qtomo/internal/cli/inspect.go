package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
)

type inspectOptions struct {
	outputFlags
	command     []string
	result      string
	target      stateArgument
	keep        []int
	observables []string
}

func newInspectCommand(s streams, line []string) *cobra.Command {
	o := inspectOptions{command: append([]string{"qtomo"}, line...)}
	command := &cobra.Command{
		Use:   "inspect RESULT.npz",
		Short: "Ask new questions of a saved result",
		Long: `Ask new questions of a saved result, without fitting again.

Positions count from 0 at the left. With --keep, everything describes the reduced
state, and observables have its width. New figures have no error bars, since the
data are not at hand.

` + stateHelp,
		Example: `  qtomo inspect result.npz --target w
  qtomo inspect result.npz --keep 0,1 --observable ZZ --observable XX --json
  qtomo inspect result.npz --figure rho.pdf --report report.html
  qtomo inspect result.npz --figure bloch.svg --plot bloch`,
		Args:    requireArguments(1, "give one RESULT file, from reconstruct --out"),
		PreRunE: refuseEmpty("target", "out", "report", "figure"),
		RunE: func(command *cobra.Command, args []string) error {
			o.result = args[0]
			return runInspect(command.Context(), o, s)
		},
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVar((*string)(&o.target), "target", "", "report the fidelity with this `STATE`")
	flags.IntSliceVar(&o.keep, "keep", nil,
		"keep the qubits at these `POSITIONS`, in this order, and trace out the others")
	flags.StringSliceVar(&o.observables, "observable", nil,
		"report the expectation value of this Pauli `STRING`; may be repeated")
	o.register(command)
	return command
}

func runInspect(ctx context.Context, o inspectOptions, s streams) error {
	if err := cmp.Or(o.target.check("--target"), o.check(append(o.target.files(), o.result))); err != nil {
		return err
	}
	saved, err := interruptible(ctx, o.answer)
	if err != nil {
		return err
	}
	return o.deliver(saved, s)
}

func (o inspectOptions) answer() (*labfile.Saved, error) {
	question := tomo.Question{Keep: o.keep}
	for _, text := range o.observables {
		observable, err := pauli.Parse(text)
		if err != nil {
			return nil, usagef("--observable %s: %w", text, err)
		}
		question.Observables = append(question.Observables, observable)
	}
	saved, err := labfile.ReadResult(o.result)
	if err != nil {
		return nil, err
	}
	// A bad position is named before a target is built for that many qubits.
	if o.keep != nil {
		if err := checkKeep(o.keep, saved.Qubits); err != nil {
			return nil, err
		}
		saved.Target = ""
		saved.Notes = append(saved.Notes, fmt.Sprintf(
			"kept positions %v of %d qubits; the data and the checks are those of the whole", o.keep, saved.Qubits))
	}
	if o.target != "" {
		if question.Target, err = o.loadTarget(saved); err != nil {
			return nil, err
		}
		saved.Target = string(o.target)
	}
	answer, err := saved.Inspect(question)
	if err != nil {
		return nil, err
	}
	saved.Result = *answer
	if o.keep != nil || o.target != "" || o.observables != nil {
		saved.Command = o.command
	}
	return saved, nil
}

func checkKeep(keep []int, qubits int) error {
	for i, position := range keep {
		if position < 0 || position >= qubits || slices.Contains(keep[:i], position) {
			return usagef("--keep has %d, but needs distinct positions from 0 to %d", position, qubits-1)
		}
	}
	return nil
}

// loadTarget gives a name the width of the kept qubits. A file, a bit string or
// a random state may also have that of the whole.
func (o inspectOptions) loadTarget(saved *labfile.Saved) (*density.State, error) {
	if o.keep == nil || o.target.isRandom() {
		return o.target.load("--target", saved.Qubits, 1, saved.Options.Seed)
	}
	kept, err := o.target.load("--target", len(o.keep), 1, 0)
	if err != nil {
		if whole, wholeErr := o.target.load("--target", saved.Qubits, 1, 0); wholeErr == nil {
			return whole, nil
		}
	}
	return kept, err
}
