package jsonfile

import (
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// valuesByObservable reads the map from Pauli string to expectation value.
type valuesByObservable struct {
	record measure.Expectations
	lines  map[pauli.String]int
}

func (v *valuesByObservable) read(s *scanner, observable pauli.String) error {
	if earlier, ok := v.lines[observable]; ok {
		return s.errorf("%s already has a value in line %d; keep one, or use a table, where repeats are averaged",
			observable, earlier)
	}
	value, err := s.number("an expectation value")
	if err != nil {
		return err
	}
	if err := measure.CheckValue(observable, value, 0); err != nil {
		return s.errorf("%s: %w; correct or remove it", observable, err)
	}
	v.lines[observable] = s.line
	v.record.Observables = append(v.record.Observables, observable)
	v.record.Values = append(v.record.Values, value)
	return nil
}
