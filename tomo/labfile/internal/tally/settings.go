package tally

import (
	"math"
	"slices"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
)

// Sum adds up the settings that share a basis of letters, and in a process their input too.
type Sum struct {
	Settings []measure.Setting
	Prepared notation.Prepared
	index    map[sumKey]int
}

type sumKey struct {
	input   string
	letters pauli.String
}

// Add takes over the memory of a setting.
func (s *Sum) Add(input notation.Input, setting measure.Setting) {
	letters, ok := setting.Basis.Letters()
	key := sumKey{input.Name, letters}
	if k, seen := s.index[key]; seen && ok {
		Add(&s.Settings[k], setting)
		return
	}
	if s.index == nil {
		s.index = make(map[sumKey]int)
	}
	s.index[key], s.Settings = len(s.Settings), append(s.Settings, setting)
	if input.Name != "" {
		s.Prepared = append(s.Prepared, input)
	}
}

// Add adds the counts of other to s, and keeps no memory of other.
func Add(s *measure.Setting, other measure.Setting) {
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

// Shots sorts shots, and appends their histogram to s.
func Shots(s *measure.Setting, shots []uint32) {
	slices.Sort(shots)
	distinct := min(len(shots), 1)
	for i := 1; i < len(shots); i++ {
		distinct += int(min(shots[i]-shots[i-1], 1))
	}
	s.Outcomes, s.Counts = slices.Grow(s.Outcomes, distinct), slices.Grow(s.Counts, distinct)
	for i, outcome := range shots {
		if i == 0 || outcome != shots[i-1] {
			s.Outcomes, s.Counts = append(s.Outcomes, outcome), append(s.Counts, 0)
		}
		s.Counts[len(s.Counts)-1]++
	}
}
