package report

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
)

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// simulatedRun fits counts of a random pure state, which is also the target.
func simulatedRun(t *testing.T, qubits, settings int, options tomo.Options) *labfile.Saved {
	t.Helper()
	state, err := density.Random(qubits, 1, 1)
	succeed(t, err)
	bases, err := pauli.RandomBases(qubits, settings, 2)
	succeed(t, err)
	counts, err := measure.SimulateCounts(t.Context(), state, bases, measure.Experiment{Shots: 20000, Seed: 3})
	succeed(t, err)
	options.Target = state
	result, err := tomo.Reconstruct(t.Context(), counts, options)
	succeed(t, err)
	return &labfile.Saved{Result: *result, Options: options}
}

func savedPage(t *testing.T, saved *labfile.Saved) (path, content string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "report.html")
	succeed(t, SaveHTML(path, saved))
	raw, err := os.ReadFile(path)
	succeed(t, err)
	return path, string(raw)
}

func TestEveryFigureSavesByNameInEveryFormat(t *testing.T) {
	run := simulatedRun(t, 2, 9, tomo.Options{})
	run.Diagnostics.Generators = []string{"XX", "-ZZ"}
	ofChain := chainRun(t, 3, false)
	for _, figure := range append(Figures(), Auto) {
		var parsed Figure
		name, err := figure.MarshalText()
		succeed(t, errors.Join(err, parsed.UnmarshalText(name)))
		if parsed != figure {
			t.Errorf("%s reads back as %s", figure, parsed)
		}
		for extension, magic := range map[string]string{".svg": "<?xml", ".pdf": "%PDF", ".PNG": "\x89PNG"} {
			path := filepath.Join(t.TempDir(), "figure"+extension)
			result := &run.Result
			if painters[figure] == nil && figure != Auto {
				result = &ofChain.Result
			}
			succeed(t, SaveFigure(path, figure, result))
			if content, _ := os.ReadFile(path); !strings.HasPrefix(string(content), magic) {
				t.Errorf("%s%s starts with %.8q", figure, extension, content)
			}
		}
	}
}

func TestUnavailableFiguresSayWhyAndWriteNothing(t *testing.T) {
	wide, err := density.Random(8, 1, 1)
	succeed(t, err)
	linear := &simulatedRun(t, 1, 3, tomo.Options{Method: tomo.Linear}).Result
	for _, c := range []struct {
		name   string
		figure Figure
		result *tomo.Result
		want   string
	}{
		{"a.jpg", Auto, linear, ".svg, .pdf or .png"},
		{
			"a.svg", Matrix, &tomo.Result{State: wide},
			"has 8; choose one of amplitudes, correlations, bloch, eigenvalues",
		},
		{"a.svg", Fit, &tomo.Result{State: wide}, "comes from none"},
		{"a.svg", Stabilizers, linear, "stabilizer state"},
		{"a.svg", Correlations, linear, "two qubits"},
		{"a.svg", Convergence, linear, "iterations"},
		{"a.svg", Ranks, linear, "--rank auto"},
		{"a.svg", Figure(99), linear, "unknown"},
	} {
		dir := t.TempDir()
		err := SaveFigure(filepath.Join(dir, c.name), c.figure, c.result)
		left, _ := os.ReadDir(dir)
		if !errors.Is(err, ErrUnavailable) || !strings.Contains(err.Error(), c.want) || len(left) > 0 {
			t.Errorf("%s as %s: error %v and files %v, want %q and none", c.figure, c.name, err, left, c.want)
		}
	}
}

func TestThePageIsTrueToTheRun(t *testing.T) {
	auto := simulatedRun(t, 3, 27, tomo.Options{Bootstrap: 4})
	reduced, err := auto.Inspect(tomo.Question{Keep: []int{2, 0}})
	succeed(t, err)
	for name, c := range map[string]struct {
		saved      *labfile.Saved
		has, lacks []string
	}{
		"auto": {
			auto, []string{"multinomial", "Tran-Dinh", "chosen by Akaike", "4 replicas", "figure-ranks"},
			[]string{"To reproduce", "traced out"},
		},
		"fixed": {
			simulatedRun(t, 2, 9, tomo.Options{Rank: 2}), []string{"fixed at 2"}, []string{"Akaike", "replicas"},
		},
		"full": {
			simulatedRun(t, 2, 9, tomo.Options{Rank: tomo.RankFull}), []string{"not restricted"}, []string{"Akaike"},
		},
		"linear": {
			simulatedRun(t, 2, 9, tomo.Options{Method: tomo.Linear}), []string{"linear inversion"},
			[]string{"Tran-Dinh", "likelihood", "figure-convergence"},
		},
		"reduced": {
			&labfile.Saved{Result: *reduced}, []string{"state of 3 qubits was", "reduced state of 2 qubits (2, 0)"},
			[]string{"has rank"},
		},
		"bare": {
			&labfile.Saved{Result: tomo.Result{State: auto.State}},
			[]string{"no fit", "figure-matrix"}, []string{"Methods", "figure-fit", "Iterations"},
		},
	} {
		_, content := savedPage(t, c.saved)
		for _, words := range c.has {
			if !strings.Contains(content, words) {
				t.Errorf("%s: the page lacks %q", name, words)
			}
		}
		for _, words := range c.lacks {
			if strings.Contains(content, words) {
				t.Errorf("%s: the page has %q", name, words)
			}
		}
	}
}

func TestThirteenQubitsStayUnderTwoMegabytes(t *testing.T) {
	_, content := savedPage(t, simulatedRun(t, 13, 12, tomo.Options{Rank: 1, MaxIterations: 10}))
	if len(content) >= 2e6 || strings.Contains(content, "figure-matrix") ||
		!strings.Contains(content, "Weights of the eigenvectors") {
		t.Errorf("the page has %d bytes, or the wrong figures", len(content))
	}
}

func TestShellLine(t *testing.T) {
	got := shellLine([]string{"qtomo", "--target=phi+", "a b.csv", "it's", "", "a$(b)c"})
	if want := `qtomo --target=phi+ 'a b.csv' 'it'\''s' '' 'a$(b)c'`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestANameThatIsNotUTF8LeavesThePageValid(t *testing.T) {
	saved := simulatedRun(t, 1, 3, tomo.Options{})
	saved.Inputs, saved.Command = []measure.Input{{Name: "m\xe4rz.csv"}}, []string{"qtomo", "m\xe4rz.csv"}
	if _, page := savedPage(t, saved); !utf8.ValidString(page) || !strings.Contains(page, "m\uFFFDrz.csv") {
		t.Error("the page is not UTF-8, or lacks the name")
	}
}
