package cli

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/qtomo/qtomo/tomo"
)

// printText fails where the text is lost, as on a full disk.
func printText(w io.Writer, text string) error {
	if _, err := io.WriteString(w, text); err != nil {
		return fmt.Errorf("cannot print the result: %w", err)
	}
	return nil
}

func printJSON(w io.Writer, summary tomo.Summary) error {
	// No warnings are [], never null.
	summary.Warnings = append([]tomo.Warning{}, summary.Warnings...)
	text, err := json.MarshalIndent(summary, "", "  ")
	if err != nil {
		return fmt.Errorf("cannot encode the result: %w", err)
	}
	return printText(w, string(text)+"\n")
}

// conclude prints a fit's warnings, and returns errNotConverged if that applies.
func conclude(w io.Writer, summary tomo.Summary) error {
	for _, warning := range summary.Warnings {
		fmt.Fprintf(w, "warning: %s: %s\n", warning.Code, warning.Message)
	}
	if !summary.Converged {
		return errNotConverged
	}
	return nil
}
