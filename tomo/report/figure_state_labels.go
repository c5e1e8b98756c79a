package report

import (
	"fmt"
	"strconv"

	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/tomo"
)

var (
	panelHeading = chart.Lettering{Size: 11, Anchor: 0.5}
	centredMark  = chart.Lettering{Size: 9, Anchor: 0.5}
	leftMark     = chart.Lettering{Size: 9, Anchor: 1}
)

func ketLabel(index, qubits int) string { return fmt.Sprintf("|%0*b⟩", qubits, index) }

func braLabel(index, qubits int) string { return fmt.Sprintf("⟨%0*b|", qubits, index) }

// fittedQubitLabels returns a name for each qubit that is no wider than limit,
// and the width of the widest. A qubit without a label goes by its position, and
// names that shortening has made equal get their positions in front.
func fittedQubitLabels(r *tomo.Result, lettering chart.Lettering, limit float64) (names []string, widest float64) {
	names = make([]string, r.State.Qubits())
	uses := map[string]int{}
	for q := range min(len(names), len(r.QubitLabels)) {
		names[q] = lettering.Fit(r.QubitLabels[q], limit)
		uses[names[q]]++
	}
	for q, name := range names {
		if position := strconv.Itoa(q); name == "" {
			names[q] = position
		} else if uses[name] > 1 {
			names[q] = position + ": " + lettering.Fit(r.QubitLabels[q], limit-lettering.Width(position+": "))
		}
		widest = max(widest, lettering.Width(names[q]))
	}
	return names, widest
}
