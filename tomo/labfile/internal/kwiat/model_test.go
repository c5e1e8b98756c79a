package kwiat

import (
	"fmt"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/tomo"
)

// A two-qubit experiment with no symmetry, whose counts are their exact means.
var (
	analyzers  = [3][2]complex128{{0, 1}, {0.7, -0.7i}, {0.8, 0.6 + 0.1i}}
	leaks      = [2][2][2]float64{{{0.9, 0.03}, {0.1, 0.8}}, {{0.95, 0.08}, {0.02, 0.85}}}
	efficiency = [4]float64{1, 0.9, 0.7, 0.6}
	window     = [4]float64{3, 4, 5, 6}
)

const seconds = 2.0

func leak(k, l int) float64 { return leaks[0][k/2][l/2] * leaks[1][k%2][l%2] }

func ketOf(analyzer, bit int) [2]complex128 {
	ket := analyzers[analyzer]
	if bit == 1 {
		return [2]complex128{cmplx.Conj(ket[1]), -cmplx.Conj(ket[0])}
	}
	return ket
}

func projector(ket [2]complex128) (p truth.Gate) {
	norm := ket[0]*cmplx.Conj(ket[0]) + ket[1]*cmplx.Conj(ket[1])
	for i := range 4 {
		p[i/2][i%2] = ket[i/2] * cmplx.Conj(ket[i%2]) / norm
	}
	return p
}

func singlesOf(setting, position, bit int) float64 {
	share := 0.2 + 0.25*float64([]int{setting / 3, setting % 3}[position])
	return float64(4+position) * 1e5 * []float64{share, 1 - share}[bit]
}

func intensityAt(setting int) float64 { return 1 + 0.1*float64(setting) }

func meanCount(rho *mat.CDense, setting, k int) float64 {
	probability, sum := 0.0, 0.0
	for l := range 4 {
		p := truth.Kronecker(projector(ketOf(setting/3, l/2)), projector(ketOf(setting%3, l%2)))
		probability, sum = probability+leak(k, l)*real(truth.Inner(p, rho)), sum+leak(k, l)
	}
	return 5000*intensityAt(setting)*efficiency[k]*probability/sum +
		singlesOf(setting, 0, k/2)*singlesOf(setting, 1, k%2)*window[k]*1e-9/seconds
}

func join(count int, separator string, item func(int) any) string {
	items := make([]string, count)
	for i := range items {
		items[i] = fmt.Sprint(item(i))
	}
	return strings.Join(items, separator)
}

func bracket(count int, item func(int) any) string { return "[" + join(count, ",", item) + "]" }

func everySyntax(rho *mat.CDense) map[string][2]string {
	row := func(setting int, interleaved bool, number func(complex128) string) string {
		cells := []complex128{seconds}
		for i := range 4 {
			position, bit := i/2, i%2
			if interleaved {
				position, bit = bit, position
			}
			cells = append(cells, complex(singlesOf(setting, position, bit), 0))
		}
		for k := range 4 {
			cells = append(cells, complex(meanCount(rho, setting, k), 0))
		}
		cells = append(append(cells, analyzers[setting/3][:]...), analyzers[setting%3][:]...)
		return join(len(cells), ",", func(i int) any { return number(cells[i]) })
	}
	python := func(z complex128) string { return fmt.Sprintf("(%v%+gj)", real(z), imag(z)) }
	matlab := func(z complex128) string { return fmt.Sprintf("%v%+gi", real(z), imag(z)) }
	website := func(z complex128) string {
		return fmt.Sprintf("%v%si%v", real(z), fmt.Sprintf("%+g", imag(z))[:1], math.Abs(imag(z)))
	}
	intensity := "intensity=" + bracket(9, func(s int) any { return intensityAt(s) }) + "\n"
	mixing := bracket(4, func(k int) any { return bracket(4, func(l int) any { return leak(k, l) }) })
	settings := func(form string) string {
		return fmt.Sprintf(strings.Repeat(form, 4), "Crosstalk", mixing, "efficiency", "[1,.9,.7,.6]", "WINDOW",
			"[3,4,5,6]", "DoAccidentalCorrection", "'yes'")
	}
	rows := join(9, "\n", func(s int) any { return row(s, false, matlab) })
	states := join(6, ",", func(i int) any {
		ket := ketOf(i/2, i%2)
		return fmt.Sprintf(`"s%d": [%q, %q]`, i, python(ket[0]), python(ket[1]))
	})
	entries := bracket(36, func(i int) any {
		s, k := i/4, i%4
		return fmt.Sprintf(`{"basis": ["s%d","s%d"], "integration_time": 2, "relative_intensity": %v, `+
			`"counts": [%v,%v,%v], "detectors_used": [%d,%d]}`,
			s/3*2+k/2, s%3*2+k%2, intensityAt(s), singlesOf(s, 0, k/2), singlesOf(s, 1, k%2), meanCount(rho, s, k),
			k/2*2, k%2*2+1)
	})
	single := bracket(9, func(s int) any { return "[" + row(s, true, website) + "]" })
	return map[string][2]string{
		"python": {"import numpy as np\ntomo_input = np.array(" + bracket(9, func(s int) any {
			return "\n[" + row(s, false, python) + "] # run\n"
		}) +
			", dtype=complex)\n" + intensity + settings("conf['%s'] = %s\n")},
		"website": {"tomo_input=" + single + ";" + intensity, "conf.rhostart=];\n" + settings("conf.%s=%s;\n")},
		"rows":    {rows, intensity + settings("%s = %s\n")},
		"resaved": {
			"Run seven\r\n# note\r\n\r\n\"" + strings.NewReplacer(",", `";"`, ".", ",", "-", "−", "\n",
				"\"\r\n;;\r\n\"").Replace(rows) + `"`, intensity + settings("%s = %s\n"),
		},
		"tabs": {strings.ReplaceAll(rows, ",", "\t"), intensity + settings("%s = %s\n")},
		"json": {`{"measurement_states": {` + states + `}, "data": ` + entries + `,
			"crosstalk": [[[0.9,0.03],[0.1,0.8]], [[0.95,0.08],[0.02,0.85]]],
			"relative_efficiency": [[1,1,1,0.9],[1,1,0.7,1],[1,0.7,1,0.6],[0.9,1,0.6,1]],
			"coincidence_window": [[0,3,0,4],[0,0,5,0],[0,0,0,6],[0,0,0,0]]}`,
			"do_accidental_correction = true # on\n[minimizer_kwargs]\nftol = 1e-8"},
	}
}

func TestEverySyntaxRecoversTheState(t *testing.T) {
	want, err := density.Random(2, 4, 7)
	if err != nil {
		t.Fatal(err)
	}
	for name, files := range everySyntax(want.Matrix()) {
		record, err := readPair(files[0], files[1])
		if err != nil || !Recognize([]byte(files[0])) {
			t.Fatalf("%s: not read: %v", name, err)
		}
		result, err := tomo.Reconstruct(t.Context(), record, tomo.Options{Rank: tomo.RankFull})
		if err != nil {
			t.Fatal(name, err)
		}
		distance := truth.Distance(result.State.Matrix(), want.Matrix())
		t.Logf("%s: %.2g", name, distance)
		if distance > 1e-4 || len(record.Assumptions) > 0 && name != "json" {
			t.Errorf("%s: distance %g, assumptions %q", name, distance, record.Assumptions)
		}
	}
}
