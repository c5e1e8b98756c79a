package labfile

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/testing/testenv"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo"
)

func fitJSON(t *testing.T, text []byte, calibrated bool) *density.State {
	t.Helper()
	record, _, err := parseJSON(bytes.NewReader(text))
	must(t, err)
	if !calibrated {
		record.(*measure.Counts).Readout = nil
	}
	result, err := tomo.Reconstruct(t.Context(), record, tomo.Options{Rank: tomo.RankFull})
	must(t, err)
	return result.State
}

func TestQiskitReferenceFiles(t *testing.T) {
	for _, c := range []struct {
		file, state string
		calibrated  bool
		figure      func(a, b *density.State) (float64, error)
		want        float64
	}{
		{"state3", "state3", true, density.Fidelity, 0.9972},
		{"state3-result", "state3", true, density.Fidelity, 0.9972},
		{"state3-extra-register", "state3", true, density.Fidelity, 0.9972},
		{"state3-mitigated", "state3", true, density.Fidelity, 0.9944},
		{"state3-mitigated", "state3", false, density.Fidelity, 0.8431},
		{"subset-2-0", "subset-2-0", true, density.TraceDistance, 0.012},
	} {
		text, err := os.ReadFile(testenv.Shared(t, "data/qiskit/"+c.file+".json"))
		must(t, err)
		state, err := ReadState(testenv.Shared(t, "data/qiskit/"+c.state+".state.npy"))
		must(t, err)
		got, err := c.figure(fitJSON(t, text, c.calibrated), state)
		t.Logf("%s: %.4f", c.file, got)
		if err != nil || math.Abs(got-c.want) > 1e-3 {
			t.Errorf("%s: got %.4f, want %.4f, %v", c.file, got, c.want, err)
		}
	}
}

// The state has no symmetry, so a swap of the qubits or of Y's sign would show.
func TestJSONFormatsGiveOneState(t *testing.T) {
	amplitudes := []complex128{0.1, 0.5i, -0.3 + 0.4i, 0.7}
	h := complex(math.Sqrt(0.5), 0)
	bras := [3][2][2]complex128{{{1, 0}, {0, 1}}, {{h, h}, {h, -h}}, {{h, -1i * h}, {h, 1i * h}}}
	var byBasis, list, results []string
	for setting := range 9 {
		left, right := setting/3, setting%3
		var binary, hexadecimal []string
		for outcome := range 4 {
			var sum complex128
			for i, amplitude := range amplitudes {
				sum += bras[left][outcome>>1][i>>1] * bras[right][outcome&1][i&1] * amplitude
			}
			count := math.Round(1e6 * (real(sum)*real(sum) + imag(sum)*imag(sum)))
			binary = append(binary, fmt.Sprintf(`"%02b": %g`, outcome, count))
			hexadecimal = append(hexadecimal, fmt.Sprintf(`"%#x": %g`, outcome<<3|5, count))
		}
		byBasis = append(byBasis, fmt.Sprintf(`"%c%c": {%s}`, "ZXY"[left], "ZXY"[right], strings.Join(binary, ",")))
		list = append(list, circuitJSON(strings.Join(binary, ","), fmt.Sprintf(`"m_idx": [%d, %d]`, right, left)))
		results = append(results,
			fmt.Sprintf(`{"data": {"counts": {%s}}, "header": {"metadata": {"m_idx": [%d, %d], "clbits": [3, 4]}}}`,
				strings.Join(hexadecimal, ","), right, left))
	}
	state, err := density.FromVector(amplitudes)
	must(t, err)
	for _, text := range []string{
		"{" + strings.Join(byBasis, ",") + "}", listJSON(list...), `{"results": ` + listJSON(results...) + "}",
	} {
		if fidelity, err := density.Fidelity(fitJSON(t, []byte(text), true), state); err != nil || fidelity < 0.9999 {
			t.Errorf("%.40s: fidelity %g, %v", text, fidelity, err)
		}
	}
}
