// Package matrices holds the paper's experiments on real matrices U·Vᵀ of low rank:
// completion, recovery from projections, factorization and background extraction.
package matrices

import "github.com/spf13/cobra"

// Commands returns a command for each experiment.
func Commands() []*cobra.Command {
	return []*cobra.Command{
		newCompletionCommand(), newAlternatingCommand(), newFactorizationCommand(), newRobustCommand(),
	}
}
