package labfile

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

func TestWideOptionsSelectAndTurnShots(t *testing.T) {
	for _, qubits := range wideWidths {
		shots, dots := shuffled(drawShots(qubits, 3, 8)), strings.Repeat(".", qubits)
		// Every third shot is to be discarded.
		var kept []shot
		for i, s := range shots {
			if i%3 != 0 {
				kept = append(kept, s)
			}
		}
		herald := func(i int) string { return "01"[min(i%3, 1):][:1] }
		for name, c := range map[string]struct {
			options Options
			write   func(i int, s shot) shot
			want    []shot
		}{
			"reversed outcomes": {
				Options{ReverseOutcomes: true}, func(_ int, s shot) shot { return shot{s.basis, mirrored(s.outcome)} },
				shots,
			},
			"reversed bases": {
				Options{ReverseBases: true}, func(_ int, s shot) shot { return shot{mirrored(s.basis), s.outcome} },
				shots,
			},
			"leakage": {Options{Leakage: DiscardLeakage}, func(i int, s shot) shot {
				if i%3 == 0 {
					s.outcome = s.outcome[:i] + "2" + s.outcome[i+1:]
				}
				return s
			}, kept},
			"heralds without letters": {Options{Postselect: "1" + dots + "x", ReverseBases: true},
				func(i int, s shot) shot {
					return shot{mirrored(s.basis), herald(i) + s.outcome + "01"[i%2:][:1]}
				}, kept},
			"heralds with letters": {Options{Postselect: "x" + dots + "1", ReverseOutcomes: true},
				func(i int, s shot) shot {
					return shot{"Z" + s.basis + "XY"[i%2:][:1], "01"[i%2:][:1] + mirrored(s.outcome) + herald(i)}
				}, kept},
			"few dots": {
				Options{Postselect: "..." + strings.Repeat("x", qubits-3)}, func(_ int, s shot) shot { return s },
				mapShots(shots, func(_ int, s shot) shot { return shot{s.basis[:3], s.outcome[:3]} }),
			},
		} {
			written := mapShots(shots, c.write)
			files := map[string]string{
				"table": wideTable(written), "JSON": wideJSON(written), "npz": wideArchive(t, written),
			}
			if len(written[0].basis) == len(written[0].outcome) {
				files["unitaries"] = npzBytes(t, unitariesOf(written), bitsOf(written, "24"))
			}
			if files["unitaries"] != "" && name != "leakage" {
				files["shadow"] = wideShadow(written)
			}
			if c.options.Postselect == "" {
				files["Qiskit"] = wideQiskit(written)
			}
			for format, file := range files {
				record := readText(t, file, c.options)
				wantShots(t, fmt.Sprint(name, " in ", format, " of ", qubits), record, c.want)
				if lost := record.Source().Discarded; len(c.want) < len(shots) && (lost == nil || *lost != 8) {
					t.Errorf("%s in %s: %v shots were discarded, want 8", name, format, lost)
				}
			}
		}
	}
	shots := drawShots(40, 1, 2)
	_, err := ReadFrom(strings.NewReader(wideTable([]shot{
		{"X" + shots[0].basis, "1" + shots[0].outcome}, {"Z" + shots[0].basis, "1" + shots[0].outcome},
	})), "data", Options{Postselect: "1" + strings.Repeat(".", 40)})
	wantError(t, err, "data", 0, "both along X and along Z")
}

// rateTable gives the qubits at some positions rates that tell those positions.
func rateTable(qubits int, positions []int) string {
	text := "qubit,p1_given_0,p0_given_1\n"
	for _, position := range positions {
		text += fmt.Sprintf("q%d,%g,0.25\n", qubits-1-position, float64(position)/1000)
	}
	return text
}

func TestWideLabelsOfPulses(t *testing.T) {
	for _, qubits := range wideWidths {
		shots := shuffled(drawShots(qubits, 3, 4))
		// At even positions X is measured with its sign reversed.
		written := mapShots(shots, func(_ int, s shot) shot {
			labels, outcome := strings.Split(strings.NewReplacer("Z", "I", "X", "m", "Y", "p").Replace(s.basis),
				""), []byte(s.outcome)
			for i := 0; i < qubits; i += 2 {
				if labels[i] == "m" {
					labels[i], outcome[i] = "Y/2", outcome[i]^1
				}
			}
			return shot{strings.Join(labels, " "), string(outcome)}
		})
		options := Options{Bases: Bases{"I": "Z", "m": "X", "p": "Y", "Y/2": "-X"}}
		for _, options.Readout = range []string{"", fileWith(t, rateTable(qubits, tally.Everywhere(qubits)))} {
			for _, file := range []string{wideTable(written), wideJSON(written)} {
				record := readText(t, file, options)
				wantShots(t, "pulses", record, shots)
				// Readout errors need the bits as they were read.
				if asRead := record.(*measure.WideCounts).Unitaries != nil; asRead != (options.Readout != "") {
					t.Errorf("with the readout %q, unitaries: %v", options.Readout, asRead)
				}
			}
		}
	}
}

func TestWideKeepAndReadout(t *testing.T) {
	for _, qubits := range wideWidths {
		shots, rng := shuffled(drawShots(qubits, 12, 4)), rand.New(rand.NewPCG(4, 5))
		for _, size := range []int{1, 3, 26, 27, qubits} {
			positions := rng.Perm(qubits)[:size]
			options := Options{Readout: fileWith(t, rateTable(qubits, positions))}
			for _, position := range positions {
				options.Keep = append(options.Keep, measure.Qubit(fmt.Sprint(position)))
			}
			want := mapShots(shots, func(_ int, s shot) (kept shot) {
				for _, position := range positions {
					kept = shot{
						kept.basis + s.basis[position:position+1], kept.outcome + s.outcome[position:position+1],
					}
				}
				return kept
			})
			for _, file := range []string{wideTable(shots), npzBytes(t, unitariesOf(shots), bitsOf(shots, "48"))} {
				record := readText(t, file, options)
				wantShots(t, fmt.Sprint("keep ", positions), record, want)
				for i, position := range positions {
					if e := (*tally.ReadoutOf(record))[i]; e.P1Given0 != float64(position)/1000 || e.P0Given1 != 0.25 {
						t.Errorf("position %d has the rates %v", position, e)
					}
				}
			}
		}
	}
	rates := fileWith(t, rateTable(40, []int{0, 1}))
	for _, keep := range [][]measure.Qubit{nil, {"0", "2"}} {
		_, err := Read(fileWith(t, wideTable(drawShots(40, 1, 2))), Options{Readout: rates, Keep: keep})
		wantError(t, err, rates, 1, "no row for qubit 2")
	}
}

func TestWideCalibrationCounts(t *testing.T) {
	const qubits = 70
	zeros, ones := strings.Repeat("0", qubits), strings.Repeat("1", qubits)
	table := fmt.Sprintf("prepared,outcome,count\n%s,%[1]s,90\n%[1]s,%[3]s,10\n%[2]s,%[2]s,80\n%[2]s,%[4]s,20\n",
		zeros, ones, zeros[:66]+"1000", "10"+ones[2:])
	for _, reversed := range []bool{false, true} {
		want := slices.Repeat([]measure.ReadoutError{{Shots0: 100, Shots1: 100}}, qubits)
		want[66].P1Given0, want[1].P0Given1 = 0.1, 0.2
		if reversed {
			slices.Reverse(want)
		}
		record := readText(t, wideTable(drawShots(qubits, 1, 2)),
			Options{Readout: fileWith(t, table), ReverseOutcomes: reversed})
		if got := record.(*measure.WideCounts).Readout; !slices.Equal(got, want) {
			t.Errorf("reversed %v: rates %v", reversed, got)
		}
	}
}

func TestWideFilesPoolAndPart(t *testing.T) {
	shots := shuffled(drawShots(65, 3, 8))
	gates := npzBytes(t, unitariesOf(shots[18:]), bitsOf(shots[18:], "6"))
	record, err := readPooled(t, wideTable(shots[:6]), wideJSON(shots[6:12]), wideArchive(t, shots[12:]))
	must(t, err)
	wantShots(t, "pool", record, shots)
	if record, err = readPooled(t, wideShadow(shots[:18]), gates); err != nil || tally.ShotsOf(record) != 24 {
		t.Errorf("letters with unitaries: %v", err)
	}
	if _, err = readPooled(t, wideTable(shots), wideTable(drawShots(26, 1, 2))); err == nil ||
		!strings.Contains(err.Error(), "has 26 qubits") {
		t.Errorf("files of two widths: %v", err)
	}
	groups := [][]shot{shots, drawShots(3, 2, 2), drawShots(130, 2, 2)}
	text := "size," + longHeader
	for _, group := range groups {
		text += joinShots(group, "", func(s shot) string {
			return fmt.Sprintf("%d,%s,%s,1\n", len(s.basis), s.basis, s.outcome)
		})
	}
	sweep, err := ReadSweep([]string{fileWith(t, text)}, Options{By: "size"})
	must(t, err)
	for i, group := range groups {
		wantShots(t, "group", sweep.Groups[i].Record, group)
	}
	wantShots(t, "where", readText(t, text, Options{Where: []Condition{{"size", "130"}}}), groups[2])
}

// drawRun returns 200 random shots in each of two bases. In nine of ten, tie fixes the last bit by the others.
func drawRun(rng *rand.Rand, tie func(others string) int) (shots []shot) {
	const qubits = 65
	for _, letter := range []string{"X", "Z"} {
		for range 200 {
			others := randomText(rng, "01", qubits-1)
			last := rng.IntN(2)
			if tie != nil && rng.IntN(10) > 0 {
				last = tie(others) % 2
			}
			shots = append(shots, shot{strings.Repeat(letter, qubits), fmt.Sprint(others, last)})
		}
	}
	return shots
}

func TestWideRepeatsAreCompared(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 7))
	for name, tie := range map[string]func(string) int{
		"one state":  nil,
		"a qubit":    func(string) int { return 1 },
		"neighbours": func(others string) int { return int(others[len(others)-1]) },
		"parity":     func(others string) int { return strings.Count(others, "1") },
	} {
		phrase, column, trials := "differ by more than their noise", `Column "day" explains`, 1
		if tie == nil {
			phrase, column, trials = "", "", 20
		}
		for range trials {
			first, second := drawRun(rng, nil), drawRun(rng, tie)
			both := slices.Concat(first, second)
			blocks := npzBytes(t, recipesOf([]shot{both[0], both[200], both[400], both[600]}), bitsOf(both, "4, 200"))
			wantConflict(t, readText(t, blocks, Options{}), phrase)
			// A column that follows from the outcome labels no runs.
			text := "day,last," + longHeader
			for i, s := range both {
				text += fmt.Sprintf("%d,%s,%s,%s,1\n", i/400, s.outcome[64:], s.basis, s.outcome)
			}
			wantConflict(t, readText(t, text, Options{}), column)
			record, err := readPooled(t, wideTable(first), wideTable(second))
			must(t, err)
			if wantAssumed(t, record, phrase); t.Failed() {
				t.Fatal(name)
			}
		}
	}
}
