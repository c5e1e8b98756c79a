package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
)

type reconstructOptions struct {
	runFlags
	data, out     string
	target        stateArgument
	rank          tomo.Rank
	method        tomo.Method
	maxIterations int
	json          bool
}

func newReconstructCommand(s streams) *cobra.Command {
	var o reconstructOptions
	command := &cobra.Command{
		Use:   "reconstruct DATA",
		Short: "Estimate a density matrix from measurements",
		Long: `Estimate a density matrix from measurements.

DATA is a CSV table of counts (basis,outcome,count) or of expectation values
(pauli,value, and optionally stderr or shots).

` + stateHelp + ` The target never steers the fit.
"random" is the pure state that simulate draws with the same --seed.

The exit status is 0 when done, 1 if the run failed, 2 for bad usage or input,
and 3 if there is a result but the solver did not converge.`,
		Example: `  qtomo reconstruct counts.csv
  qtomo reconstruct counts.csv --target ghz --out result.npz
  qtomo reconstruct counts.csv --rank full --target ideal.npy --json
  qtomo reconstruct paulis.csv --rank 1 --method sls-gn`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return usagef("give one DATA file, not %d", len(args))
			}
			return nil
		},
		RunE: func(command *cobra.Command, args []string) error {
			if err := refuseEmpty(command, "target", "out"); err != nil {
				return err
			}
			o.data = args[0]
			return runReconstruct(command.Context(), o, s)
		},
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVar((*string)(&o.target), "target", "", "report the fidelity with this `STATE`")
	flags.TextVar(&o.rank, "rank", tomo.RankAuto, "columns to fit beside the white noise: `auto|full|R`")
	flags.TextVar(&o.method, "method", tomo.GN, "the solver: `gn|sls-gn|fw|fw-ls`")
	flags.IntVar(&o.maxIterations, "max-iterations", 0, "stop each fit after `N` iterations (default: the method's own limit)")
	flags.StringVar(&o.out, "out", "", "save the state and the summary as `FILE.npz`")
	flags.BoolVar(&o.json, "json", false, "print the summary as one JSON object")
	o.register(command)
	return command
}

func runReconstruct(ctx context.Context, o reconstructOptions, s streams) error {
	if err := o.check(); err != nil {
		return err
	}
	record, err := interruptible(ctx, func() (measure.Record, error) { return labfile.Read(o.data, labfile.Options{}) })
	if err != nil {
		return err
	}
	options := tomo.Options{Rank: o.rank, Method: o.method, MaxIterations: o.maxIterations, Seed: o.seed, Threads: o.threads}
	if o.target != "" {
		options.Target, err = interruptible(ctx, func() (*density.State, error) {
			return o.target.load("--target", record.Qubits(), 1, o.seed)
		})
		if err != nil {
			return err
		}
	}
	result, err := interruptible(ctx, func() (*tomo.Result, error) { return tomo.Reconstruct(ctx, record, options) })
	if err != nil {
		return err
	}
	if o.out != "" {
		saved := &labfile.Saved{Result: *result, Inputs: record.Source().Inputs, Options: options, Version: version()}
		if err := labfile.WriteResult(o.out, saved); err != nil {
			return err
		}
	}
	if o.json {
		err = printJSON(s.out, result.Summary)
	} else {
		err = report{summary: result.Summary, record: record, target: string(o.target), saved: o.out}.print(s.out)
	}
	if err != nil {
		return err
	}
	return conclude(s.err, result.Summary)
}

// check refuses what it can before anything slow has run.
func (o reconstructOptions) check() error {
	if err := o.validate(); err != nil {
		return err
	}
	if o.maxIterations < 0 {
		return usagef("--max-iterations is %d, but must be at least 1, or 0 for the method's own limit", o.maxIterations)
	}
	if err := o.target.check("--target"); err != nil {
		return err
	}
	if o.out == "" {
		return nil
	}
	return labfile.CheckOutput(o.out, append(o.target.files(), o.data)...)
}
