// Package cli is the qtomo command. Each subcommand is an options struct and a
// run function, with its streams injected.
package cli

import (
	"context"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/qtomo/qtomo/internal/simd"
)

// Main runs the process's command line and returns its exit status.
func Main() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// The first signal asks the work to end. A second one kills the process.
	context.AfterFunc(ctx, stop)
	return run(ctx, os.Args[1:], processStreams())
}

func run(ctx context.Context, args []string, s streams) int {
	root := &cobra.Command{
		Use:   "qtomo",
		Short: "Quantum state tomography",
		Long:  "qtomo turns measurements of qubits into a density matrix.",
		Example: `  qtomo demo
  qtomo simulate --qubits 3 --state ghz --model bases --out counts.csv
  qtomo reconstruct counts.csv --target ghz --out result.npz`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(newDemoCommand(s), newSimulateCommand(s), newReconstructCommand(s, args))
	root.AddCommand(newInspectCommand(s, args), newPlanCommand(s))
	for _, command := range root.Commands() {
		offerCompletions(command)
	}
	root.SetFlagErrorFunc(explainFlag)
	root.SetArgs(args)
	root.SetOut(s.out)
	root.SetErr(s.err)

	// Cobra's errors have no type, but all come before this hook.
	parsed := false
	root.PersistentPreRunE = func(*cobra.Command, []string) error {
		parsed = true
		if err := simd.CheckVariable(); err != nil {
			return usageError{err}
		}
		return nil
	}
	command, err := root.ExecuteContextC(ctx)
	if err != nil && !parsed {
		err = usageError{err}
	}
	return finish(s.err, command.CommandPath(), err)
}

// version is the module's version, which a build from a checkout derives from the commit.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
