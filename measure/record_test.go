package measure

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/pauli"
)

func TestRecordsNameTheirFaults(t *testing.T) {
	basis, _ := pauli.ParseBasis("XZ")
	observable, _ := basis.Letters()
	counts := func(outcomes []uint32, counts ...float64) *Counts {
		return &Counts{Settings: []Setting{{Basis: basis, Outcomes: outcomes, Counts: counts}}}
	}
	values := func(value, stderr float64) *Expectations {
		return &Expectations{
			Observables: []pauli.String{observable}, Values: []float64{value}, Stderr: []float64{stderr},
		}
	}
	row := func(p Projection) *Projections {
		p.Basis = basis
		return &Projections{Rows: []Projection{p}}
	}
	misread := counts([]uint32{0}, 1)
	misread.Readout = []ReadoutError{{P1Given0: 0.6, P0Given1: 0.5}, {}}
	for cause, record := range map[string]Record{
		"does not fit":      counts([]uint32{4}, 1),
		"sort the outcomes": counts([]uint32{2, 1}, 1, 1),
		"whole number":      counts([]uint32{0}, 0.5),
		"every count":       counts([]uint32{0}, 0),
		"less than 1":       misread,
		"not a finite":      values(math.NaN(), 0),
		"percentages":       values(25, 0.1),
		"standard error":    values(0, -1),
		"exposure 0":        row(Projection{Count: 1}),
		"no signal":         row(Projection{Count: 1, Exposure: 1, Accidentals: 2}),
		"add up to 1":       row(Projection{Count: 1, Exposure: 1, Crosstalk: []float64{1, 1, 0, 0}}),
	} {
		if err := record.Validate(); !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
}

func TestReversedMirrorsEachOutcome(t *testing.T) {
	basis, _ := pauli.ParseBasis("XYZ")
	original := &Counts{
		Settings: []Setting{{Basis: basis, Outcomes: []uint32{0b001, 0b010, 0b110}, Counts: []float64{1, 2, 3}}},
	}
	got := original.Reversed().Settings[0]
	if !slices.Equal(got.Outcomes, []uint32{0b010, 0b011, 0b100}) ||
		!slices.Equal(got.Counts, []float64{2, 3, 1}) || original.Settings[0].Outcomes[0] != 1 {
		t.Errorf("%+v", got)
	}
}

func TestProjectFindsLettersAndAxes(t *testing.T) {
	if p, err := Project(Ket{0, 2}, Ket{0.707, 0.707i}, Ket{1i, -1i}); err != nil || p.String() != "VRA" {
		t.Errorf("%s, %v", p, err)
	}
	p, err := Project(Ket{3, 4i})
	axis := p.Basis.Unitary(0).Axis()
	if err != nil || math.Abs(axis[0])+math.Abs(axis[1]-0.96)+math.Abs(axis[2]+0.28) > 1e-12 {
		t.Errorf("%v, %v", axis, err)
	}
}
