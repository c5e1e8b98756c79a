// Package quantum holds the experiments on quantum states and gates: the paper's table of
// tomography, and qtomo's own speed, accuracy, scale and choice of settings.
package quantum

import "github.com/spf13/cobra"

// Commands returns a command for each experiment.
func Commands() []*cobra.Command {
	return []*cobra.Command{
		newTomographyCommand(), newSpeedCommand(), newAccuracyCommand(), newScaleCommand(), newPlanCommand(),
		newCertifyCommand(), newChainCommand(), newProcessCommand(),
	}
}
