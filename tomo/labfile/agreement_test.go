package labfile

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/measure"
)

// wantConflict wants none if phrase is empty, and else just one.
func wantConflict(t *testing.T, record measure.Record, phrase string) {
	t.Helper()
	got := record.Source().Conflicts
	if len(got) != min(len(phrase), 1) || !strings.Contains(strings.Join(got, ""), phrase) {
		t.Errorf("%.200s: conflicts %q, want %q", spell(record, 4), got, phrase)
	}
}

func TestContradictingValuesWarn(t *testing.T) {
	const header = "pauli,value,stderr\n"
	for want, files := range map[string][]string{
		"in XZ)": {header + "ZZ,0.1,0.01\nXZ,0.1,0.01\nZZ,0.2,0.01\nXZ,0.5,0.01\n"},
		"in Y)":  {"pauli,value,shots\nY,1,100\nY,0.2,100\n"},
		"in IX)": {
			rigettiHeader + "Z0_0→(1+0j)*X7,0.5,0.01\nZ0_0→(1+0j)*Z2,0.5,0.01\nZ0_0→(1+0j)*X7,0.1,0.01\n",
		},
		"a stderr or a shots column": {"pauli,value\nX,1\nY,0\nX,-0.5\nY,0\n"},
		"in ZZ)":                     {header + "ZZ,1,0\nXX,0.1,0.03\nZZ,-1,0\nXX,0.1,0.03\n"},
		"in X)": {
			header + strings.Repeat("Z,0.1,0.01\nZ,0.11,0.01\n", 500) + "X,0.1,0.01\nX,0.3,0.01\n",
		},
		"in Z)": {npzBytes(t, npyArray{"paulis", "<U1", "(2,)", false, utf32Text("ZZ")},
			npyArray{"values", "<f8", "(2,)", false, numbers(0.1, 0.5)},
			npyArray{"stderr", "<f8", "(2,)", false, numbers(0.01, 0.01)})},
	} {
		record, err := readPooled(t, files...)
		must(t, err)
		wantConflict(t, record, want)
	}
	record, err := readPooled(t, header+"X,0.1,0.01\n", header+"X,0.5,0.01\n")
	must(t, err)
	wantAssumed(t, record, "in X). If the state")
}

func TestSoundValuesDoNotWarn(t *testing.T) {
	rng, alarms := rand.New(rand.NewPCG(1, 2)), 0
	for _, shots := range []int{1, 2, 10, 200} {
		for _, repeats := range []int{2, 30} {
			for range 40 {
				var byShots, byStderr strings.Builder
				for k := range 15 {
					observable := string("IXYZ"[(k+1)/4]) + string("IXYZ"[(k+1)%4])
					chance := []float64{0.5, 0.8, 0.995}[k%3]
					for range repeats {
						value := 0.0
						for range shots {
							value += math.Copysign(1, chance-rng.Float64())
						}
						value /= float64(shots)
						fmt.Fprintf(&byShots, "%s,%.3f,%d\n", observable, value, shots)
						fmt.Fprintf(&byStderr, "%s,%.3f,%g\n",
							observable, value, math.Sqrt((1-value*value)/float64(shots)))
					}
				}
				for _, text := range []string{
					"pauli,value,shots\n" + byShots.String(), "pauli,value,stderr\n" + byStderr.String(),
				} {
					file, err := parseTable(strings.NewReader(text), nil)
					must(t, err)
					alarms += len(file.Record.Source().Conflicts)
				}
			}
		}
	}
	if alarms > 2 {
		t.Errorf("%d of 640 sound files warn", alarms)
	}
}

func TestPooledCountsNameTheWorstBasis(t *testing.T) {
	// The two signs of a GHZ state differ only in the parity of all qubits.
	const same = longHeader + "ZZZ,000,50\nZZZ,111,50\n"
	record, err := readPooled(t, same+"XXX,000,25\nXXX,011,25\nXXX,101,25\nXXX,110,25\n",
		same+"XXX,111,25\nXXX,100,25\nXXX,010,25\nXXX,001,25\n")
	must(t, err)
	wantAssumed(t, record, "in basis XXX")

	identity := npyArray{"unitaries", "<f8", "(1, 1, 2, 2)", false, numbers[float64](1, 0, 0, 1)}
	counts := func(zeros, ones int64) npyArray {
		return npyArray{"counts", "<i8", "(1, 2)", false, numbers(zeros, ones)}
	}
	record, err = readPooled(t, npzBytes(t, identity, counts(90, 10)), npzBytes(t, identity, counts(10, 90)))
	must(t, err)
	wantAssumed(t, record, "row 0 of the unitaries")
}
