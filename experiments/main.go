// Experiments reproduces the tables of Tran-Dinh's paper, and measures qtomo's
// speed and accuracy. Run "go run ./experiments help" for the list.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/experiments/internal/matrices"
	"github.com/qtomo/qtomo/experiments/internal/quantum"
	"github.com/qtomo/qtomo/internal/machine/cores"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	experiments := commands()
	for _, command := range experiments {
		command.PreRun = limitThreads
	}
	os.Exit(harness.Run(ctx, experiments, os.Args[1:], os.Stdout, os.Stderr))
}

// limitThreads holds the whole process to --threads. It is not the harness's, since tests share their process.
func limitThreads(command *cobra.Command, _ []string) {
	if threads, err := command.Flags().GetInt("threads"); err == nil {
		cores.Limit(threads)
	}
}

func commands() []*cobra.Command { return append(quantum.Commands(), matrices.Commands()...) }
