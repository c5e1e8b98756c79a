// Package cli is the qtomo command. Each subcommand is an options struct and a
// run function, with its streams injected.
package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"slices"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/qtomo/qtomo/internal/linalg/simd"
	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/internal/machine/mpi"
)

// Main runs the process's command line and returns its exit status.
func Main() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// The first signal asks the work to end. A second one kills the process.
	context.AfterFunc(ctx, stop)
	// The heap is a few large arrays without pointers, so collecting often costs little.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(25)
		// A small heap would be collected every few milliseconds. This array is never touched, so it
		// takes no memory, but it leaves any heap a quarter of its size to grow by.
		ballast := make([]byte, 64<<20)
		defer runtime.KeepAlive(ballast)
	}
	transport, leave, err := mpi.Start()
	if err != nil {
		fmt.Fprintf(os.Stderr, "qtomo: %v\n", err)
		return exitRefused
	}
	defer leave()
	if transport != nil {
		ctx = cluster.Join(ctx, transport)
	}
	return run(ctx, os.Args[1:], processStreams(), applyThreads)
}

// run calls each setup once the flags are parsed. They hold what only the owner of the process may change.
func run(ctx context.Context, args []string, s streams, setups ...func(*cobra.Command, streams)) int {
	world := cluster.Of(ctx)
	if world.Process() > 0 {
		s = streams{out: io.Discard, err: io.Discard}
	}
	root := newRoot(args, s, world)
	// Cobra's errors have no type, but all come before this hook.
	parsed := false
	root.PersistentPreRunE = func(command *cobra.Command, _ []string) error {
		parsed = true
		if err := simd.CheckVariable(); err != nil {
			return usageError{err}
		}
		// SIMD tiers round differently, so all processes use the narrowest one, or their steps would diverge.
		if world != nil {
			simd.Use(simd.Tier(slices.Min(cluster.Gather(world, []float64{float64(simd.Active())}))))
		}
		for _, setup := range setups {
			setup(command, s)
		}
		return nil
	}
	command, err := root.ExecuteContextC(ctx)
	if err != nil && !parsed {
		err = usageError{err}
	}
	return finish(s.err, world, command.CommandPath(), err)
}

func newRoot(args []string, s streams, world *cluster.Cluster) *cobra.Command {
	root := &cobra.Command{
		Use:   "qtomo",
		Short: "Quantum state tomography",
		Long:  "qtomo turns measurements of qubits into a density matrix, and those of a gate into a channel.",
		Example: `  qtomo demo
  qtomo simulate --qubits 3 --state ghz --model bases --out counts.csv
  qtomo reconstruct counts.csv --target ghz --out result.npz`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(newDemoCommand(s), newReconstructCommand(s, args), newProcessCommand(s, args))
	for _, command := range []*cobra.Command{
		newEstimateCommand(s), newSimulateCommand(s), newInspectCommand(s, args), newPlanCommand(s),
	} {
		if world.Process() > 0 {
			// Only a fit is shared among processes.
			command.RunE = func(*cobra.Command, []string) error { return nil }
		}
		root.AddCommand(command)
	}
	for _, command := range root.Commands() {
		offerCompletions(command)
	}
	root.SetFlagErrorFunc(explainFlag)
	root.SetArgs(args)
	root.SetOut(s.out)
	root.SetErr(s.err)
	return root
}

// release is set by the linker when the archives are built.
var release string

// version falls back on the module's, which a build from a checkout derives from the commit.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		return cmp.Or(release, info.Main.Version, "(devel)")
	}
	return cmp.Or(release, "(devel)")
}
