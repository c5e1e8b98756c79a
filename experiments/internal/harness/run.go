// Package harness holds what all experiments share: the common flags, progress
// lines, the output as tables, JSON or a figure, and the exit status.
package harness

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"
)

// Run runs the experiment that args name, and returns the exit status: 0 when
// done, 1 if the run failed or was interrupted, and 2 for bad usage or input.
func Run(ctx context.Context, experiments []*cobra.Command, args []string, stdout, stderr io.Writer) (status int) {
	root := &cobra.Command{
		Use:               "experiments",
		Short:             "Reproduce the paper's tables, and measure qtomo",
		SilenceErrors:     true,
		SilenceUsage:      true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
	}
	root.AddCommand(experiments...)
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	// Cobra's own errors, which are all of usage, come before this hook ends.
	parsed := false
	root.PersistentPreRunE = func(command *cobra.Command, _ []string) error {
		err := command.ValidateFlagGroups()
		parsed = err == nil
		return err
	}
	err := root.ExecuteContext(ctx)
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		fmt.Fprintln(stderr, "experiments: interrupted; the rows above are those that finished")
		return 1
	}
	fmt.Fprintf(stderr, "experiments: %v\n", err)
	if !parsed || isRefusal(err) {
		return 2
	}
	return 1
}
