// Experiments reproduces the tables of Tran-Dinh's paper, and measures qtomo's
// speed and accuracy. Run "go run ./experiments help" for the list.
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:           "experiments",
		Short:         "Reproduce the paper's tables, and measure qtomo",
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.CompletionOptions.DisableDefaultCmd = true
	root.AddCommand(
		newTomographyCommand(),
		newCompletionCommand(),
		newAlternatingCommand(),
		newFactorizationCommand(),
		newRobustCommand(),
		newSpeedCommand(),
		newAccuracyCommand(),
		newScaleCommand(),
	)
	return root
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) (status int) {
	root := newRoot()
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
