package labfile

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/measure"
)

func TestKeepPutsAllQubitsOfAWideRecordInOrder(t *testing.T) {
	const qubits = 130
	rng, rates := rand.New(rand.NewPCG(1, 2)), strings.Builder{}
	letters, bits := make([]byte, qubits), make([]byte, qubits)
	rates.WriteString("qubit,p1_given_0,p0_given_1\n")
	for i := range qubits {
		letters[i], bits[i] = "XYZ"[rng.IntN(3)], "01"[rng.IntN(2)]
		fmt.Fprintf(&rates, "%d,%g,0.01\n", i, float64(i)/1024)
	}
	order, options := rng.Perm(qubits), Options{Readout: fileWith(t, rates.String())}
	for _, position := range order {
		options.Keep = append(options.Keep, measure.Qubit(strconv.Itoa(position)))
	}
	record, err := Read(fileWith(t, fmt.Sprintf(`{"%s": {"%s": 5}}`, letters, bits)), options)
	must(t, err)
	got := record.(*measure.WideCounts)
	outcome, _ := got.Row(0)
	for i, from := range order {
		if got.Letters(0).Letter(i) != letters[from] || byte(outcome.At(i)) != bits[from]-'0' ||
			got.Readout[i].P1Given0 != float64(from)/1024 || got.QubitLabels[i] != strconv.Itoa(from) {
			t.Fatalf("position %d is not the file's %d", i, from)
		}
	}
}
