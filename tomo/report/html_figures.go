package report

import (
	"html/template"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/report/internal/fitting"
)

// plate is a figure on the page.
type plate struct {
	Figure  Figure
	Number  int
	Caption string
	SVG     template.HTML
	// Wide says that it takes the whole line, and cannot be read at the width of a phone.
	Wide bool
}

var captions = map[Figure]string{
	Matrix:       "The real and imaginary parts of the density matrix ρ.",
	Amplitudes:   "The weights of the eigenvectors of ρ, and the largest amplitudes of the leading one.",
	Correlations: "The connected correlations of each pair of qubits along X, Y and Z. A product state has none.",
	Bloch:        "The Bloch vector of each qubit. It is short for a qubit that is noisy, or entangled with others.",
	Eigenvalues:  "The leading eigenvalues of ρ. White noise adds the same amount, floor/2ᵈ for d qubits, to each.",
	Fit: "The data, or an even sample of them, against the predictions of the fit. " +
		"A good fit scatters about the diagonal.",
	Convergence: "The progress of the chosen fit, from its own start.",
	Ranks: "Akaike's criterion for each rank that was tried; lower is better. " +
		"An upper bound is a fit that was cut short once it could no longer win.",
	GHZ: "The largest populations, and the parity of all qubits along cos φ·X + sin φ·Y. " +
		"An ideal GHZ state has two populations of ½, and a fringe of amplitude 1.",
	Stabilizers: "The expectation values of the target's stabilizers, each of which is 1 in the target.",
}

func caption(figure Figure, r *tomo.Result) string {
	if figure.followsChain(r) {
		return chainFigures[figure].caption
	}
	words := captions[figure]
	if figure == Fit && fitting.HasOutliers(r) {
		words += " Rings mark the number that is missed most in each of the worst settings. " +
			"Noise alone gives the worst of many settings a misfit of a few σ."
	}
	if figure == Matrix && r.Outline != nil && r.Qubits <= mostBarQubits {
		words += " The outlines are the target."
	}
	return words
}

// addsNothing says that the matrix, which is then small, already shows what the figure would,
// or that the figure is about another target.
func addsNothing(figure Figure, r *tomo.Result) bool {
	return figure == Amplitudes && r.Qubits <= mostBarQubits || figure == GHZ && r.Diagnostics.GHZPhase == nil
}

func drawPlates(r *tomo.Result) ([]plate, error) {
	figures := slices.DeleteFunc(Figures(), func(f Figure) bool { return addsNothing(f, r) || f.obstacle(r) != "" })
	return platesOf(figures, func(f Figure) (chart.Figure, string, error) {
		drawing, err := f.draw(r)
		return drawing, caption(f, r), err
	})
}

func platesOf(figures []Figure, draw func(Figure) (_ chart.Figure, caption string, _ error)) (all []plate, _ error) {
	const widestNarrow = 360
	for i, figure := range figures {
		drawing, caption, err := draw(figure)
		if err != nil {
			return nil, err
		}
		svg, err := inlineSVG(drawing)
		if err != nil {
			return nil, err
		}
		all = append(all, plate{figure, i + 1, caption, svg, drawing.Width > widestNarrow})
	}
	return all, nil
}

// inlineSVG drops the XML prolog. The markup can be trusted because the SVG
// canvas escapes all text, and no text of a result reaches an attribute.
func inlineSVG(drawing chart.Figure) (template.HTML, error) {
	var document strings.Builder
	if err := drawing.Encode(&document, chart.SVG); err != nil {
		return "", err
	}
	_, element, _ := strings.Cut(document.String(), "<svg")
	return template.HTML("<svg" + element), nil
}
