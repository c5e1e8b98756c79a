package quantum

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/experiments/internal/harness/harnesstest"
)

func TestTomographyHasThePapersOrder(t *testing.T) {
	figure := filepath.Join(t.TempDir(), "figure.svg")
	rows := harnesstest.Rows[TomographyRow](t, Commands(), "tomography", "--qubits", "8", "--figure", figure)
	if len(rows) != 8 {
		t.Fatalf("%d rows", len(rows))
	}
	for _, cells := range [][]TomographyRow{rows[:4], rows[4:]} {
		sls, fw, linesearch, gn := cells[0], cells[1], cells[2], cells[3]
		if gn.Iterations >= sls.Iterations || 4*sls.Iterations >= linesearch.Iterations ||
			linesearch.Iterations >= fw.Iterations {
			t.Errorf("iterations: gn %d, sls-gn %d, fw-ls %d, fw %d",
				gn.Iterations, sls.Iterations, linesearch.Iterations, fw.Iterations)
		}
		if min(sls.Fidelity, gn.Fidelity) < 1-1e-5 || min(fw.Fidelity, linesearch.Fidelity) < 0.97 ||
			max(fw.Residual, linesearch.Residual) > 1.415e-3 {
			t.Errorf("the methods disagree: %+v", cells)
		}
	}
	if drawn, err := os.ReadFile(figure); err != nil || !bytes.Contains(drawn, []byte("8 qubits, 1% depolarized")) {
		t.Errorf("the figure lacks its title: %v", err)
	}
}

// interrupter cancels once the first row is announced.
type interrupter context.CancelFunc

func (cancel interrupter) Write(p []byte) (int, error) {
	cancel()
	return len(p), nil
}

func TestFinishedRowsSurviveAnInterrupt(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var stdout strings.Builder
	status := harness.Run(ctx, Commands(),
		[]string{"tomography", "--qubits", "6", "--markdown"}, &stdout, interrupter(cancel))
	if status != 1 || !strings.Contains(stdout.String(), "| 6 | 533 | sls-gn |") ||
		strings.Contains(stdout.String(), "| fw") {
		t.Errorf("exit status %d with:\n%s", status, &stdout)
	}
}
