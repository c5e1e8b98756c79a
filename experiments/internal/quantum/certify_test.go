package quantum

import (
	"cmp"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/qtomo/qtomo/experiments/internal/harness/harnesstest"
	"github.com/qtomo/qtomo/internal/testing/testenv"
)

func TestCertifyFindsTheTruthOfDevicesAndCircuits(t *testing.T) {
	folder := t.TempDir()
	for _, name := range []string{"w6" + stateSuffix, "w6" + targetSuffix} {
		content, err := os.ReadFile(testenv.Shared(t, "data/devices/"+name))
		if err := cmp.Or(err, os.WriteFile(filepath.Join(folder, name), content, 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	rows := slices.Concat(
		harnesstest.Rows[CertifyRow](t, Commands(), "certify", "--states", folder, "--runs", "4", "--readout", "0.02"),
		harnesstest.Rows[CertifyRow](t, Commands(), "certify", "--qubits", "12", "--runs", "4", "--lost", "2"))
	if len(rows) != 6 {
		t.Fatalf("%d rows", len(rows))
	}
	for _, row := range rows {
		if math.Abs(row.Bias) > 0.02 || row.Covered < 0.5 || row.Width > 0.15 {
			t.Errorf("%+v", row)
		}
	}
}
