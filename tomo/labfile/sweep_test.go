package labfile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo"
)

// spellSweep prints "by: label=record; …", with the line of the fault for a group that has one.
func spellSweep(sweep measure.Sweep) string {
	var groups []string
	for _, g := range sweep.Groups {
		text := spell(g.Record, -1)
		if fault, ok := errors.AsType[*Error](g.Err); ok {
			text = fmt.Sprint("line ", fault.Line)
		}
		groups = append(groups, g.Label+"="+text)
	}
	return sweep.By + ": " + strings.Join(groups, "; ")
}

const parallelJSON = `"composite_index": [0, 1], "composite_clbits": [[0], [1, 2]], "composite_metadata": ` +
	`[{"m_idx": [1], "clbits": [0]}, {"m_idx": [0, 2], "clbits": [0, 1]}]`

var conditionalJSON = listJSON(circuitJSON(`"1 10": 5, "0 01": 2, "1 01": 1`,
	`"m_idx": [1], "clbits": [2], "cond_clbits": [0, 1]`))

var sweepCases = []struct {
	text    string
	options Options
	want    string
}{
	{"d," + longHeader + "b,X,0,5\na,XY,01,1\nb,X,1,2\n", Options{By: "D"}, "D: b=X 0:5 1:2; a=XY 1:1"},
	{
		"d," + longHeader + "1,X,0,5\n2,X,0,NaN\n2,X,1,3\n3,X,0,0\n4,Z,1,1\n4,Z\n5,Z,0,1\n", Options{By: "d"},
		"d: 1=X 0:5; 2=line 3; 3=line 0; 4=line 7; 5=Z 0:1",
	},
	{"d," + longHeader + "a,Z,1,5\nb,Z,-1,2\n", Options{By: "d"}, "d: a=Z 0:5; b=Z 1:2"},
	{"time,projection,count\n0,H,5\n1,V,2\n", Options{By: "time"}, "time: 0=H 5 1 0; 1=V 2 1 0"},
	{"n2,basis,0,1\n7,X,5,1\n8,X,0,2\n", Options{By: "n2"}, "n2: 7=X 0:5 1:1; 8=X 1:2"},
	{"d,pauli,value,stderr\na,X,0.5,\nb,X,0.25,0.1\n", Options{By: "d"}, "d: a=X 0.5; b=X 0.25±0.1"},
	{
		"q,d," + longHeader + "0,1.0,X,0,5\n1,1,X,0,4\n0,2,X,0,3\n0,3,X,0,2\n0,01,X,0,1\n",
		Options{By: "d", Where: []Condition{{"q", "0"}, {"d", "1"}, {"d", "3e0"}}}, "d: 1.0=X 0:5; 3=X 0:2",
	},
	{conditionalJSON, Options{}, "cond_clbits: 01=X 0:2 1:1; 10=X 1:5"},
	{conditionalJSON, Options{Where: []Condition{{"cond_clbits", "10"}}}, ": =X 1:5"},
	{listJSON(circuitJSON(`"10 1": 5, "01 1": 2`, parallelJSON)), Options{}, "composite_index: 0=X 1:7; 1=YZ 1:2 2:5"},
	{
		listJSON(circuitJSON(`"0x5": 5`, parallelJSON)), Options{Where: []Condition{{"composite_index", "1"}}},
		": =YZ 2:5",
	},
	{
		listJSON(circuitJSON(`"0": 5`, `"m_idx": [0], "p_idx": [0]`),
			circuitJSON(`"1": 4`, `"m_idx": [0], "p_idx": [1]`)),
		Options{By: "p_idx"}, "p_idx: 0=Z 0:5; 1=Z 1:4",
	},
}

func TestSweeps(t *testing.T) {
	for _, c := range sweepCases {
		sweep, err := ReadSweep([]string{fileWith(t, c.text)}, c.options)
		if got := spellSweep(sweep); got != c.want || err != nil {
			t.Errorf("%q: got %s, %v", c.text, got, err)
		}
	}
}

func TestGroupsOfSeveralFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{"a": "1,X,0,5\n2,X,0,4\n", "b": "2,X,1,4\n3,Z,0,1\n", "c": "2,X,7,1\n"} {
		must(t, os.WriteFile(name, []byte("d,"+longHeader+text), 0o600))
	}
	for want, options := range map[string]Options{
		"d: 1=X 0:5; 2=line 2; 3=Z 0:1":          {By: "d"},
		"file: a=X 0:9; b=X 1:4 Z 0:1; c=line 2": {By: ByFile},
		": =Z 0:1":                               {Where: []Condition{{"d", "3"}}},
	} {
		sweep, err := ReadSweep([]string{"a", "b", "c"}, options)
		if got := spellSweep(sweep); got != want || err != nil {
			t.Errorf("got %s, %v; want %s", got, err, want)
		}
	}
}

func TestEachPartOfAParallelExperimentHasItsOwnCalibration(t *testing.T) {
	both := func(index int, inner string) string {
		batch := fmt.Sprintf(`{"composite_index": [%d], "composite_metadata": [{%s}]}`, index, inner)
		return `"composite_index": [0, 1], "composite_clbits": [[0], [1]], ` +
			`"composite_metadata": [` + batch + "," + batch + "]"
	}
	sweep, err := ReadSweep([]string{fileWith(t, listJSON(
		circuitJSON(`"00": 70, "01": 10, "10": 20`, both(0, `"state_label": "0"`)),
		circuitJSON(`"11": 100`, both(0, `"state_label": "1"`)), circuitJSON(`"01": 9`,
			both(1, `"m_idx": [0]`))))}, Options{})
	must(t, err)
	for i, want := range []float64{0.1, 0.2} {
		if got := sweep.Groups[i].Record.(*measure.Counts).Readout[0].P1Given0; got != want {
			t.Errorf("part %d has the rate %g, want %g", i, got, want)
		}
	}
}

func TestASweepRoundTrips(t *testing.T) {
	reading := Options{
		By: "d", Where: []Condition{{"q", "a=b"}}, Bases: Bases{"R(90,0)": "-Y"}, Leakage: DiscardLeakage,
		Keep: []measure.Qubit{"q0"},
	}
	data, err := ReadSweep([]string{fileWith(t, "q;d;basis;0;1\na=b;1;R(90,0);5;1\na=b;2;R;1;1\n")}, reading)
	must(t, err)
	sweep, err := tomo.ReconstructSweep(t.Context(), data, tomo.SweepOptions{})
	must(t, err)
	saved, path := &SavedSweep{
		Sweep: *sweep, Reading: reading, Command: []string{"qtomo"},
	}, filepath.Join(t.TempDir(), "r")
	must(t, WriteSweep(path, saved))
	again, err := ReadResults(path)
	must(t, err)
	if !reflect.DeepEqual(again.Summary(), saved.Summary()) || !reflect.DeepEqual(again.Reading, reading) ||
		again.By != "d" || !sameBits(again.Saved(0).State, saved.Saved(0).State) || again.Saved(1) != nil ||
		!slices.Equal(again.Notes(), saved.Notes()) {
		t.Errorf("%+v reads back as %+v", saved, again)
	}
	if _, err := ReadState(path); err == nil || !strings.Contains(err.Error(), "--group") {
		t.Errorf("a sweep as a state: %v", err)
	}
}
