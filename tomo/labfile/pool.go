package labfile

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// pool joins the records of one or more files as one experiment.
func pool(files []reading) (measure.Record, error) {
	first := files[0]
	if len(files) == 1 {
		if !first.timing.isKwiat() {
			return first.record, nil
		}
		record := first.record.(*measure.Projections)
		first.timing.Scale(record)
		return validated(record)
	}
	var origin measure.Origin
	records := make([]measure.Record, len(files))
	for i, file := range files {
		if err := addOrigin(&origin, first.record, file.record); err != nil {
			return nil, &Error{File: file.name(), Err: err}
		}
		records[i] = file.record
	}
	switch first.record.(type) {
	case *measure.Counts:
		return poolCounts(records, origin), nil
	case *measure.Expectations:
		return poolValues(records, origin), nil
	}
	return validated(poolProjections(files, origin))
}

// validated catches the exposures that scaling took out of range.
func validated(record *measure.Projections) (measure.Record, error) {
	if err := record.Validate(); err != nil {
		return nil, &Error{File: record.Inputs[0].Name, Err: err}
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
		return fmt.Errorf("it holds %s, but %s holds %s; pool only files of one kind", kindOf(record), firstName, kindOf(first))
	case record.Qubits() != first.Qubits():
		return fmt.Errorf("it has %d qubits, but %s has %d; pool only files of one experiment", record.Qubits(), firstName, first.Qubits())
	case all.QubitLabels == nil:
		all.QubitLabels = origin.QubitLabels
	case origin.QubitLabels != nil && !slices.Equal(origin.QubitLabels, all.QubitLabels):
		return fmt.Errorf("its qubits are %v, but those of an earlier file are %v; pool only files with the same qubits in the same order", origin.QubitLabels, all.QubitLabels)
	}
	input := origin.Inputs[0]
	if same := slices.IndexFunc(all.Inputs, func(earlier measure.Input) bool { return earlier.SHA256 == input.SHA256 }); same >= 0 {
		all.Assumptions = append(all.Assumptions, fmt.Sprintf(
			"%s and %s have the same bytes, and were both counted. If one is a copy, leave it out: it makes the errors too small.", all.Inputs[same].Name, input.Name))
	}
	addRemarksOf(all, input.Name, *origin)
	all.Inputs = append(all.Inputs, input)
	return nil
}

// addRemarksOf adds the remarks on one file to those of the whole, under its name.
func addRemarksOf(all *measure.Origin, name string, file measure.Origin) {
	for _, note := range file.Notes {
		all.Notes = append(all.Notes, name+": "+note)
	}
	for _, assumption := range file.Assumptions {
		all.Assumptions = append(all.Assumptions, name+": "+assumption)
	}
}

func poolValues(records []measure.Record, origin measure.Origin) *measure.Expectations {
	all := &measure.Expectations{Origin: origin}
	for _, record := range records {
		part := record.(*measure.Expectations)
		all.Observables, all.Values, all.Stderr = append(all.Observables, part.Observables...), append(all.Values, part.Values...), append(all.Stderr, part.Stderr...)
	}
	all, repeats := averageRepeats(all)
	if worst, doubt := repeats.contradiction(all); doubt != "" {
		var files []string
		for _, record := range records {
			if part := record.(*measure.Expectations); slices.Contains(part.Observables, worst) {
				files = append(files, part.Inputs[0].Name)
			}
		}
		all.Assumptions = append(all.Assumptions, doubt+", in "+strings.Join(files, ", ")+contradictionRemedy)
	}
	return all
}

func poolCounts(records []measure.Record, origin measure.Origin) *measure.Counts {
	all, index := &measure.Counts{Origin: origin}, make(map[pauli.String]int)
	parts := make([]*measure.Counts, len(records))
	for i, record := range records {
		part := record.(*measure.Counts)
		parts[i] = part
		for _, setting := range part.Settings {
			letters, ok := setting.Basis.Letters()
			if k, seen := index[letters]; seen && ok {
				addHistogram(&all.Settings[k], setting)
			} else {
				index[letters], all.Settings = len(all.Settings), append(all.Settings, setting)
			}
		}
	}
	all.Assumptions = append(all.Assumptions, countsDisagreements(parts)...)
	var differ bool
	if all.Readout, differ = poolReadout(parts); differ {
		all.Assumptions = append(all.Assumptions, "the files do not share one readout calibration, so the mean of theirs was used for all. If the readout changed, fit them one by one.")
	}
	return all
}

// addHistogram adds the counts of other to s, and keeps no memory of other.
func addHistogram(s *measure.Setting, other measure.Setting) {
	if len(s.Outcomes) == 0 {
		s.Outcomes, s.Counts = slices.Clone(other.Outcomes), slices.Clone(other.Counts)
		return
	}
	sum := measure.Setting{Basis: s.Basis}
	for i, j := 0, 0; i < len(s.Outcomes) || j < len(other.Outcomes); {
		outcome, count := uint32(math.MaxUint32), 0.0
		if i < len(s.Outcomes) {
			outcome = s.Outcomes[i]
		}
		if j < len(other.Outcomes) && other.Outcomes[j] <= outcome {
			outcome, count, j = other.Outcomes[j], other.Counts[j], j+1
		}
		if i < len(s.Outcomes) && s.Outcomes[i] == outcome {
			count, i = count+s.Counts[i], i+1
		}
		sum.Outcomes, sum.Counts = append(sum.Outcomes, outcome), append(sum.Counts, count)
	}
	*s = sum
}
