// Package pool joins records into one experiment, averages what they repeat, and
// tests whether the repeats agree. It knows nothing of file formats.
package pool

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

// Part is one of the records of an experiment. The record is valid, and its first input names it.
type Part struct {
	Record measure.Record
	Timing Timing
}

func (p Part) name() string { return p.Record.Source().Inputs[0].Name }

// Join makes one record of one or more parts, whose memory it takes over. Parts
// that contradict each other are still joined, with an assumption that says so.
// Every failure is a *fileerr.Error.
func Join(parts []Part) (measure.Record, error) {
	first := parts[0]
	if len(parts) == 1 {
		if !first.Timing.hasIntensities() {
			return first.Record, nil
		}
		record := first.Record.(*measure.Projections)
		first.Timing.scale(record)
		return validated(record)
	}
	var origin measure.Origin
	for _, part := range parts {
		if err := addOrigin(&origin, first.Record, part.Record); err != nil {
			return nil, fileerr.InFile(part.name(), err)
		}
	}
	switch first.Record.(type) {
	case *measure.Counts:
		return joinCounts(recordsOf[*measure.Counts](parts), origin), nil
	case *measure.Expectations:
		return joinValues(recordsOf[*measure.Expectations](parts), origin), nil
	}
	return validated(joinProjections(parts, origin))
}

// recordsOf returns the records of parts that are all of the kind R.
func recordsOf[R measure.Record](parts []Part) (records []R) {
	for _, part := range parts {
		records = append(records, part.Record.(R))
	}
	return records
}

// validated catches the exposures that scaling took out of range.
func validated(record *measure.Projections) (measure.Record, error) {
	if err := record.Validate(); err != nil {
		return nil, fileerr.InFile(record.Inputs[0].Name, err)
	}
	return record, nil
}

func kindOf(record measure.Record) string {
	switch record := record.(type) {
	case *measure.Counts:
		return "counts in bases"
	case *measure.Expectations:
		if record.Stderr == nil {
			return "expectation values without errors"
		}
		return "expectation values with errors"
	}
	return "projections"
}

// addOrigin adds the origin of a record to that of the pool, if it goes with the first.
func addOrigin(all *measure.Origin, first, record measure.Record) error {
	origin, firstName := record.Source(), first.Source().Inputs[0].Name
	switch {
	case kindOf(record) != kindOf(first):
		return fmt.Errorf("it holds %s, but %s holds %s; pool only files of one kind",
			kindOf(record), firstName, kindOf(first))
	case record.Qubits() != first.Qubits():
		return fmt.Errorf("it has %d qubits, but %s has %d; pool only files of one experiment",
			record.Qubits(), firstName, first.Qubits())
	case all.QubitLabels == nil:
		all.QubitLabels = origin.QubitLabels
	case origin.QubitLabels != nil && !slices.Equal(origin.QubitLabels, all.QubitLabels):
		return fmt.Errorf("its qubits are %v, but those of an earlier file are %v; "+
			"pool only files with the same qubits in the same order", origin.QubitLabels, all.QubitLabels)
	}
	input := origin.Inputs[0]
	same := slices.IndexFunc(all.Inputs, func(earlier measure.Input) bool { return earlier.SHA256 == input.SHA256 })
	if same >= 0 {
		all.Assumptions = append(all.Assumptions, fmt.Sprintf(
			"%s and %s have the same bytes, and were both counted. "+
				"If one is a copy, leave it out: it makes the errors too small.", all.Inputs[same].Name, input.Name))
	}
	AddInput(all, input, *origin)
	return nil
}

// AddInput adds a file to the origin of the whole, with the remarks on it under its name.
func AddInput(all *measure.Origin, input measure.Input, remarks measure.Origin) {
	all.Inputs = append(all.Inputs, input)
	for _, note := range remarks.Notes {
		all.Notes = append(all.Notes, input.Name+": "+note)
	}
	for _, assumption := range remarks.Assumptions {
		all.Assumptions = append(all.Assumptions, input.Name+": "+assumption)
	}
}

func joinValues(parts []*measure.Expectations, origin measure.Origin) *measure.Expectations {
	all := &measure.Expectations{Origin: origin}
	for _, part := range parts {
		all.Observables = append(all.Observables, part.Observables...)
		all.Values, all.Stderr = append(all.Values, part.Values...), append(all.Stderr, part.Stderr...)
		all.Shots = append(all.Shots, part.Shots...)
	}
	if len(all.Shots) < len(all.Values) {
		all.Shots = nil
	}
	all, repeats := averageRepeats(all)
	if worst, doubt := repeats.contradiction(all); doubt != "" {
		var files []string
		for _, part := range parts {
			if slices.Contains(part.Observables, worst) {
				files = append(files, part.Inputs[0].Name)
			}
		}
		all.Assumptions = append(all.Assumptions, doubt+", in "+strings.Join(files, ", ")+contradictionRemedy)
	}
	return all
}

func joinCounts(parts []*measure.Counts, origin measure.Origin) *measure.Counts {
	all, index := &measure.Counts{Origin: origin}, make(map[pauli.String]int)
	for _, part := range parts {
		for _, setting := range part.Settings {
			letters, ok := setting.Basis.Letters()
			if k, seen := index[letters]; seen && ok {
				tally.Add(&all.Settings[k], setting)
			} else {
				index[letters], all.Settings = len(all.Settings), append(all.Settings, setting)
			}
		}
	}
	all.Assumptions = append(all.Assumptions, countsDisagreements(parts)...)
	all.Readout = meanReadout(parts)
	if !shareReadout(parts) {
		all.Assumptions = append(all.Assumptions, "the files do not share one readout calibration, "+
			"so the mean of theirs was used for all. If the readout changed, fit them one by one.")
	}
	return all
}
