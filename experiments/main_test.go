package main

import (
	"io"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/experiments/internal/harness"
)

func TestBadUsageExitsWith2(t *testing.T) {
	for _, line := range []string{
		"tomografy", "tomography --qubits 40", "tomography --figure plot.gif",
		"tomography --json --markdown", "speed --rounds 0", "plan --qubits 1", "certify --fidelity 2",
		"chain --parts depth", "chain --replicas 1", "process --parts depth", "process --qubits 8",
		"process --replicas 1", "process --noise 1", "process --rank none",
		"scale --parts depth", "scale --job-qubits 8", "scale --job-qubits 8,8,13",
	} {
		if status := harness.Run(t.Context(), commands(), strings.Fields(line), io.Discard, io.Discard); status != 2 {
			t.Errorf("%s: exit status %d", line, status)
		}
	}
}
