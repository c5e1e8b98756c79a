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
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	os.Exit(harness.Run(ctx, commands(), os.Args[1:], os.Stdout, os.Stderr))
}

func commands() []*cobra.Command { return append(quantum.Commands(), matrices.Commands()...) }
