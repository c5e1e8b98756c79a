package direct

import (
	"github.com/qtomo/qtomo/measure"
)

// Design is what the settings of a record can tell of a channel.
type Design struct {
	// Span counts the independent linear functionals of the Choi matrix that are known, with the n² that
	// the trace fixes: n⁴ if the data are complete. It is exact for a few qubits, and for counts of
	// all combinations of some inputs and axes. Otherwise it is an upper bound.
	Span float64
	// Random says that the inputs and the bases look drawn without bias, as all their combinations do.
	Random bool
	// Blind names a gap in the settings that no low rank can bridge, or is empty.
	Blind string
}

// Survey describes the settings of a valid record.
func Survey(record *measure.Process) Design {
	l := newLayout(record)
	blind := l.blindSpot()
	return Design{Span: l.knownFunctionals(), Random: blind == "" && (l.isProduct() || l.looksRandom()), Blind: blind}
}

const (
	// surveyBudget admits 1,000 settings of three qubits, and all projections of two.
	surveyBudget       = 8e7
	mostSurveyedQubits = 3
)

func (l *layout) knownFunctionals() float64 {
	size := float64(l.dim * l.dim)
	inputs, outputs := 1.0, 1.0
	for position := range l.qubits {
		inputs *= float64(len(l.siteSpan(position)))
		if axes := l.alphabets[l.qubits+position]; l.projections {
			outputs *= float64(len(spanOf(len(axes), func(i int) []float64 { return withIdentity(axes[i]) })))
		} else {
			outputs *= float64(1 + len(l.siteSpan(l.qubits+position)))
		}
	}
	fixed, most := size, inputs*(outputs-1)
	if l.projections {
		// One functional goes to the brightness.
		fixed, most = size-1, min(inputs*outputs, inputs*(size-1)+1)
	}
	if l.isProduct() && (!l.projections || outputs == size) {
		return fixed + most
	}
	if l.qubits <= mostSurveyedQubits {
		if systems := l.systems(surveyBudget); systems != nil {
			for _, s := range systems {
				fixed += float64(len(l.spanOf(s)))
			}
			return fixed
		}
	}
	return fixed + min(most, l.distinctReadings(inputs))
}

// distinctReadings counts the readings, but no input twice for a string, and no more inputs than are independent.
func (l *layout) distinctReadings(independentInputs float64) (count float64) {
	if l.projections {
		return float64(len(l.settings))
	}
	if !l.measuresPaulis() {
		return float64(len(l.settings) * (l.dim - 1))
	}
	byInput := map[string][]int{}
	for k, s := range l.settings {
		key := string(keyOf(s.letters[:l.qubits]))
		byInput[key] = append(byInput[key], k)
	}
	inputs, lastInput := make([]float64, l.dim*l.dim), make([]int, l.dim*l.dim)
	var places []int
	for _, settings := range byInput {
		input := 1 + settings[0]
		for _, k := range settings {
			places = l.pauliStrings(places, k)
			for _, place := range places {
				if lastInput[place] != input {
					lastInput[place] = input
					inputs[place]++
				}
			}
		}
	}
	for _, seen := range inputs[1:] {
		count += min(seen, independentInputs)
	}
	return count
}
