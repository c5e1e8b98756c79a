package labfile

import (
	"slices"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/readout"
	"github.com/qtomo/qtomo/tomo/labfile/internal/source"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

const (
	twoQubitCounts    = "basis,outcome,count\nXZ,01,5\n"
	ratesHeader       = "qubit,p1_given_0,p0_given_1\n"
	calibrationHeader = "prepared,outcome,count\n"
	soundRates        = ratesHeader + "1,0.02,0.2\n0,0.01,0.1\n"
	soundCalibration  = calibrationHeader + "0,0,97\n0,10,1\n0,1,2\n11,11,70\n11,1,10\n11,10,20\n"
)

func TestReadout(t *testing.T) {
	left := measure.ReadoutError{P1Given0: 0.01, P0Given1: 0.1}
	right := measure.ReadoutError{P1Given0: 0.02, P0Given1: 0.2}
	counted := func(e measure.ReadoutError) measure.ReadoutError {
		e.Shots0, e.Shots1 = 100, 100
		return e
	}
	for _, test := range []struct {
		text    string
		reverse bool
		want    []measure.ReadoutError
		outcome uint32
	}{
		{soundRates, false, []measure.ReadoutError{left, right}, 1},
		{soundRates, true, []measure.ReadoutError{left, right}, 2},
		{soundCalibration, false, []measure.ReadoutError{counted(left), counted(right)}, 1},
		{soundCalibration, true, []measure.ReadoutError{counted(right), counted(left)}, 2},
	} {
		record, err := Read(fileWith(t, twoQubitCounts), Options{
			Readout: fileWith(t, test.text), ReverseOutcomes: test.reverse,
		})
		must(t, err)
		counts := record.(*measure.Counts)
		if !slices.Equal(counts.Readout, test.want) || counts.Settings[0].Outcomes[0] != test.outcome ||
			len(counts.Inputs) != 2 || len(counts.Inputs[1].SHA256) != 64 {
			t.Errorf("%+v: got %+v", test, counts)
		}
	}
}

var faultyReadouts = []struct {
	text string
	line int
	want string
}{
	{"", 0, "empty"},
	{"qubit,p01,p10\n0,0,0\n", 1, "not a known header"},
	{ratesHeader + "0,0,0\n", 1, "no row for qubit 1"},
	{ratesHeader + "0,0,0\n0,0,0\n", 3, "already has rates"},
	{ratesHeader + "2,0,0\n", 2, "from 0 to 1"},
	{ratesHeader + "0,2%,0\n", 2, "percentage"},
	{ratesHeader + "0,1.5,0\n", 2, "percentage"},
	{ratesHeader + "0,0.98,0.97\n", 2, "not fidelities"},
	{calibrationHeader + "00,00,5\n10,10,5\n", 1, "never prepared in 1"},
	{calibrationHeader + "000,00,5\n", 2, "has 3 bits"},
	{calibrationHeader + "01,10,5\n10,01,5\n", 1, "no better than chance"},
}

func TestFaultyReadout(t *testing.T) {
	for _, test := range faultyReadouts {
		path := fileWith(t, test.text)
		_, err := Read(fileWith(t, twoQubitCounts), Options{Readout: path})
		wantError(t, err, path, test.line, test.want)
	}
}

func FuzzReadout(f *testing.F) {
	f.Add(soundRates)
	f.Add(soundCalibration)
	for _, test := range faultyReadouts {
		f.Add(test.text)
	}
	record, err := Read(fileWith(f, twoQubitCounts), Options{})
	must(f, err)
	f.Fuzz(func(t *testing.T, text string) {
		content := source.Content{Text: strings.NewReader(text)}
		if rates, _, err := readout.Read(content, nil, readout.Qubits{Count: 2}, tally.Rules{},
			&measure.Origin{}); err == nil {
			counts := *record.(*measure.Counts)
			counts.Readout = rates
			must(t, counts.Validate())
		}
	})
}
