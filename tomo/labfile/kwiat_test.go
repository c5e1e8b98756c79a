package labfile

import (
	"bytes"
	"math"
	"math/cmplx"
	"os"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/testing/testenv"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile/internal/kwiat"
	"github.com/qtomo/qtomo/tomo/labfile/internal/pool"
)

func kwiatSample(t *testing.T, name string) *bytes.Reader {
	t.Helper()
	text, err := os.ReadFile(testenv.Shared(t, "data/"+name))
	if err != nil || !kwiat.Recognize(text) {
		t.Fatalf("%s is not recognized: %v", name, err)
	}
	return bytes.NewReader(text)
}

func TestKwiatSamplesGiveTheirAnswers(t *testing.T) {
	phi := []complex128{1, 0, 0, 1}
	// A figure of 0 is not checked.
	for _, c := range []struct {
		data, conf                    string
		target                        []complex128
		fidelity, purity, concurrence float64
		firstRow                      []complex128
	}{
		{"twin-photons/counts.csv", "", phi, 0.9959, 0.9937, 0.9938, nil},
		{"kwiat/pythoneval_video.txt", "", []complex128{1, 0, 0, 1i}, 0.9427, 0.9110, 0.9225, nil},
		{"kwiat/bell_psi_data.txt", "bell_psi_conf.txt", []complex128{0, 1, 1, 0}, 0.7971, 0.7383, 0.7079, nil},
		{"kwiat/data.txt", "conf.txt", []complex128{1, 0}, 1, 1, 0, nil},
		{"kwiat/pythoneval.txt", "", []complex128{1, 0}, 1, 1, 0, nil},
		{"kwiat/web_data_0.txt", "web_conf_0.txt", nil, 0, 0.9840, 0, []complex128{0.7143, -0.1582 + 0.4136i}},
		{"kwiat/web_data_2.txt", "web_conf_2.txt", nil, 0, 0, 0, nil},
		{"kwiat/1_qubit_example.json", "conf.toml", []complex128{1, 1i}, 1, 1, 0, nil},
		{"kwiat/bell_state_example.json", "conf.toml", phi, 1, 1, 1, nil},
		{"kwiat/2n_detector_example.json", "", nil, 0, 0, 0, nil},
		{"kwiat/crosstalk_inefficiency_example.json", "", nil, 0, 0, 0, nil},
	} {
		t.Run(c.data, func(t *testing.T) {
			must := func(err error) {
				t.Helper()
				if err != nil {
					t.Fatal(err)
				}
			}
			var conf *kwiat.Conf
			if c.conf != "" {
				_, err := kwiat.Read(kwiatSample(t, "kwiat/"+c.conf), nil)
				if err == nil || !strings.Contains(err.Error(), "--conf") {
					t.Errorf("settings alone gave %v", err)
				}
				conf, err = kwiat.ReadConf(kwiatSample(t, "kwiat/"+c.conf))
				must(err)
			}
			file, err := kwiat.Read(kwiatSample(t, c.data), conf)
			must(err)
			file.Record.Source().Inputs = []measure.Input{{Name: c.data}}
			record, err := pool.Join([]pool.Part{{Record: file.Record, Timing: file.Timing}})
			must(err)
			result, err := tomo.Reconstruct(t.Context(), record, tomo.Options{Rank: tomo.RankFull})
			must(err)
			t.Logf("%s, assumptions %q", file.Format, record.Source().Assumptions)
			check := func(name string, got, want float64) {
				t.Logf("%s %.4f", name, got)
				if want != 0 && math.Abs(got-want) > 1e-3 {
					t.Errorf("%s %.4f, want %.4f", name, got, want)
				}
			}
			check("purity", result.State.Purity(), c.purity)
			if c.target != nil {
				target, err := density.FromVector(c.target)
				must(err)
				fidelity, err := density.Fidelity(result.State, target)
				must(err)
				check("fidelity", fidelity, c.fidelity)
			}
			if c.concurrence != 0 {
				concurrence, err := result.State.Concurrence()
				must(err)
				check("concurrence", concurrence, c.concurrence)
			}
			for j, want := range c.firstRow {
				if got := result.State.Matrix().At(0, j); cmplx.Abs(got-want) > 1e-3 {
					t.Errorf("ρ[0,%d] = %.4f, want %.4f", j, got, want)
				}
			}
		})
	}
}
