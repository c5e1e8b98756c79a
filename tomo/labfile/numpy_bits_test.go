package labfile

import (
	"path/filepath"
	"testing"
)

func TestOutcomesWithABitForEachQubit(t *testing.T) {
	axes := npyArray{"bases", "|i1", "(3, 2)", false, numbers[int8](0, 1, 2, 0, 0, 1)}
	letters := npyArray{"bases", "<U2", "(3,)", false, utf32Text("XYZXXY")}
	for _, bases := range []npyArray{axes, letters} {
		for _, c := range []struct {
			outcomes      []int8
			want, assumed string
		}{
			{[]int8{0, 1, 1, 0, 1, 1}, "XY 1:1 3:1 ZX 2:1", "0 for the eigenvalue +1"},
			{[]int8{1, -1, -1, 1, -1, -1}, "XY 1:1 3:1 ZX 2:1", "1 for the eigenvalue +1"},
			{[]int8{0, 1, 1, 0, 1, 2}, "XY 0:1 1:2 2:1 ZX 0:1 1:1", ""},
		} {
			wantReading(t, c.want, c.assumed,
				npzBytes(t, bases, npyArray{"outcomes", "|i1", "(3, 2)", false, numbers(c.outcomes...)}))
		}
	}
}

func TestWrittenShotsAreNeverTakenForBits(t *testing.T) {
	record, err := readPooled(t, longHeader+"XYZ,000,2\nXYZ,001,1\n")
	must(t, err)
	path := filepath.Join(t.TempDir(), "shots.npz")
	must(t, Write(path, record))
	again, err := Read(path, Options{})
	must(t, err)
	if got := spell(again, 4); got != "XYZ 0:2 1:1" {
		t.Errorf("read back %s", got)
	}
}
