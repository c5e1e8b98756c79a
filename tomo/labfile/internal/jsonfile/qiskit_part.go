package jsonfile

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/labfile/internal/agreement"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
	"github.com/qtomo/qtomo/tomo/labfile/internal/pool"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

// qiskitPart is one tomography experiment. It has a group for each value of its conditional bits.
type qiskitPart struct {
	label, path string
	// first describes its first circuit, in firstLine.
	first     qiskitExperiment
	firstLine int
	groups    map[string]*qiskitGroup
	circuits  int
	shots     float64
	// marginal tells that some classical bits were summed over.
	marginal bool
}

type qiskitGroup struct {
	histograms tally.Histograms
	labels     agreement.Labels
	// circuit is the latest that had shots here.
	circuit int
	shots   float64
}

// add counts shots of the latest circuit.
func (p *qiskitPart) add(
	condition string, e *qiskitExperiment, basis pauli.String, outcome uint32, count float64,
) error {
	g := cmp.Or(p.groups[condition], &qiskitGroup{})
	p.groups[condition] = g
	if g.circuit != p.circuits {
		g.circuit = p.circuits
		g.labels.NewEntry()
		for _, l := range slices.Backward(e.labels) {
			g.labels.Set(l.key, l.value)
		}
	}
	histogram, err := g.histograms.Of(notation.Axes{Letters: basis})
	if err == nil {
		histogram.Add(agreement.Row{Outcome: outcome, Entry: g.labels.Entry(), Count: count})
		g.shots += count
	}
	return err
}

// finish returns the counts under one condition. calibration may be nil.
func (p *qiskitPart) finish(condition string, rules tally.Rules, calibration *qiskitCalibration) (pool.Part, error) {
	g := p.groups[condition]
	counted, err := g.histograms.Finish(tally.Listing{Rules: rules, Whole: true, Labels: &g.labels})
	if err != nil {
		return pool.Part{}, err
	}
	note := func(format string, args ...any) { counted.Notes = append(counted.Notes, fmt.Sprintf(format, args...)) }
	for qubit := range slices.Backward(p.first.axes) {
		if p.first.measured != nil {
			qubit = p.first.measured[qubit]
		}
		counted.QubitLabels = append(counted.QubitLabels, fmt.Sprintf("q%d", qubit))
	}
	if p.first.measured == nil {
		note("the file does not name physical qubits: q0, on the right, is the first that the experiment measures")
	}
	if p.first.qubits != nil {
		note("this part of the parallel experiment ran on the qubits %v", p.first.qubits)
	}
	if p.marginal && rules.Pattern == "" {
		note("summed over the classical bits that are not in clbits; --postselect can select on them")
	}
	if condition != "" && p.shots > 0 {
		note("cond_clbits read %s, with the first on the right, in %.3g%% of the shots", condition, 100*g.shots/p.shots)
	}
	if calibration != nil {
		err = calibration.apply(counted.Counts, &p.first.qiskitMetadata)
	}
	return pool.Counted(counted), err
}
