package table

import "testing"

func TestUnitsInNames(t *testing.T) {
	for _, c := range []struct {
		name, key      string
		seconds, hertz float64
	}{
		{"counts (1/s)", "counts", 0, 1}, {"Counts/s", "counts", 0, 1}, {"counts per second", "counts", 0, 1},
		{"acc [s^-1]", "acc", 0, 1}, {"acc (counts/ms)", "acc", 0, 1e3}, {"counts_kHz", "counts", 0, 1e3},
		{"cps", "cps", 0, 1},
		{"counts (x1000)", "countsx1000", 0, 0}, {"counts (1000/s)", "counts1000s", 0, 0},
		{"counts (a.u.)", "counts", 0, 0},
		{"time (µs)", "time", 1e-6, 0}, {"time [mins]", "time", 60, 0}, {"time_ms", "time", 1e-3, 0},
		{"counts_H", "countsh", 3600, 0}, {"seconds", "seconds", 1, 0},
	} {
		h := newHeader(Row{Cells: []string{c.name}})
		if unit := h.Unit(0); h.keys[0] != c.key || unit.Seconds != c.seconds || unit.Hertz != c.hertz {
			t.Errorf("%+v: got %q and %+v", c, h.keys[0], unit)
		}
	}
}

func TestPrintedPrecision(t *testing.T) {
	for cell, want := range map[string]Printed{
		"0.0120": {0.012, 4, 3}, "1,20E-02": {0.012, 4, 3}, "12.5 %": {0.125, 3, 3}, "0": {},
	} {
		if got, ok := ParsePrinted(cell); !ok || got != want {
			t.Errorf("%s: got %+v, want %+v", cell, got, want)
		}
	}
}
