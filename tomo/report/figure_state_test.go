package report

import (
	"bytes"
	"encoding/xml"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/plotter"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/tomo"
)

var stateDrawers = map[string]func(*tomo.Result) (chart.Figure, error){
	"matrix": matrixFigure, "amplitudes": amplitudesFigure, "correlations": correlationsFigure,
	"bloch": blochFigure, "eigenvalues": eigenvaluesFigure,
}

func stateMust[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func stateNoisy(qubits, rank int) *density.State {
	return stateMust(stateMust(density.Random(qubits, rank, 7)).Depolarize(0.1))
}

func stateNear(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) < 1e-9) {
		t.Errorf("%s is %g, want %g", what, got, want)
	}
}

func TestStateMomentsMatchDenseTraces(t *testing.T) {
	const qubits = 4
	state := stateNoisy(qubits, 2)
	for axis, m := range stateMust(momentsOf(stateMust(state.WithNoise(density.LocalNoise{})))) {
		mean := func(positions ...int) float64 {
			letters := bytes.Repeat([]byte("I"), qubits)
			for _, q := range positions {
				letters[q] = "XYZ"[axis]
			}
			return real(truth.Inner(truth.Pauli(string(letters)), state.Matrix()))
		}
		for i := range qubits {
			stateNear(t, "a mean", m.means[i], mean(i))
			for j := range qubits {
				if i != j {
					stateNear(t, "a correlation", m.connected[i][j], mean(i, j)-mean(i)*mean(j))
				}
			}
		}
	}
}

func TestStateMatrixPartsKeepRowsAndSigns(t *testing.T) {
	parts, low, high := matrixParts(stateMust(density.FromVector([]complex128{0.6, 0.8i})))
	stateNear(t, "Re ρ₀₀", parts[0].values[0][0], 0.36)
	stateNear(t, "Im ρ₀₁", parts[1].values[0][1], -0.48)
	stateNear(t, "the least element", low, -0.48)
	stateNear(t, "the largest element", high, 0.64)
}

func TestStateAmplitudesMatchDenseEigenvector(t *testing.T) {
	state := stateNoisy(5, 3)
	values, vectors, err := cmat.Eigen(state.Matrix())
	if err != nil {
		t.Fatal(err)
	}
	v, want := stateMust(leadingVectorOf(state)), cmat.Column(vectors, 0)
	var moduli []float64
	for _, z := range want {
		moduli = append(moduli, cmplx.Abs(z))
	}
	slices.Sort(moduli)
	stateNear(t, "the eigenvalue", v.eigenvalue, values[0])
	stateNear(t, "the count", float64(len(v.largest)), mostAmplitudes)
	turn := cmplx.Rect(1, -cmplx.Phase(want[v.largest[0].index]))
	for i, a := range v.largest {
		stateNear(t, "a modulus", a.modulus, moduli[len(moduli)-1-i])
		stateNear(t, "an amplitude's error", cmplx.Abs(cmplx.Rect(a.modulus, a.phase)-turn*want[a.index]), 0)
	}
}

func TestStateErrorBarsStopAtTheAxis(t *testing.T) {
	bars := eigenvalueErrors(plotter.XYs{{X: 1, Y: 0.1}}, []float64{0.5, 0.5}, 0.01)
	stateNear(t, "the lower arm", bars.YErrors[0].Low, 0.09)
	stateNear(t, "the upper arm", bars.YErrors[0].High, 0.5)
}

func TestStateFiguresEncode(t *testing.T) {
	odd := tomo.Summary{
		QubitLabels:       []string{"<b>&\x00\xff\n", strings.Repeat("long ", 500), "量子", "量子", "", "ψ₁"},
		EigenvaluesStderr: []float64{0.01, 1, 0},
	}
	for name, r := range map[string]*tomo.Result{
		"one qubit":   {State: stateNoisy(1, 1), Summary: odd},
		"white noise": {State: stateMust(density.New(cmat.New(4, 1), 1))},
		"basis state": {State: stateMust(density.Named("011", 3))},
		"full rank":   {State: stateNoisy(7, 128), Summary: odd},
		"wide":        {State: stateNoisy(13, 1), Summary: odd},
	} {
		for kind, drawer := range stateDrawers {
			t.Run(name+"/"+kind, func(t *testing.T) {
				t.Parallel()
				figure, err := drawer(r)
				refused := kind == "matrix" && name == "wide" || kind == "correlations" && name == "one qubit"
				if (err != nil) != refused || figure.Width > 540 {
					t.Fatalf("error %v, width %v", err, figure.Width)
				}
				if refused {
					return
				}
				var out bytes.Buffer
				for _, format := range []chart.Format{chart.PNG, chart.PDF, chart.SVG} {
					out.Reset()
					if err := figure.Encode(&out, format); err != nil {
						t.Fatal(format, err)
					}
				}
				if err := xml.Unmarshal(out.Bytes(), new(struct{})); err != nil {
					t.Error(err)
				}
				if !strings.Contains(out.String(), "Arial") {
					t.Error("the SVG names no font to fall back on")
				}
				svg := out.String()
				if len(svg) > 300_000 || strings.Contains(svg, `"NaN`) ||
					strings.Contains(svg, ",NaN") || strings.ContainsAny(svg, "⟨⟩量") {
					t.Errorf("the SVG of %d bytes is too large, or holds what cannot be drawn", len(svg))
				}
			})
		}
	}
}
