package labfile

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/internal/file/npz"
	"github.com/qtomo/qtomo/internal/testing/testenv"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// wideWidths lie around the limit of measure.Counts and the ends of words.
var wideWidths = []int{27, 64, 65, 130}

// shot is one as it is written. These tests take the truth from such strings alone.
type shot struct{ basis, outcome string }

func randomText(rng *rand.Rand, alphabet string, length int) string {
	text := make([]byte, length)
	for i := range text {
		text[i] = alphabet[rng.IntN(len(alphabet))]
	}
	return string(text)
}

// drawShots returns so many of each setting in turn. The last of each repeats its first.
func drawShots(qubits, settings, each int) (shots []shot) {
	rng := rand.New(rand.NewPCG(uint64(qubits), 1))
	for range settings {
		basis := randomText(rng, "XYZ", qubits)
		for range each - 1 {
			shots = append(shots, shot{basis, randomText(rng, "01", qubits)})
		}
		shots = append(shots, shots[len(shots)-each+1])
	}
	return shots
}

func shuffled(shots []shot) []shot {
	shots = slices.Clone(shots)
	rand.New(rand.NewPCG(2, 3)).Shuffle(len(shots), func(i, j int) { shots[i], shots[j] = shots[j], shots[i] })
	return shots
}

func mapShots(shots []shot, change func(i int, s shot) shot) (changed []shot) {
	for i, s := range shots {
		changed = append(changed, change(i, s))
	}
	return changed
}

func mirrored(text string) string {
	letters := []byte(text)
	slices.Reverse(letters)
	return string(letters)
}

// shotsIn lists a record. A gate must measure along an axis, and a negative one inverts the bit.
func shotsIn(t *testing.T, record measure.Record) map[shot]float64 {
	t.Helper()
	must(t, record.Validate())
	c, isWide := record.(*measure.WideCounts)
	if isWide != (record.Qubits() > pauli.MaxQubits) {
		t.Fatalf("%d qubits came as %T", record.Qubits(), record)
	}
	if !isWide {
		c = record.(*measure.Counts).Wide()
	}
	found, bases := map[shot]float64{}, map[string]bool{}
	for k := range c.Settings() {
		var basis, signs []byte
		for position := range c.Width {
			axis := c.Axis(k, position)
			along := slices.IndexFunc(axis[:], func(x float64) bool { return math.Abs(x) > 0.999 })
			basis, signs = append(basis, "XYZ"[along]), append(signs, byte(math.Round(1-axis[along]))/2)
		}
		if bases[string(basis)+string(signs)] {
			t.Errorf("basis %s has two settings", basis)
		}
		bases[string(basis)+string(signs)] = true
		for row := c.Starts[k]; row < c.Starts[k+1]; row++ {
			bits, count := c.Row(row)
			outcome := make([]byte, c.Width)
			for position := range outcome {
				outcome[position] = '0' + byte(bits.At(position)) ^ signs[position]
			}
			found[shot{string(basis), string(outcome)}] += count
		}
	}
	return found
}

func wantShots(t *testing.T, name string, record measure.Record, shots []shot) {
	t.Helper()
	want := map[shot]float64{}
	for _, s := range shots {
		want[s]++
	}
	if got := shotsIn(t, record); !maps.Equal(got, want) {
		t.Errorf("%s: got %.300s, want %.300s", name, fmt.Sprint(got), fmt.Sprint(want))
	}
}

// joinShots spells each shot, and joins them.
func joinShots(shots []shot, separator string, spell func(s shot) string) string {
	var parts []string
	for _, s := range shots {
		parts = append(parts, spell(s))
	}
	return strings.Join(parts, separator)
}

func wideTable(shots []shot) string {
	return longHeader + joinShots(shots, "\n", func(s shot) string { return s.basis + "," + s.outcome + ",1" })
}

func wideJSON(shots []shot) string {
	return "{" + joinShots(shots, ",\n",
		func(s shot) string { return fmt.Sprintf("%q: {%q: 1}", s.basis, s.outcome) }) + "}"
}

func wideShadow(shots []shot) string {
	return fmt.Sprintln(len(shots[0].basis)) + joinShots(shots, "\n", func(s shot) (line string) {
		for i := range s.basis {
			line += s.basis[i:i+1] + []string{" 1 ", " -1 "}[s.outcome[i]-'0']
		}
		return line
	})
}

func qiskitMetadataOf(s shot) string {
	axes := strings.NewReplacer("Z", "0,", "X", "1,", "Y", "2,").Replace(mirrored(s.basis))
	return `"m_idx": [` + strings.TrimSuffix(axes, ",") + "]"
}

func wideQiskit(shots []shot) string {
	return "[" + joinShots(shots, ",\n",
		func(s shot) string { return circuitJSON(`"`+s.outcome+`": 1`, qiskitMetadataOf(s)) }) + "]"
}

func outcomeNumber(s shot) *big.Int {
	number, _ := new(big.Int).SetString(s.outcome, 2)
	return number
}

func recipesOf(shots []shot) npyArray {
	text := joinShots(shots, "", func(s shot) string { return s.basis })
	return npyArray{
		"recipes", "|u1", fmt.Sprintf("(%d, %d)", len(shots), len(shots[0].basis)), false,
		[]byte(strings.Map(func(r rune) rune { return r - 'X' }, text)),
	}
}

// bitsOf has the shape rows × qubits, where rows may be two axes.
func bitsOf(shots []shot, rows string) npyArray {
	text := joinShots(shots, "", func(s shot) string { return s.outcome })
	return npyArray{
		"bits", "|u1", fmt.Sprintf("(%s, %d)", rows, len(shots[0].outcome)), false,
		[]byte(strings.Map(func(r rune) rune { return r - '0' }, text)),
	}
}

func wideArchive(t testing.TB, shots []shot) string {
	return npzBytes(t, recipesOf(shots), bitsOf(shots, fmt.Sprint(len(shots))))
}

func unitariesOf(shots []shot) npyArray {
	const h = 0.7071
	gates := map[rune][]float64{
		'X': {h, 0, h, 0, h, 0, -h, 0}, 'Y': {h, 0, 0, -h, h, 0, 0, h}, 'Z': {1, 0, 0, 0, 0, 0, 1, 0},
	}
	var elements []float64
	for _, letter := range joinShots(shots, "", func(s shot) string { return s.basis }) {
		elements = append(elements, gates[letter]...)
	}
	shape := fmt.Sprintf("(%d, %d, 2, 2)", len(shots), len(shots[0].basis))
	return npyArray{"unitaries", "<c16", shape, false, numbers(elements...)}
}

// wideFiles spells three settings of four shots in every format.
func wideFiles(t testing.TB, shots []shot) map[string]string {
	mixed, firsts, qubits := shuffled(shots), []shot{shots[0], shots[4], shots[8]}, len(shots[0].basis)
	bases := npyArray{
		"bases", fmt.Sprint("<U", qubits), "(3,)", false, utf32Text(shots[0].basis + shots[4].basis + shots[8].basis),
	}
	longBits, eigenvalues := bitsOf(mixed, "12"), bitsOf(mixed, "12")
	longBits.descr, longBits.data, eigenvalues.name, eigenvalues.descr = "<i8", nil, "outcomes", "|i1"
	for i, bit := range eigenvalues.data {
		longBits.data, eigenvalues.data[i] = append(longBits.data, numbers(int64(bit))...), 1-2*bit
	}
	counted := slices.Concat(shots[0:3], shots[4:7], shots[8:11])
	files := map[string]string{
		"table": wideTable(mixed), "JSON": wideJSON(mixed), "shadow": wideShadow(mixed), "Qiskit": wideQiskit(mixed),
		"table without leading zeros": wideTable(mapShots(mixed,
			func(_ int, s shot) shot { return shot{strings.ToLower(s.basis), outcomeNumber(s).Text(2)} })),
		"table of eigenvalues": wideTable(mapShots(mixed, func(_ int, s shot) shot {
			return shot{
				strings.Join(strings.Split(s.basis, ""), " "),
				strings.NewReplacer("0", "+", "1", "-").Replace(s.outcome),
			}
		})),
		"dicts in cells": "basis,counts\n" + joinShots(mixed, "\n",
			func(s shot) string { return fmt.Sprintf("%s,{'%s': 1}", s.basis, s.outcome) }),
		"circuit files and hex": wideJSON(mapShots(mixed, func(i int, s shot) shot {
			return shot{fmt.Sprintf("plan/%04d-%s.qasm", i, s.basis), "0x" + outcomeNumber(s).Text(16)}
		})),
		"printed dict": strings.ReplaceAll(wideJSON(mixed), `"`, "'"),
		"Qiskit result": `{"results": [` + joinShots(mixed, ",", func(s shot) string {
			return fmt.Sprintf(`{"data": {"counts": {"0x%x": 1}}, "header": {"memory_slots": %d, "metadata": {%s}}}`,
				outcomeNumber(s), qubits, qiskitMetadataOf(s))
		}) + "]}",
		"recipes and bits":  wideArchive(t, mixed),
		"bits of 8 bytes":   npzBytes(t, recipesOf(mixed), longBits),
		"eigenvalue arrays": npzBytes(t, recipesOf(mixed), eigenvalues),
		"strings and bits":  npzBytes(t, bases, bitsOf(shots, "3, 4")),
		"unitaries":         npzBytes(t, unitariesOf(firsts), bitsOf(shots, "3, 4")),
		"bits with counts": npzBytes(t, bases, bitsOf(counted, "3, 3"),
			npyArray{"counts", "|u1", "(3, 3)", false, []byte{2, 1, 1, 2, 1, 1, 2, 1, 1}}),
	}
	if qubits > pauli.MaxQubits {
		files["unitaries for each shot"] = npzBytes(t, unitariesOf(mixed), bitsOf(mixed, "12"))
	}
	if qubits <= 64 {
		outcomes := npyArray{"outcomes", "<u8", "(3, 4)", false, nil}
		for _, s := range shots {
			outcomes.data = append(outcomes.data, numbers(int64(outcomeNumber(s).Uint64()))...)
		}
		files["integers"] = npzBytes(t, bases, outcomes)
	}
	return files
}

func TestWideCountsComeFromEveryFormat(t *testing.T) {
	for _, qubits := range append([]int{pauli.MaxQubits, pauli.MaxWideQubits}, wideWidths...) {
		shots := drawShots(qubits, 3, 4)
		for name, file := range wideFiles(t, shots) {
			record, err := ReadFrom(strings.NewReader(file), name, Options{})
			must(t, err)
			wantShots(t, fmt.Sprint(name, " of ", qubits), record, shots)
			wantConflict(t, record, "")
		}
	}
}

func TestWideCountsReadBack(t *testing.T) {
	for _, qubits := range wideWidths {
		even := drawShots(qubits, 3, 4)
		for name, shots := range map[string][]shot{
			"even": even, "uneven": append(drawShots(qubits, 1, 40), even[4], even[8]), "single": {even[0], even[4]},
		} {
			for _, file := range []string{"a.csv", "a.json", "a.npz", "gates.npz"} {
				text := wideTable(shots)
				if file == "gates.npz" {
					text = npzBytes(t, unitariesOf(shots), bitsOf(shots, fmt.Sprint(len(shots))))
				}
				path := filepath.Join(t.TempDir(), file)
				must(t, Write(path, readText(t, text, Options{})))
				record, err := Read(path, Options{})
				must(t, err)
				wantShots(t, name+" "+file, record, shots)
				wantConflict(t, record, "")
				wantAssumed(t, record, "")
			}
		}
	}
	// A setting without shots stays, and a record that is narrow enough comes back as Counts.
	for _, text := range []string{"XY,01,9007199254740992\nZZ,00,0\n", strings.NewReplacer("X", strings.Repeat("X", 40),
		"Z", strings.Repeat("Z", 40), "b", strings.Repeat("1", 40)).Replace("XY,b0,7000000000\nZY,b1,0\n")} {
		record := readText(t, longHeader+text, Options{})
		wide, ok := record.(*measure.WideCounts)
		if !ok {
			wide = record.(*measure.Counts).Wide()
		}
		for _, file := range []string{"a.csv", "a.json", "a.npz"} {
			path := filepath.Join(t.TempDir(), file)
			must(t, Write(path, wide))
			again, err := Read(path, Options{})
			must(t, err)
			got, want := shotsIn(t, again), shotsIn(t, record)
			for _, counts := range []map[shot]float64{got, want} {
				maps.DeleteFunc(counts, func(_ shot, count float64) bool { return count == 0 })
			}
			if c, ok := again.(*measure.WideCounts); !maps.Equal(got, want) || ok && c.Settings() != 2 {
				t.Errorf("%s: read back %v, want %v in two settings", file, got, want)
			}
		}
	}
}

func TestFaultyWideFilesNameTheCause(t *testing.T) {
	shots, beyond := drawShots(40, 2, 3), drawShots(pauli.MaxWideQubits+1, 1, 2)
	basis, outcome, recipes := shots[0].basis, shots[0].outcome, recipesOf(shots[:1])
	rounded := strings.Repeat("1", 15) + strings.Repeat("0", 25)
	for _, c := range []struct{ text, cause string }{
		{wideTable(beyond), "1001 qubits are more than the limit of 1000"},
		{wideJSON(beyond), "1001 qubits are more than the limit of 1000"},
		{wideQiskit(beyond), "1001 qubits are more than the limit of 1000"},
		{wideShadow(beyond), "1 to 1000"},
		{wideArchive(t, beyond), "1 to 1000"},
		{"pauli,value\n" + basis + ",0.5\n", "limit of 26"},
		{`{"` + basis + `": 0.5}`, "limit of 26"},
		{npzBytes(t, npyArray{"paulis", "|S40", "(1,)", false, []byte(basis)},
			npyArray{"values", "|u1", "(1,)", false, []byte{1}}), "limit of 26"},
		{"projection,count\n" + strings.Repeat("H", 40) + ",5\n", "1 to 26"},
		{wideTable([]shot{{basis, "1.11111E+39"}}), "rounded number"},
		{wideTable([]shot{{basis, "0"}, {basis, rounded}}), "bits seem to be lost"},
		{string(packSheets(t, sheetOf(wideTable([]shot{{basis, "0"}, {basis, "1.11111111111111E+39"}})))), "as text"},
		{wideTable([]shot{{basis, "549755813887"}}), "not a bit string"},
		{wideTable([]shot{{basis, outcome + "1"}}), "has 41 bits"},
		{wideTable([]shot{shots[0], {basis[1:], outcome[1:]}}), "has 39 qubits"},
		{wideTable([]shot{{"XI" + basis[2:], outcome}}), "I at position 1"},
		{wideTable([]shot{{"Q" + basis[1:], outcome}}), "letter 'Q'"},
		{wideJSON([]shot{{basis, "0x10000000000"}}), "has 41 bits"},
		{longHeader + basis + "," + outcome + ",0\n", "every count is zero"},
		{wideArchive(t, []shot{shots[0], {basis, "2" + outcome[1:]}}), "row 1: 2 is no bit"},
		{wideArchive(t, []shot{shots[0], {"[" + basis[1:], outcome}}), "row 1: 3 is no axis"},
		{npzBytes(t, recipes, npyArray{"outcomes", "<i8", "(1,)", false, numbers[int64](1 << 40)}), "to 2^40 − 1"},
		{npzBytes(t, recipes, npyArray{"outcomes", "<i8", "(1,)", false, numbers[int64](-1)}), "outcome -1 is not"},
		{npzBytes(t, recipes, npyArray{"outcomes", "<f4", "(1,)", false, numbers[float32](1 << 30)}), "not an exact"},
		{
			npzBytes(t, recipesOf(drawShots(65, 1, 2)), npyArray{"outcomes", "|u1", "(2,)", false, []byte{3, 4}}),
			"at most 64",
		},
		{npzBytes(t, recipes, bitsOf(shots[:1], "1"), npyArray{"counts", "|u1", "(2,)", false, []byte{1, 1}}), "(1,)"},
	} {
		path := fileWith(t, c.text)
		if _, err := Read(path, Options{}); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("want %q, got %v", c.cause, err)
		}
	}
}

// The purity of d qubits is Σ ⟨P⟩²/2^d. Each ⟨P⟩ is the mean over the shots that measure it.
func TestKeepGivesThePuritiesOfAChain(t *testing.T) {
	path := testenv.Shared(t, "data/chain/line30.npz")
	for qubits, want := range map[int]float64{1: 0.6507, 2: 0.4559} {
		record, err := Read(path, Options{Keep: []measure.Qubit{"0", "1"}[:qubits]})
		must(t, err)
		sums, shots := map[string]float64{}, map[string]float64{}
		for s, count := range shotsIn(t, record) {
			for subset := range 1 << qubits {
				observable, sign := []byte(s.basis), 1.0
				for i := range observable {
					if subset>>i&1 == 0 {
						observable[i] = 'I'
					} else if s.outcome[i] == '1' {
						sign = -sign
					}
				}
				sums[string(observable)] += sign * count
				shots[string(observable)] += count
			}
		}
		purity := 0.0
		for observable, sum := range sums {
			mean := sum / shots[observable]
			purity += mean * mean / float64(int(1)<<qubits)
		}
		t.Logf("%d qubits have the purity %.4f", qubits, purity)
		if math.Abs(purity-want) > 0.005 {
			t.Errorf("%d qubits have the purity %.4f, want %.4f", qubits, purity, want)
		}
	}
}

// BenchmarkReadWideShots reads single shots of 100 qubits, each with a setting of its own.
func BenchmarkReadWideShots(b *testing.B) {
	const qubits = 100
	for _, shots := range []int{1e6, 1e7} {
		b.Run(fmt.Sprint("shots=", shots), func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "shadow.npz")
			file, err := os.Create(path)
			must(b, err)
			archive, rng := npz.NewWriter(file), rand.New(rand.NewPCG(1, 2))
			for name, levels := range map[string]uint64{"recipes": 3, "bits": 2} {
				archive.Unsigned(name, npz.Shape{shots, qubits}, levels, func(emit func(uint64)) {
					for range shots * qubits {
						emit(rng.Uint64N(levels))
					}
				})
			}
			must(b, errors.Join(archive.Close(), file.Close()))
			b.ReportAllocs()
			for b.Loop() {
				_, err := Read(path, Options{})
				must(b, err)
			}
			b.ReportMetric(float64(shots*b.N)/b.Elapsed().Seconds(), "shots/s")
		})
	}
}

func FuzzWide(f *testing.F) {
	for _, qubits := range []int{27, 65} {
		for _, file := range wideFiles(f, drawShots(qubits, 3, 4)) {
			f.Add(file, "", uint8(0))
			f.Add(file, "x0"+strings.Repeat(".", qubits-2), uint8(15))
		}
	}
	f.Fuzz(func(t *testing.T, text, pattern string, flags uint8) {
		options := Options{
			Postselect: pattern, ReverseOutcomes: flags&1 != 0, ReverseBases: flags&2 != 0,
			Leakage: Leakage(flags >> 2 & 1),
		}
		if flags&8 != 0 {
			options.Keep = []measure.Qubit{"q0", "3"}
		}
		if flags&16 != 0 {
			options.Bases = Bases{"X": "-Y", "Y": "X", "Z": "Z", "0": "X", "1": "-Z", "2": "Y"}
		}
		checkReading(t, text, options)
	})
}
