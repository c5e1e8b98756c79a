package evidence

import (
	"fmt"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/tomo"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestParityAndPopulationsMatchTheDenseMatrix(t *testing.T) {
	const qubits, n, phase = 5, 32, 0.37
	state := must(must(must(density.Random(qubits, 2, 3)).Depolarize(0.1)).WithNoise(noise.Line(qubits, 0.1, 0.02,
		0.03)))
	rho := state.Matrix()
	axis := [2][2]complex128{{0, cmplx.Rect(1, -phase)}, {cmplx.Rect(1, phase), 0}}
	var want complex128
	for k := range n * n {
		term := rho.At(k/n, k%n)
		for bit := range qubits {
			term *= axis[k%n>>bit&1][k/n>>bit&1]
		}
		want += term
	}
	if got := parityOf(state)(phase); math.Abs(got-real(want)) > 1e-12 {
		t.Errorf("the parity is %g, want %g", got, want)
	}
	bars, least := populationsOf(&tomo.Result{Model: state, Summary: tomo.Summary{Qubits: qubits}}), 1.0
	shown := map[string]float64{}
	for _, bar := range bars {
		if shown[bar.Label] = bar.Value; !isIdeal(bar.Label) {
			least = min(least, bar.Value)
		}
	}
	for j := range n {
		value, ok := shown[fmt.Sprintf("%05b", j)]
		if exact := real(rho.At(j, j)); ok && math.Abs(value-exact) > 1e-12 || !ok && (exact > least || j%(n-1) == 0) {
			t.Errorf("population %d is %g, but shows as %g", j, exact, value)
		}
	}
}

func TestTheSinusoidPassesThroughExactPoints(t *testing.T) {
	parity := func(phase float64) float64 { return 0.7 * math.Cos(9*phase-1.1) }
	var points []tomo.FringePoint
	for _, phase := range []float64{0.1, 0.25, 0.3, 1} {
		points = append(points, tomo.FringePoint{Phase: phase, Parity: parity(phase)})
	}
	if got := sinusoidThrough(points, 9)(2); math.Abs(got-parity(2)) > 1e-4 {
		t.Errorf("got %g, want %g", got, parity(2))
	}
}

func TestOddEvidenceDrawsCleanly(t *testing.T) {
	e := &tomo.Evidence{
		Qubits: 1000,
		Populations: []tomo.Measured{
			{Label: strings.Repeat("0", 1000), Value: 0.4, Stderr: math.NaN()}, {Value: math.NaN()},
		},
		Fringe: []tomo.FringePoint{{Phase: 3, Parity: 0.5, Stderr: math.Inf(1)}, {Phase: math.NaN()}},
	}
	for range 1200 {
		e.Stabilizers = append(e.Stabilizers, tomo.Measured{
			Label: "-" + strings.Repeat("I", 998) + "XZ", Value: 0.8, Stderr: 0.1,
		})
	}
	for want, figure := range map[string]chart.Figure{"modulo": GHZ(e), "X998 Z999": Stabilizers(e)} {
		var svg strings.Builder
		if err := figure.Encode(&svg, chart.SVG); err != nil || strings.Contains(svg.String(), "NaN") ||
			!strings.Contains(svg.String(), want) || strings.Count(svg.String(), want) > 50 || figure.Height > 320 {
			t.Errorf("%s: error %v, height %v", want, err, figure.Height)
		}
	}
}
