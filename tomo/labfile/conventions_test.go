package labfile

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo"
)

var pulseLabels = Bases{"I": "Z", "X/2": "Y", "Y/2": "-X", "-X/2": "-Y"}

// conventionCases are files that need an option, or that spell their counts in some other way.
var conventionCases = []struct {
	text      string
	options   Options
	want      string
	discarded float64
}{
	{longHeader + "XZ,10 0,5\nXZ,10 1,3\nXZ,01 0,2\n", Options{Postselect: ".. 0"}, "XZ 1:2 2:5", 3},
	{longHeader + "XZ,110,5\nXZ,10,3\nXZ,1,2\n", Options{Postselect: "x.."}, "XZ 1:2 2:8", 0},
	{longHeader + "XZY,110,5\nXZY,100,3\nZZY,011,2\n", Options{Postselect: ".1."}, "XY 2:5 ZY 1:2", 3},
	{longHeader + "XZY,110,5\nYZY,010,3\n", Options{Postselect: "..x", ReverseOutcomes: true}, "ZY 2:3 3:5", 0},
	{"basis,00,01,10,11\nX,1,2,3,4\n", Options{Postselect: "1."}, "X 0:3 1:4", 3},
	{`{"X": {"0x2": 3, "0x3": 4, "0x0": 9}}`, Options{Postselect: "1."}, "X 0:3 1:4", 9},
	{`{"X": {"1` + strings.Repeat("0", 80) + `": 3}}`, Options{Postselect: "." + strings.Repeat("0", 80)}, "X 1:3", 0},
	{"2\nX -1 Z 1\nX 1 Z -1\n", Options{Postselect: ".0"}, "X 1:1", 1},
	{"1,2,3,4\n5,6,7,8\n", Options{Postselect: ".1", Order: "ZX"}, "Z 0:2 1:4 X 0:6 1:8", 16},
	{
		listJSON(circuitJSON(`"1 0": 5, "0 1": 2`, `"m_idx": [1], "clbits": [1], "cond_clbits": [0]`)),
		Options{Postselect: ".0"}, "X 1:5", 2,
	},
	{longHeader + "XZ,2,5\nXZ,11,3\nXZ,21,1\nXZ,0,4\n", Options{Leakage: DiscardLeakage}, "XZ 0:4 3:3", 6},
	{`{"X": {"12": 3, "20": 4}}`, Options{Leakage: DiscardLeakage, Postselect: ".x"}, "X 1:3", 4},
	{listJSON(circuitJSON(`"2": 5, "1": 2`, `"m_idx": [0]`)), Options{Leakage: DiscardLeakage}, "Z 1:2", 5},

	{longHeader + "Y/2 I,00,5\nX/2_-X/2,00,3\n", Options{Bases: pulseLabels}, "XZ 2:5 YY 1:3", 0},
	{longHeader + "Y/2 I,01,5\n", Options{Bases: pulseLabels, ReverseOutcomes: true}, "XZ 0:5", 0},
	{longHeader + "Y/2 I,01,5\n", Options{Bases: pulseLabels, ReverseBases: true}, "ZX 0:5", 0},
	{longHeader + "X/2,0,5\n-X/2,1,6\n", Options{Bases: pulseLabels}, "Y 0:11", 0},
	{`{"('Y/2', 'I')": {"00": 5}}`, Options{Bases: pulseLabels}, "XZ 2:5", 0},
	{"a,b,basis,outcome,count\n1,1,2,0,5\n1,1,0,1,4\n", Options{Bases: Bases{"0": "Z", "2": "Y"}}, "Y 0:5 Z 1:4", 0},

	{longHeader + "XZ,1 1,5\nXZ,+1-1,3\nZZ,\"(-1, 1)\",2\nZZ,--,1\n", Options{}, "XZ 0:5 1:3 ZZ 2:2 3:1", 0},
	{"1\rX -1\rZ 1\r", Options{}, "X 1:1 Z 0:1", 0},
	{"basis,1,-1\nX,5,3\n", Options{}, "X 0:5 1:3", 0},
	{`{"Z": {"1": 5}, "X": {"1": 2, "-1": 3}}`, Options{}, "Z 0:5 X 0:2 1:3", 0},
	{"\ufeff# shadow\r\n2\r\nX -1 z +1 \r\n\r\n2\r\nX,-1,Z,1\r\n", Options{}, "XZ 2:2", 0},
	{`{'XZ': Counter({'01': np.int64(5), np.str_('10'): 2}), 'note': (None, True)}`, Options{}, "XZ 1:5 2:2", 0},
	{`{('X', 'Z'): {(0, 1): 5, 2: 3}}`, Options{}, "XZ 1:5 2:3", 0},
	{"basis;counts\nXZ;{'01': 5, '10': 2}\nZZ;Counter({3: 1})\n", Options{}, "XZ 1:5 2:2 ZZ 3:1", 0},
	{`{"job_id": 7, "data": {"counts": {"X": {"1": 5}}}, "result": {"ok": true}, "tags": []}`, Options{}, "X 1:5", 0},

	{"# counts\n1;2\n3;4\n5;6\n", Options{Order: "ZXY"}, "Z 0:1 1:2 X 0:3 1:4 Y 0:5 1:6", 0},
	{"1 2 3 4\n", Options{Order: "I,Y/2", Bases: pulseLabels}, "Z 0:1 1:2 X 0:4 1:3", 0},
	{"1\n2\n3\n4\n", Options{Order: "HR", Circular: MinusI}, "HH 1 1 0 HL 2 1 0 LH 3 1 0 LL 4 1 0", 0},
	{"1.0,0.5,0,-0.25\n", Options{Order: "IXYZ"}, "I 1 X 0.5 Y 0 Z -0.25", 0},
}

func TestConventions(t *testing.T) {
	for _, c := range conventionCases {
		record, err := ReadFrom(strings.NewReader(c.text), "data", c.options)
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
			continue
		}
		discarded, selects := record.Source().Discarded, c.options.Postselect != "" ||
			c.options.Leakage != RefuseLeakage
		if got := spell(record, -1); got != c.want || selects != (discarded != nil) || selects &&
			*discarded != c.discarded {
			t.Errorf("%q: got %s, with %v discarded", c.text, got, discarded)
		}
	}
}

var conventionFaults = []struct {
	text    string
	options Options
	line    int
	cause   string
}{
	{longHeader + "XZ,0110,5\n", Options{}, 2, "--postselect ..xx"},
	{longHeader + "XZ,0110,5\n", Options{Postselect: "..0"}, 2, "has 3 characters"},
	{longHeader + "XZ,0110,5\n", Options{Postselect: "...0"}, 2, "marks 3 qubits"},
	{longHeader + "XZ,011,5\n", Options{Postselect: "..0"}, 0, "every shot was discarded"},
	{longHeader + "XZ,00,5\nXY,00,5\n", Options{Postselect: ".0"}, 0, "along Z and along Y"},
	{longHeader + "XZ,020,5\n", Options{Postselect: "..0"}, 2, "--leakage discard"},
	{longHeader + "X,0,5\n", Options{Postselect: "2."}, 0, "is no pattern"},
	{listJSON(circuitJSON(`"10": 5`, `"m_idx": [1], "clbits": [1]`)), Options{Postselect: "1."}, 1, "start from .x"},
	{"pauli,value\nX,0.5\n", Options{Leakage: DiscardLeakage}, 0, "--leakage applies only"},
	{longHeader + "X/2,0,5\n", Options{}, 2, "--bases I=Z"},
	{longHeader + "I,0,5\n-Y/2,0,5\n", Options{Bases: pulseLabels}, 3, "does not list"},
	{longHeader + "X,-1,5\nX,0,5\n", Options{}, 3, "has eigenvalues"},
	{longHeader + "XX,-1 1,5\nXX,1,5\n", Options{}, 3, "has eigenvalues"},
	{longHeader + "X,0,9007199254740993\n", Options{}, 2, "above the limit"},
	{longHeader + strings.Repeat("X,0,9007199254740992\n", 2), Options{}, 0, "above the limit"},
	{"2\nX 1 Z 1\nX 1 Z\n", Options{}, 3, "3 words"},
	{"1\nX 1\nX 0\n", Options{}, 3, "not an eigenvalue"},
	{"basis,counts\nX,{'0': 5}\nZ,{'0': -5}\n", Options{}, 3, "negative"},
	{"basis,counts\nX,5\n", Options{}, 1, "no outcome column"},
	{"# run 7\n{\"X\": {\"0\": 5}}\n", Options{}, 2, "after a comment"},
	{"1,2\n3,4\n5,6\n", Options{}, 1, "--order XYZ"},
	{"1,2,3\n4,5,6\n", Options{Order: "XYZ"}, 0, "transpose"},
	{"1,2\n3,4\n5,0.5\n", Options{Order: "XYZ"}, 3, "not a whole number"},
	{"NaN,2,3,4\n", Options{Order: "XZ"}, 1, "not a finite"},
	{"1,2\n3\n5,6\n", Options{Order: "XYZ"}, 2, "1 of the"},
	{"1,2\n3,4\n", Options{Order: "XH"}, 0, "distinct letters"},
	{"hwp,qwp,count\n0,0,5\n", Options{}, 1, "--waveplates qwp,hwp"},
	{"hwp_a,qwp_b,count\n0,0,5\n", Options{Waveplates: QuarterThenHalf}, 1, "form 0 pairs"},
	{"projection,count\nH,5\n", Options{Waveplates: QuarterThenHalf}, 0, "--waveplates applies only"},
	{"\x89HDF\r\n", Options{}, 0, "h5py.File"},
	{"MATLAB 5.0", Options{}, 0, "loadmat"},
	{longHeader + "X,0,5\n", Options{Where: []Condition{{"qubit", "1"}}}, 1, `the columns are "basis"`},
	{longHeader + "X,0,5\n", Options{Where: []Condition{{"basis", "Y"}}}, 0, `"basis" has "X"`},
	{longHeader + "X,0,5\n", Options{By: "basis"}, 1, "cannot group"},
	{"t," + longHeader + "1,X,0,5\n,X,1,5\n", Options{By: "t"}, 3, "no group"},
	{"t," + longHeader + "1,X,0,5\n", Options{By: "t"}, 0, "ReadSweep"},
	{`{"X": {"0": 5}}`, Options{By: "t"}, 0, "--by COLUMN applies only"},
	{longHeader + "XY,00,5\n", Options{Keep: []measure.Qubit{"q2"}}, 0, "no qubit q2"},
	{"pauli,value\nXY,0.5\n", Options{Keep: []measure.Qubit{"0"}}, 0, "no observable"},
}

func TestFaultyConventionsNameTheLineAndTheCause(t *testing.T) {
	for _, c := range conventionFaults {
		_, err := ReadFrom(strings.NewReader(c.text), "data", c.options)
		if fault, ok := errors.AsType[*Error](err); !ok || fault.Line != c.line ||
			!strings.Contains(err.Error(), c.cause) {
			t.Errorf("%q: got %v, want line %d and %q", c.text, err, c.line, c.cause)
		}
	}
}

func TestArchivesFollowTheSameRules(t *testing.T) {
	bases := npyArray{"bases", "<U1", "(2,)", false, utf32Text("IX")}
	options := Options{Postselect: ".0", Leakage: DiscardLeakage, Bases: Bases{"I": "Z", "X": "-Y"}}
	for want, results := range map[string]npyArray{
		"Z 0:1 1:3 Y 0:7 1:5": {"counts", "<i8", "(2, 4)", false, numbers[int64](1, 2, 3, 4, 5, 6, 7, 8)},
		"Z 1:2 Y 1:1":         {"outcomes", "<i8", "(2, 3)", false, numbers[int64](2, 2, 1, 0, 3, 3)},
		"Z Y 0:1":             {"bits", "<i8", "(2, 2)", false, numbers[int64](2, 0, 1, 0)},
	} {
		if got := spell(readText(t, npzBytes(t, bases, results), options), -1); got != want {
			t.Errorf("%s: got %s, want %s", results.name, got, want)
		}
	}
}

func TestADiscardedShareThatDependsOnTheSettingWarns(t *testing.T) {
	const even = longHeader + "X,0,900\nX,2,100\nY,0,1790\nY,2,210\n"
	options := Options{Leakage: DiscardLeakage}
	wantAssumed(t, readText(t, even, options), "")
	record, err := ReadAll([]string{fileWith(t, even), fileWith(t, longHeader+"Z,0,800\nZ,2,200\n")}, options)
	must(t, err)
	wantAssumed(t, record, "from 10% in X to 20% in Z")
}

func TestANegativeAxisKeepsItsReadoutErrors(t *testing.T) {
	// The Bloch vector (0.6, 0, 0) gives 20% zeros along −X. A tenth of all ones is misread.
	record := readText(t, "basis,0,1\nY/2,28000,72000\nX/2,55000,45000\nI,55000,45000\n",
		Options{Bases: pulseLabels, Readout: fileWith(t, "qubit,p1_given_0,p0_given_1\n0,0,0.1\n")})
	result, err := tomo.Reconstruct(t.Context(), record, tomo.Options{Rank: tomo.RankFull})
	must(t, err)
	if got := result.State.Matrix().At(0, 1); cmplx.Abs(got-0.3) > 1e-3 {
		t.Errorf("ρ₀₁ is %v, want 0.3", got)
	}
}

func TestWaveplatesAgreeWithJonesMatrices(t *testing.T) {
	// These are the textbook's matrices, which act on the light, up to a phase.
	half := func(angle float64, in measure.Ket) measure.Ket {
		c, s := complex(math.Cos(2*angle), 0), complex(math.Sin(2*angle), 0)
		return measure.Ket{c*in[0] + s*in[1], s*in[0] - c*in[1]}
	}
	quarter := func(angle float64, in measure.Ket) measure.Ket {
		c, s := complex(math.Cos(angle), 0), complex(math.Sin(angle), 0)
		return measure.Ket{(c*c+1i*s*s)*in[0] + (1-1i)*s*c*in[1], (1-1i)*s*c*in[0] + (s*s+1i*c*c)*in[1]}
	}
	rng, a, b := rand.New(rand.NewPCG(1, 2)), measure.Ket{0.8, 0.6i}, measure.Ket{0.6, 0.48 - 0.64i}
	want, err := density.FromVector([]complex128{a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]})
	must(t, err)
	for _, order := range []Waveplates{QuarterThenHalf, HalfThenQuarter} {
		text := "QWP 1 (deg),QWP 2 (rad),HWP 1 (deg),HWP 2 (rad),counts\n"
		for range 40 {
			angles, mean := [4]float64{}, 1e9
			for position, light := range []measure.Ket{a, b} {
				q, h := 7*rng.Float64()-3, 7*rng.Float64()-3
				out := half(h, quarter(q, light))
				if order == HalfThenQuarter {
					out = quarter(q, half(h, light))
				}
				angles[position], angles[2+position], mean = q, h, mean*math.Pow(cmplx.Abs(out[0]), 2)
			}
			text += fmt.Sprintf("%v,%v,%v,%v,%.0f\n",
				angles[0]*180/math.Pi, angles[1], angles[2]*180/math.Pi, angles[3], mean)
		}
		result, err := tomo.Reconstruct(t.Context(), readText(t, text, Options{Waveplates: order}),
			tomo.Options{Target: want})
		must(t, err)
		if *result.Fidelity < 1-1e-4 {
			t.Errorf("order %d: fidelity %v", order, *result.Fidelity)
		}
	}
}

func TestWaveplatesOutOfOrderAreADoubt(t *testing.T) {
	for header, doubt := range map[string]string{
		"hwp_b,qwp_b,hwp_a,qwp_a": "--keep 1,0", "hwp_s,qwp_s,hwp_i,qwp_i": "",
	} {
		wantAssumed(t, readText(t, header+",count\n0,0,45,0,5\n", Options{Waveplates: QuarterThenHalf}), doubt)
	}
}

func TestKeepGivesTheReducedState(t *testing.T) {
	state := noisyState(t, 3)
	bases, err := pauli.RandomBases(3, 27, 0)
	must(t, err)
	counts, err := measure.SimulateCounts(t.Context(), state, bases, measure.Experiment{Shots: 1e9})
	must(t, err)
	observables, err := pauli.Random(3, 63, 0)
	must(t, err)
	values, err := measure.SimulateExpectations(t.Context(), state, observables, measure.Experiment{})
	must(t, err)
	want, err := state.PartialTrace(2, 0)
	must(t, err)
	for _, content := range []string{written(t, "a.csv", counts), written(t, "a.csv", values)} {
		record := readText(t, content, Options{Keep: []measure.Qubit{"q0", "0"}})
		result, err := tomo.Reconstruct(t.Context(), record, tomo.Options{Rank: tomo.RankFull})
		must(t, err)
		distance, err := density.TraceDistance(result.State, want)
		if err != nil || distance > 1e-3 || !slices.Equal(result.QubitLabels, []string{"q0", "q2"}) {
			t.Errorf("%v: trace distance %g, %v", result.QubitLabels, distance, err)
		}
	}
	swapped := readText(t, "projection,count\nHR,5\nAV,3\n", Options{Keep: []measure.Qubit{"1", "0"}})
	if got := spell(swapped, -1); got != "RH 5 1 0 VA 3 1 0" {
		t.Error(got)
	}
}

func TestReadoutTablesTakeQubitNames(t *testing.T) {
	const header = "qubit,p1_given_0,p0_given_1\n"
	named := listJSON(circuitJSON(`"00": 5`, `"m_idx": [0, 0], "m_qubits": [7, 3]`))
	for data, rates := range map[string]string{
		longHeader + "ZZ,00,5\n": "q0,0.2,0\nQ1,0.1,0\n", named: "q0,0.3,0\nq3,0.1,0\nq7,0.2,0\n",
	} {
		counts := readText(t, data, Options{Readout: fileWith(t, header+rates)}).(*measure.Counts)
		if !slices.Equal(counts.Readout, []measure.ReadoutError{{P1Given0: 0.1}, {P1Given0: 0.2}}) {
			t.Errorf("%q gave %v", rates, counts.Readout)
		}
		wantAssumed(t, counts, "")
	}
}
