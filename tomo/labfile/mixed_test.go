package labfile

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qtomo/qtomo/measure"
)

// countRow is a row of a table of runs.
type countRow struct{ run, basis, outcome, count, shots int }

// drawRuns measures one qubit, whose Bloch vector and shots depend on the run.
func drawRuns(rng *rand.Rand, runs int, bloch func(run int) [3]float64, shots func() int) (rows []countRow) {
	for run := range runs {
		for basis, component := range bloch(run) {
			n := shots()
			ones := int(distuv.Binomial{N: float64(n), P: (1 - component) / 2, Src: rng}.Rand())
			for outcome, count := range []int{n - ones, ones} {
				if count > 0 {
					rows = append(rows, countRow{run, basis, outcome, count, n})
				}
			}
		}
	}
	return rows
}

var rowOrders = map[string]func(*rand.Rand, []countRow){
	"by run": func(*rand.Rand, []countRow) {},
	"by basis": func(_ *rand.Rand, rows []countRow) {
		slices.SortStableFunc(rows, func(a, b countRow) int { return a.basis - b.basis })
	},
	"sorted": func(_ *rand.Rand, rows []countRow) {
		slices.SortStableFunc(rows, func(a, b countRow) int { return cmp.Or(a.basis-b.basis, a.outcome-b.outcome) })
	},
	"shuffled": func(rng *rand.Rand, rows []countRow) {
		rng.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	},
}

// tableOfRuns has several columns that depend on the counts, and so must not pass for runs.
func tableOfRuns(t *testing.T, rows []countRow, labelled bool) measure.Record {
	text := "row,share,detector,basis,outcome,count,run\n"
	for i, r := range rows {
		run := 0
		if labelled {
			run = r.run
		}
		text += fmt.Sprintf("%d,%.2f,D%d,%c,%[3]d,%[5]d,%[6]d\n",
			i, float64(r.count)/float64(r.shots), r.outcome, "XYZ"[r.basis], r.count, run)
	}
	return readText(t, text, Options{})
}

func readText(t testing.TB, text string, options Options) measure.Record {
	t.Helper()
	record, err := ReadFrom(strings.NewReader(text), "data", options)
	must(t, err)
	return record
}

func thousand() int { return 1000 }

func TestAgreeingRepeatsHardlyEverWarn(t *testing.T) {
	for _, name := range slices.Sorted(maps.Keys(rowOrders)) {
		rng, alarms := rand.New(rand.NewPCG(1, 2)), 0
		for file := range 200 {
			state := [][3]float64{{0, 0, 0.999}, {0.3, -0.5, 0.6}, {0, 0, 0}}[file%3]
			shots := []func() int{
				thousand, func() int { return 5 }, func() int { return 50 + rng.IntN(2000) },
			}[file/3%3]
			rows := drawRuns(rng, []int{2, 3, 20, 20}[file%4], func(int) [3]float64 { return state }, shots)
			rowOrders[name](rng, rows)
			alarms += len(tableOfRuns(t, rows, file/36%2 == 0).Source().Conflicts)
		}
		if t.Logf("%s: %d of 200 files warn", name, alarms); alarms > 2 {
			t.Fail()
		}
	}
}

func TestDifferentStatesAreCaughtInAnyOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	turning := func(run int) [3]float64 {
		return [3]float64{0.99 * math.Cos(float64(run)), 0.99 * math.Sin(float64(run)), 0}
	}
	for name, arrange := range rowOrders {
		for _, shots := range []func() int{thousand, func() int { return 500 + rng.IntN(500) }} {
			rows := drawRuns(rng, 5, turning, shots)
			arrange(rng, rows)
			wantConflict(t, tableOfRuns(t, rows, true), "--by run ")
			if strings.HasPrefix(name, "by ") {
				wantConflict(t, tableOfRuns(t, rows, false), "--by COLUMN")
			}
		}
	}
}

func TestADriftIsCaught(t *testing.T) {
	const runs, files = 20, 200
	for name, c := range map[string]struct {
		shift func(run int) float64
		least int
	}{
		// A steady drift is 4.3σ, against a threshold of 3.3σ.
		"steady": {func(run int) float64 { return 0.1 * float64(run) / (runs - 1) }, 150},
		"sudden": {func(run int) float64 { return 0.1 * float64(2*run/runs) }, 197},
	} {
		rng, caught := rand.New(rand.NewPCG(5, 6)), 0
		for file := range files {
			rows := drawRuns(rng, runs, func(run int) [3]float64 { return [3]float64{c.shift(run), 0.5, 0.6} },
				thousand)
			caught += len(tableOfRuns(t, rows, file%2 == 0).Source().Conflicts)
		}
		if t.Logf("%s: caught in %d of %d files", name, caught, files); caught < c.least {
			t.Fail()
		}
	}
}

func TestTheColumnThatExplainsMostIsNamed(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	rows := drawRuns(rng, 6, func(run int) [3]float64 { return [3]float64{0.5 * float64(run%2), 0, 0} }, thousand)
	counts, values, shots := "run,the state,basis,outcome,count\n", "run,the state,pauli,value,shots\n", longHeader[:5]
	shots += ",outcome,count,file\n"
	for _, r := range rows {
		counts += fmt.Sprintf("%d,%d,%c,%d,%d\n", r.run, r.run%2, "XYZ"[r.basis], r.outcome, r.count)
		shots += strings.Repeat(fmt.Sprintf("%c,%d,1,%d\n", "XYZ"[r.basis], r.outcome, r.run%2), r.count)
		if r.outcome == 0 {
			values += fmt.Sprintf("%d,%d,%c,%g,1000\n", r.run, r.run%2, "XYZ"[r.basis], float64(r.count)/500-1)
		}
	}
	wantConflict(t, readText(t, counts, Options{}), "--by 'the state'")
	wantConflict(t, readText(t, values, Options{}), "--by 'the state'")
	wantConflict(t, readText(t, shots, Options{}), "--by FILE")
	wantConflict(t, readText(t, counts, Options{Where: []Condition{{"the state", "1"}}}), "")
}

func TestProjectionsMayDifferInBrightnessButNotInState(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	scan := func(x func(run int) float64) string {
		text := "angle,projection,count,time\n"
		for run := range 4 {
			for k, component := range []float64{x(run), 0.2, -0.7} {
				for outcome, sign := range []float64{1, -1} {
					time := 1 + rng.IntN(3)
					mean := float64(1000*(1+run)*time) * (1 + sign*component) / 2
					text += fmt.Sprintf("%d,%c,%g,%d\n",
						run, "DARLHV"[2*k+outcome], distuv.Poisson{Lambda: mean, Src: rng}.Rand(), time)
				}
			}
		}
		return text
	}
	steady, alarms := func(int) float64 { return 0.3 }, 0
	for range 200 {
		alarms += len(readText(t, scan(steady), Options{}).Source().Conflicts)
	}
	if alarms > 2 {
		t.Errorf("%d of 200 sound files warn", alarms)
	}
	wantConflict(t, readText(t, scan(func(run int) float64 { return 0.2 * float64(run) }), Options{}), "--by angle")
	record, err := readPooled(t, scan(steady), scan(func(int) float64 { return -0.3 }))
	must(t, err)
	wantAssumed(t, record, "--by file")
}

func TestEveryFormatComparesItsRepeats(t *testing.T) {
	counts := npyArray{"counts", "<i8", "(2, 2)", false, numbers[int64](90, 10, 10, 90)}
	for _, content := range []string{
		"basis,0,1\nZ,90,10\nZ,10,90\n",
		longHeader + "X,0,50\nX,1,50\nZ,0,100\nX,0,50\nX,1,50\nZ,1,100\n",
		longHeader + "Z,0,90\nZ,0,10\nZ,1,10\nZ,1,90\n",
		`{"Z": {"0": 90, "1": 10}, "0002-Z": {"0": 10, "1": 90}}`,
		listJSON(circuitJSON(`"0": 100`, `"m_idx": [0]`), circuitJSON(`"1": 100`, `"m_idx": [0]`)),
		"1,0,900,1,0\n1,0,100,0,1\n1,0,100,1,0\n1,0,900,0,1\n",
		npzBytes(t, npyArray{"bases", "<U1", "(2,)", false, utf32Text("ZZ")}, counts),
		npzBytes(t, npyArray{"unitaries", "<f8", "(2, 1, 2, 2)", false, numbers[float64](1, 0, 0, 1, 1, 0, 0, 1)},
			counts),
	} {
		wantConflict(t, readText(t, content, Options{}), "differ by more than their noise")
	}
	// Single shots that are listed by outcome show no drift.
	wantConflict(t, readText(t, longHeader+strings.Repeat("X,0,1\n", 500)+strings.Repeat("X,1,1\n", 500), Options{}),
		"")
}

func TestManyDisagreeingFilesGiveOneWarning(t *testing.T) {
	var differing, mixed []string
	for k := range 9 {
		differing = append(differing, fmt.Sprintf("basis,0,1\nZ,%d,%d\n", 100*(k+1), 100*(9-k)))
		mixed = append(mixed, fmt.Sprintf("basis,0,1\nZ,%d,10\nZ,10,%[1]d\n", 90+k))
	}
	record, err := readPooled(t, differing...)
	must(t, err)
	if doubts := record.Source().Assumptions; len(doubts) != 1 || !strings.Contains(doubts[0], "pooled 9 files") {
		t.Errorf("%q", doubts)
	}
	record, err = readPooled(t, mixed...)
	must(t, err)
	wantConflict(t, record, "and 8 more files")
}
