package labfile

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/internal/testing/testenv"
	"github.com/qtomo/qtomo/measure"
)

const rigettiHeader = "setting,expectation,std_err\n"

var rigettiCases = []struct{ rows, want string }{
	{"Z0_10 * Z0_2→(1+0j)*X10,0.5,0.1\nZ0_2 * Z0_10→(-2+0j)*Z10Y2,0.5,0.1", "IX 0.5±0.1 YZ -0.25±0.05[q2 q10]"},
	{"Z0_0→(1+0j)*I,1,0\nZ0_0 * Z0_1->X0*Y1,0.5,0.1", "II 1±0 XY 0.5±0.1"},
	{"Z0_0â†’(1+0j)*X0,0.5,0.1\nZ0_0?(1+0j)*Y0,0.25,0.1", "X 0.5±0.1 Y 0.25±0.1"},
	{"Z0_0→(1+0j)*X0,0.5,0.1\nX0_0→(1+0j)*X0,0.5,0.1", "process tomography"},
	{"Z0_0→1j*X0,0.5,0.1", "not a real number"},
	{"Z0_0→0j*X0,0.5,0.1", "other than 0"},
	{"Z0_0→(1+0j)*X0Y0,0.5,0.1", "occurs twice"},
	{"Z0_0→(1+0j)*XY,0.5,0.1", "not of the form"},
	{"Z0_0→(1+0j)*I0,1,0", "no observable but the identity"},
}

// outcomeOf gives the record and its labels, or the error.
func outcomeOf(text string, columns Columns) string {
	file, err := parseTable(strings.NewReader(text), columns)
	if err != nil {
		return err.Error()
	}
	return fmt.Sprint(spell(file.Record, 4), file.Record.Source().QubitLabels)
}

func TestRigetti(t *testing.T) {
	for _, c := range rigettiCases {
		if got := outcomeOf(rigettiHeader+c.rows, nil); !strings.Contains(got, c.want) {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func TestRigettiBellState(t *testing.T) {
	record, err := Read(testenv.Shared(t, "data/rigetti/bell-state-tomography.csv"), Options{})
	must(t, err)
	values := record.(*measure.Expectations)
	// The projector on phi+ is (II + XX − YY + ZZ)/4.
	weights := map[string]float64{"XX": 0.25, "YY": -0.25, "ZZ": 0.25}
	fidelity, stderr := 0.25, 0.0
	for k, observable := range values.Observables {
		weight := weights[observable.String()]
		fidelity, stderr = fidelity+weight*values.Values[k], math.Hypot(stderr, weight*values.Stderr[k])
	}
	if got := fmt.Sprintf("%.4f ± %.4f", fidelity, stderr); got != "0.9935 ± 0.0022" || len(values.Values) != 15 {
		t.Errorf("direct fidelity %s from %d values", got, len(values.Values))
	}
}

func FuzzRigetti(f *testing.F) {
	for _, c := range rigettiCases {
		f.Add(c.rows)
	}
	f.Fuzz(func(t *testing.T, rows string) {
		file, err := parseTable(strings.NewReader(rigettiHeader+rows), nil)
		if err == nil && strings.HasPrefix(file.Format, "Rigetti") {
			must(t, file.Record.Validate())
		}
	})
}
