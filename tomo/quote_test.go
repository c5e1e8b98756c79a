package tomo

import (
	"slices"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/measure"
)

func TestDiagnosticsNameRowsAsTheSourceDoes(t *testing.T) {
	record := simulatedProjections(noisyState(2, 1, 0.1, 1), 1e4, 0, 1)
	record.Rows[slices.IndexFunc(record.Rows, func(p measure.Projection) bool { return p.String() == "HL" })].Count *= 2
	for circular, want := range map[measure.Circular]string{measure.PlusI: "HL", measure.MinusI: "HR"} {
		record.Circular = circular
		if got := reconstruct(t, record, Options{}).Diagnostics.Worst[0].Setting; got != want {
			t.Errorf("with %s the worst row is %s, want %s", circular, got, want)
		}
	}
}

func TestWhichFidelityToQuote(t *testing.T) {
	mismatch, poor := []Warning{{Code: WarnFidelityMismatch}}, []Warning{{Code: WarnPoorFit}}
	for _, c := range []struct {
		direct, stderr float64
		bootstrap      int
		warnings       []Warning
		want           Quote
		why            string
	}{
		{0.8, 0.02, 0, nil, QuoteDirect, "the readout model"},
		{0.7, 0.03, 0, mismatch, QuoteDirect, "disagrees"},
		{0.8, 0.06, 0, nil, QuoteInterval, "--bootstrap"},
		{0.8, 0.06, 100, nil, QuoteFitted, "fitted"},
		{0.8, 0.06, 100, poor, QuoteInterval, "in doubt"},
		{1.1, 0.01, 0, nil, QuoteInterval, "out of range"},
	} {
		r := Result{Diagnostics: Diagnostics{Data: CountsData, Readout: true}, Summary: Summary{
			Fidelity: new(0.9), DirectFidelity: &c.direct, DirectFidelityStderr: &c.stderr, Warnings: c.warnings,
			Intervals: map[Key]Interval{KeyFidelity: {0.7, 0.95}}, Bootstrap: c.bootstrap,
		}}
		if quote, why := r.Advice(); quote != c.want || !strings.Contains(why, c.why) {
			t.Errorf("%+v: %s, %s", c, quote, why)
		}
	}
	if quote, why := new(Result).Advice(); quote != "" || why != "" {
		t.Errorf("without a target: %s, %s", quote, why)
	}
}
