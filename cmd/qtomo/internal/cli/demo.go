package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo"
)

func newDemoCommand(s streams) *cobra.Command {
	o := simulateOptions{
		qubits: 10, state: "random", rank: 1, depolarize: 0.05, model: basesModel, settings: 200, shots: 5000,
	}
	command := &cobra.Command{
		Use:     "demo",
		Short:   "Simulate a noisy experiment and reconstruct its state",
		Long:    "Simulate a noisy experiment on ten qubits and reconstruct its state. No file is written.",
		Example: "  qtomo demo\n  qtomo demo --seed 7",
		Args:    cobra.NoArgs,
		RunE:    func(command *cobra.Command, _ []string) error { return runDemo(command.Context(), o, s) },
	}
	o.register(command)
	return command
}

func runDemo(ctx context.Context, o simulateOptions, s streams) error {
	if err := o.validate(); err != nil {
		return err
	}
	fmt.Fprintf(s.out, "Simulating a random state of %d qubits with %g%% white noise,\nmeasured in %d of its %s.\n\n",
		o.qubits, 100*o.depolarize, o.settings, describe.Quantity(float64(pauli.BasisCount(o.qubits)), "setting"))
	sim, err := o.simulate(ctx)
	if err != nil {
		return err
	}
	saved, err := fit(ctx, sim.record, tomo.Options{Target: sim.ideal, Seed: o.seed, Threads: o.threads}, s)
	if err != nil {
		return err
	}
	fidelity, err := sim.truth.Fidelity(sim.ideal)
	if err != nil {
		return err
	}
	saved.Target = fmt.Sprintf("the intended state (the true value is %.4f)", fidelity)
	if err := (outputFlags{}).deliver(saved, s); err != nil {
		return err
	}
	return printText(s.out, nextSteps)
}

const nextSteps = `
Try next (from a checkout, qtomo is "go run ./cmd/qtomo"):
  qtomo simulate --qubits 3 --state ghz --depolarize 0.1 --model bases --out counts.csv
  qtomo reconstruct counts.csv --target ghz --report report.html

Your own counts go in a table like counts.csv: basis,outcome,count.
`
