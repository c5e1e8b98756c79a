package kwiat

import (
	"math"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/pool"
)

func readPair(data, settings string) (*measure.Projections, error) {
	var conf *Conf
	if settings != "" {
		var err error
		conf, err = ReadConf(strings.NewReader(settings))
		if err != nil {
			return nil, err
		}
	}
	file, err := Read(strings.NewReader(data), conf)
	if err != nil {
		return nil, err
	}
	file.Record.Source().Inputs = []measure.Input{{Name: "data"}}
	record, err := pool.Join([]pool.Part{{Record: file.Record, Timing: file.Timing}})
	if err != nil {
		return nil, err
	}
	return record.(*measure.Projections), nil
}

const (
	oneQubit  = "1,0,500,1,0\n1,0,20,0,1\n"
	twoQubits = "2,1000,3000,50,1,0,0,1\n"
	jsonStart = `{"measurement_states": {"H": [1,0], "R": [1,"1j"]}, "data": [`
)

var refusals = []struct{ data, conf, want string }{
	{"", "", "no row"},
	{"conf['NQubits'] = 1", "", "--conf"},
	{oneQubit, "tomo_input=[[1,0,5,1,0]]", "holds measurements"},
	{oneQubit, "colour = 1", "none of the"},
	{oneQubit, "\nconf.ndetectors=3;", "line 2 of the --conf file"},
	{oneQubit, "n_qubits = 2", "takes 8"},
	{oneQubit, "n_qubits = 60", "1 to 26"},
	{oneQubit, "intensity = [1,2,3]", "2 rows"},
	{oneQubit, "crosstalk = [[0,0],[0,1]]", "all zero"},
	{twoQubits, "crosstalk = [[1,1],[0,1]]", "4 × 4"},
	{oneQubit + "1,0,-5,1,0", "", "line 3"},
	{oneQubit + "1,0,NaN,1,0", "", "finite"},
	{"1,0,5x,1,0\n" + oneQubit, "", "line 1"},
	{oneQubit + "1,0,5,0,0", "", "not both 0"},
	{oneQubit + `1,0,"5,1,0`, "", "is not a number"},
	{oneQubit + `"1"2,0,5,1,0`, "", "line 3"},
	{oneQubit + "1,0,5,1", "", "this one has 4"},
	{oneQubit + "0,0,5,1,0", "", "time is 0"},
	{"1;0;1,234;1;0", "", "thousands"},
	{"1;0;5;0,7;0.7", "", "use one of them"},
	{strings.Repeat("1,", 53), "", "set NQubits"},
	{"tomo_input = __import__('os')", "", "nothing is evaluated"},
	{"tomo_input = [[1,0,2*250,1,0]]", "", "nothing is evaluated"},
	{"tomo_input = [[1,0,5,1,0]] * 2", "", "nothing is evaluated"},
	{"tomo_input = [[1,0,5,1,0],", "", "cut short"},
	{"tomo_input = [[1,0,5,1,0]]\ntomo_input = [[1,0,6,1,0]]", "", "keep one"},
	{"tomo_input = " + strings.Repeat("[", 100), "", "nested"},
	{`{"data": ` + strings.Repeat("{", 100), "", "nested"},
	{jsonStart + `{"basis": ["Q"], "counts": [5]}]}`, "", `"Q" is not in`},
	{jsonStart + `{"basis": ["H","H"], "counts": [5,5]}]}`, "", "not 3"},
	{jsonStart + `{"basis": ["H"], "counts": [5]}, {"basis": ["R"], "counts": [5], "integration_time": 2}]}`, "",
		"all or in none"},
	{jsonStart + `{"basis": ["H","R"], "counts": [5]}]}`, "do_accidental_correction = true", "need the singles"},
}

func TestRefusals(t *testing.T) {
	for _, c := range refusals {
		if _, err := readPair(c.data, c.conf); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q with %q: got %v, want %q", c.data, c.conf, err, c.want)
		}
	}
}

var readings = []struct {
	data, conf, assumed          string
	count, exposure, accidentals float64
}{
	{"3,0,5,1,0\n" + oneQubit, "", "times differ", 5, 3, 0},
	{"3,0,5,1,0\n" + oneQubit, "intensity=[2,1,1]", "include the time", 5, 2, 0},
	{"0,0,5,1,0", "", "", 5, 1, 0},
	{twoQubits, "window=10", "no DoAccidentalCorrection", 50, 1, 0},
	{twoQubits, "window=10\ndo_accidental_correction=0", "", 50, 1, 0},
	{twoQubits, "window=10;DoAccidentalCorrection=1", "", 50, 1, 0.015},
	{twoQubits, "conf = {'DoAccidentalCorrection': True}", "1 ns", 50, 1, 0.0015},
	{"2,1e6,2e6,3e6,500,1,0,1,0,1,0", "window=10;DoAccidentalCorrection=1", "", 500, 1, 150},
	{twoQubits, "window=1\nconf['Efficency']=2", "spelling", 50, 1, 0},
	{"tomo_input=[[1,0,5,1,0]];efficiency=2", "efficiency=3", "from --conf", 5, 3, 0},
	{"1;0;1.234;0,6;0,8", "", "", 1234, 1, 0},
	{`1,0,"1,234",0.6,0.8`, "", "", 1234, 1, 0},
	{`"1";"0";"5";"1";"0 # H"`, "", "", 5, 1, 0},
	{`"1 0 5 1 0"`, "", "", 5, 1, 0},
	{",0,1,2,3,4\n0,1,0,7,1,0", "", "", 7, 1, 0},
	{"t,singles,n,a,b\n" + oneQubit, "", "by position", 500, 1, 0},
	{"```\n" + oneQubit + "```", "", "", 500, 1, 0},
	{jsonStart + `{"basis": ["H","R","H"], "counts": [1,2,3,4,5,6,7]}]}`, "", "", 7, 1, 0},
}

func TestReadings(t *testing.T) {
	for _, c := range readings {
		record, err := readPair(c.data, c.conf)
		if err != nil {
			t.Errorf("%q with %q: %v", c.data, c.conf, err)
			continue
		}
		row, assumed := record.Rows[0], strings.Join(record.Assumptions, "\n")
		if row.Count != c.count || row.Exposure != c.exposure || math.Abs(row.Accidentals-c.accidentals) > 1e-9 ||
			!strings.Contains(assumed, c.assumed) || c.assumed == "" && assumed != "" {
			t.Errorf("%q with %q: %g, %g, %g, %q", c.data, c.conf, row.Count, row.Exposure, row.Accidentals, assumed)
		}
	}
}

func TestOtherFormatsAreNotClaimed(t *testing.T) {
	for _, text := range []string{
		"", "basis,outcome,count\nXY,01,5\n", "basis,00,01,10,11\nXY,1,2,3,4\nZZ,1,2,3,4\n",
		"000,001,010,011,100,101,110,111\nXYZ,1,2,3,4,5,6,7,8\n", "n_qubits = 2\npauli,value\nXX,1\n",
		"qubit,p1_given_0,p0_given_1\n0,0.1,0.2\n1,0.1,0.2\n", "# n_qubits = 2\nprojection,count\nHV,3\n",
		`{"XY": {"01": 5}}`, `[{"counts": {"0": 1}}]`, `{"results": [{"data": {}, "header": {"n_qubits": 2}}]}`,
	} {
		if Recognize([]byte(text)) {
			t.Errorf("claimed %q", text)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, c := range refusals {
		f.Add(c.data, c.conf)
	}
	for _, c := range readings {
		f.Add(c.data, c.conf)
	}
	f.Add("1,5,6,7,8,1,2,3,4,1,0,1,i",
		"window=[1,2,3,4];doaccidentalcorrection=1;crosstalk=[[[9,1],[1,9]],[[9,1],[1,9]]]")
	f.Add(jsonStart+`{"basis": ["H","R"], "counts": [1,2,3], "detectors_used": [0,1]}]}`, "efficiency=[[1,2],[2,1]]")
	f.Fuzz(func(t *testing.T, data, conf string) {
		Recognize([]byte(data))
		if record, err := readPair(data, conf); err == nil && record.Validate() != nil {
			t.Error(record.Validate())
		}
	})
}
