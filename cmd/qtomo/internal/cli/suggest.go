package cli

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/qtomo/qtomo/tomo/report"
)

// suggestion returns "; did you mean X?" for the candidate nearest to a mistyped word, or "".
func suggestion(word, prefix string, candidates []string) string {
	best, least := "", min(3, 1+len(word)/2)
	for _, candidate := range candidates {
		distance := editDistance(strings.ToLower(word), candidate)
		if len(word) > 2 && strings.HasPrefix(candidate, word) {
			distance = min(distance, 1)
		}
		if distance < least {
			best, least = candidate, distance
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %s%s?", prefix, best)
}

// editDistance counts insertions, deletions, replacements and swaps of neighbours.
func editDistance(a, b string) int {
	var before, previous []int
	for i := range len(a) + 1 {
		row := make([]int, len(b)+1)
		for j := range row {
			row[j] = i + j
			if i == 0 || j == 0 {
				continue
			}
			row[j] = 1 + min(previous[j], row[j-1], previous[j-1])
			if a[i-1] == b[j-1] {
				row[j] = previous[j-1]
			} else if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], 1+before[j-2])
			}
		}
		before, previous = previous, row
	}
	return previous[len(b)]
}

// explainFlag adds a suggestion to the error for an unknown flag.
func explainFlag(command *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	var names []string
	command.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
	typed := cmp.Or(unknown.GetSpecifiedShortnames(), unknown.GetSpecifiedName())
	return fmt.Errorf("%w%s", err, suggestion(typed, "--", names))
}

// offerCompletions tells the shell the values of each flag that has a fixed set.
func offerCompletions(command *cobra.Command) {
	figures, targets := report.Figures(), stateNames()
	switch command.Name() {
	case "process":
		figures, targets = report.ProcessFigures(), commonGates
	case "inspect":
		figures = append(figures, report.PTM, report.Chi, report.Errors)
	}
	var plots []string
	for _, figure := range figures {
		plots = append(plots, figure.String())
	}
	for flag, words := range map[string][]string{
		"target": targets, "state": stateNames(), "plot": plots, "rank": {"auto", "full"},
		"method": {"gn", "sls-gn", "fw", "fw-ls", "linear"}, "model": {"paulis", "bases"},
		"loss": {"likelihood", "l1"}, "circular": {"+i", "-i"}, "noise": {"auto", "white", "local"},
		"bond": {"auto"}, "by": {"file"}, "leakage": {"refuse", "discard"}, "waveplates": {"qwp,hwp", "hwp,qwp"},
	} {
		directive := cobra.ShellCompDirectiveNoFileComp
		if flag == "target" || flag == "state" {
			directive = cobra.ShellCompDirectiveDefault
		}
		// The error only says that this command lacks the flag.
		_ = command.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(words, directive))
	}
}
