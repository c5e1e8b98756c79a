package labfile

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/source"
)

// checkReading requires that any content gives valid records, or an *Error.
func checkReading(t *testing.T, text string, options Options) {
	checkReadingOf(t, ofState, text, options)
}

func checkReadingOf(t *testing.T, of subject, text string, options Options) {
	sweep, err := readSweep([]source.Source{source.Stream(strings.NewReader(text), "data")}, options, of)
	for _, g := range append(sweep.Groups, measure.Group{Err: err}) {
		if _, ok := errors.AsType[*Error](g.Err); g.Err != nil && !ok {
			t.Errorf("%v is not an *Error", g.Err)
		}
		if g.Record != nil && g.Err == nil {
			must(t, g.Record.Validate())
		}
	}
	if err == nil && len(sweep.Groups) == 0 {
		t.Error("there is neither a group nor an error")
	}
}

// FuzzSweep takes the options as JSON, which also exercises the text form of each.
func FuzzSweep(f *testing.F) {
	add := func(text string, options Options) {
		encoded, err := json.Marshal(options)
		must(f, err)
		f.Add(text, encoded)
	}
	for _, c := range sweepCases {
		add(c.text, c.options)
	}
	for _, c := range conventionCases {
		add(c.text, c.options)
	}
	for _, c := range conventionFaults {
		add(c.text, c.options)
	}
	f.Fuzz(func(t *testing.T, text string, encoded []byte) {
		var options Options
		if json.Unmarshal(encoded, &options) == nil {
			options.Readout, options.Conf = "", ""
			checkReading(t, text, options)
		}
	})
}

func FuzzShadowText(f *testing.F) {
	f.Add("X -1 Z 1\nY 1 Y -1\n")
	f.Fuzz(func(t *testing.T, shots string) { checkReading(t, "2\nX 1 X 1\n"+shots, Options{}) })
}

func FuzzBareNumbers(f *testing.F) {
	f.Add("1,2\n3,4\n5,6\n", "XYZ")
	f.Add("1;2,5\n3;4\n", "HV")
	f.Add("\x93NUMPY\x01\x00\x39\x00{'descr': '|u1', 'fortran_order': False, 'shape': (2,2)}\n1234", "ZX")
	f.Fuzz(func(t *testing.T, text, order string) { checkReading(t, text, Options{Order: order}) })
}

func FuzzWaveplates(f *testing.F) {
	f.Add("time,counts,hwp_a (rad),qwp_a,half wave 2,qwp2\n1,5,0.1,45,22.5,0\n2,7,0.1,45,22.5,180\n")
	f.Fuzz(func(t *testing.T, text string) { checkReading(t, text, Options{Waveplates: QuarterThenHalf}) })
}

func FuzzPythonDict(f *testing.F) {
	f.Add(`Counter({'01': np.int64(5), (1, -1): 2, 3: 1})`)
	f.Add(`defaultdict(<class 'int'>, {np.str_('0 1'): 5})`)
	f.Fuzz(func(t *testing.T, histogram string) {
		checkReading(t, "{('X', 'Z'): "+histogram+"}", Options{})
		checkReading(t, "basis\tcounts\nXZ\t"+histogram+"\n", Options{})
	})
}
