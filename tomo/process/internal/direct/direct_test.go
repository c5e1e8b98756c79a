package direct

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/internal/fidelity"
)

// manyShots makes rounded means as good as exact.
const manyShots = 1e13

// jamesProjections are the sixteen of James, Kwiat, Munro and White, which are no product of two alphabets.
var jamesProjections = strings.Fields("00 01 11 10 r0 r1 +1 +0 +r ++ r+ 0+ 1+ 1l 0l rl")

func estimateOf(t testing.TB, d *device, record *measure.Process) *fidelity.Estimate {
	t.Helper()
	if err := record.Validate(); err != nil {
		t.Fatal(err)
	}
	e, err := Fidelity(t.Context(), record, d.target, 1)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func TestSettingsThatSpanGiveTheExactFidelity(t *testing.T) {
	noisy := func(qubits int) *device { return newDevice(qubits, scrambling, scrambling, 0.2, 1) }
	one, two, three, misread := noisy(1), noisy(2), noisy(3), noisy(2)
	misread.readout = []measure.ReadoutError{{P1Given0: 0.02, P0Given1: 0.1}, {P1Given0: 0.07, P0Given1: 0.01}}
	crosstalk := []float64{0.9, 0.06, 0.03, 0.01}
	for name, c := range map[string]struct {
		*device
		record *measure.Process
	}{
		"four inputs":   {three, three.counts(allSettings(3, fourInputs, "XYZ"), nil, manyShots)},
		"six inputs":    {two, two.counts(allSettings(2, sixInputs, "XYZ"), nil, manyShots)},
		"tetrahedron":   {two, two.counts(allSettings(2, tetrahedron, "XYZ"), nil, manyShots)},
		"skew axes":     {two, two.counts(allSettings(2, "0+rbT", "XTZb"), nil, manyShots)},
		"unequal shots": {two, two.counts(allSettings(2, sixInputs, "XYZ"), nil, manyShots, 9*manyShots)},
		"a few lost":    {two, two.counts(allSettings(2, sixInputs, "XYZ")[7:], nil, manyShots)},
		"skew and lost": {one, one.counts(allSettings(1, sixInputs, "XTZb")[2:], nil, manyShots)},
		"readout":       {misread, misread.counts(allSettings(2, fourInputs, "XYZ"), nil, manyShots)},
		"photons":       {three, three.photons(allSettings(3, fourInputs, "01+l"), nil, 1e6, nil)},
		"no product":    {two, two.photons(combine(jamesProjections, jamesProjections), nil, 1e6, nil)},
		"crosstalk":     {two, two.photons(allSettings(2, fourInputs, fourInputs), nil, 1e6, crosstalk)},
	} {
		if e := estimateOf(t, c.device, c.record); e == nil || e.BoundOnly || math.Abs(e.Value-c.fidelity()) > 1e-9 {
			t.Errorf("%s: got %+v, want %v", name, e, c.fidelity())
		}
	}
}

func TestSettingsWithFewShotsCountLittle(t *testing.T) {
	d, rng := newDevice(1, scrambling, scrambling, 0.1, 2), rand.New(rand.NewPCG(1, 2))
	shots := append(slices.Repeat([]int64{1e6}, 15), 10, 10, 10)
	if e := estimateOf(t, d, d.counts(allSettings(1, sixInputs, "XYZ"), rng, shots...)); e.Stderr > 1e-3 {
		t.Errorf("five inputs of a million shots give %+v", e)
	}
}

// tally sums up repeated experiments.
type tally struct {
	runs, covered, sharp, none int
	bias, squares, stderr      float64
}

func (y *tally) add(e *fidelity.Estimate, want float64) {
	y.runs++
	if e == nil {
		y.none++
		return
	}
	if e.Low <= want && want <= e.High {
		y.covered++
	}
	if !e.BoundOnly {
		y.sharp++
		y.bias += e.Value - want
		y.squares += (e.Value - want) * (e.Value - want)
		y.stderr += e.Stderr
	}
}

func (y tally) String() string {
	sharp := float64(y.sharp)
	return fmt.Sprintf("covered %d of %d, %d sharp, %d nil, bias %+.4f, rms error %.4f, stderr %.4f",
		y.covered, y.runs-y.none, y.sharp, y.none, y.bias/sharp, math.Sqrt(y.squares/sharp), y.stderr/sharp)
}

func TestIntervalsCoverAndAreSharp(t *testing.T) {
	const runs, leastCovered = 100, 89
	rng := rand.New(rand.NewPCG(3, 4))
	cx, one := newDevice(2, ladder, idle, 0.05, 1), newDevice(1, scrambling, scrambling, 0.05, 2)
	generic, stabilizer := newDevice(3, scrambling, scrambling, 0.1, 3), newDevice(3, clifford, clifford, 0.1, 4)
	misread := newDevice(1, scrambling, scrambling, 0.05, 5)
	misread.readout = []measure.ReadoutError{{P1Given0: 0.03, P0Given1: 0.08, Shots0: 2000, Shots1: 1000}}
	complete := func(d *device, inputs string, shots int64) func() *measure.Process {
		return func() *measure.Process { return d.counts(allSettings(d.qubits, inputs, "XYZ"), rng, shots) }
	}
	drawn := func(d *device, inputs string) func() *measure.Process {
		return func() *measure.Process { return d.counts(drawSettings(d.qubits, inputs, 200, rng), rng, 1000) }
	}
	for _, c := range []struct {
		name string
		*device
		run       func() *measure.Process
		mostError float64
	}{
		{"complete", cx, complete(cx, fourInputs, 500), 0.01},
		{"single shots", cx, complete(cx, sixInputs, 1), 0.1},
		{"calibration", misread, complete(misread, sixInputs, 1e5), 0.012},
		{"photons", one, func() *measure.Process {
			return one.photons(allSettings(1, fourInputs, fourInputs), rng, 5000, nil)
		}, 0.02},
		{"six random inputs", generic, drawn(generic, sixInputs), 0.01},
		{"four random inputs", generic, drawn(generic, fourInputs), 0.025},
		{"Clifford", stabilizer, drawn(stabilizer, sixInputs), 0.05},
	} {
		var y tally
		for range runs {
			y.add(estimateOf(t, c.device, c.run()), c.fidelity())
		}
		t.Logf("%s: %v", c.name, y)
		if y.covered < leastCovered || y.sharp < leastCovered || y.stderr > c.mostError*float64(y.sharp) {
			t.Errorf("%s: %v", c.name, y)
		}
	}
}

func TestRandomAxesAndInputsFromTheSphere(t *testing.T) {
	d, rng := newDevice(3, scrambling, scrambling, 0.1, 6), rand.New(rand.NewPCG(5, 6))
	output := &measure.Counts{}
	record := &measure.Process{Output: output}
	for range 800 {
		var input, axes []measure.Ket
		for range d.qubits {
			input, axes = append(input, randomKet(rng)), append(axes, randomKet(rng))
		}
		record.Prepared = append(record.Prepared, input)
		output.Settings = append(output.Settings, histogram(axes, d.measure(input, axes), 1000, rng))
	}
	if e := estimateOf(t, d, record); e == nil || e.Stderr > 0.005 || math.Abs(e.Value-d.fidelity()) > 3*e.Stderr {
		t.Errorf("got %+v, want %v", e, d.fidelity())
	}
}

func TestChosenSettingsGiveNoMoreThanABound(t *testing.T) {
	d, rng := newDevice(2, ladder, idle, 0.05, 7), rand.New(rand.NewPCG(7, 8))
	wide := newDevice(4, scrambling, scrambling, 0.05, 8)
	for name, c := range map[string]struct {
		*device
		settings []string
		bounded  bool
	}{
		"truth table":  {d, allSettings(2, "01", "Z"), false},
		"only 0 and 1": {d, allSettings(2, "01", "XYZ"), false},
		"no YY":        {d, combine(words(2, fourInputs), strings.Fields("XX XY XZ YX YZ ZX ZY ZZ")), true},
		"cut short":    {wide, allSettings(4, fourInputs, "XYZ")[:200], false},
	} {
		e := estimateOf(t, c.device, c.counts(c.settings, rng, 10000))
		if e == nil && c.bounded || e != nil && (!e.BoundOnly || c.fidelity() < e.Low || c.fidelity() > e.High) {
			t.Errorf("%s: got %+v for %v", name, e, c.fidelity())
		}
	}
}

func TestThreadsChangeNoBitAndTheContextEndsTheWork(t *testing.T) {
	d, rng := newDevice(3, scrambling, scrambling, 0.1, 9), rand.New(rand.NewPCG(9, 10))
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	all := allSettings(3, fourInputs, "XYZ")
	for _, settings := range [][]string{all, drawSettings(3, fourInputs, 100, rng), all[:20]} {
		record := d.counts(settings, rng, 100)
		want := estimateOf(t, d, record)
		if got, err := Fidelity(t.Context(), record, d.target, 5); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("five threads give %+v and %v, and one gives %+v", got, err, want)
		}
		if got, err := Fidelity(ended, record, d.target, 2); got != nil || !errors.Is(err, context.Canceled) {
			t.Errorf("an ended context gives %+v and %v", got, err)
		}
	}
}

func BenchmarkFidelity(b *testing.B) {
	for _, size := range [][2]int{{5, 600}, {6, 2000}} {
		b.Run(fmt.Sprintf("qubits=%d/settings=%d", size[0], size[1]), func(b *testing.B) {
			d, rng := newDevice(size[0], scrambling, scrambling, 0.1, 1), rand.New(rand.NewPCG(1, 1))
			record := d.counts(drawSettings(d.qubits, sixInputs, size[1], rng), rng, 1000)
			for b.Loop() {
				estimateOf(b, d, record)
			}
		})
	}
}
