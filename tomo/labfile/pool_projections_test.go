package labfile

import (
	"strings"
	"testing"
)

func TestPooledKwiatFilesReadLikeOne(t *testing.T) {
	const short, long, mixed = "1,0,500,1,0\n1,0,20,0,1\n", "2,0,700,1,1\n2,0,300,1,-1\n",
		"3,0,700,1,1j\n4,0,300,1,-1j\n"
	for _, files := range [][]string{{short, long}, {long, mixed}, {long, "2,0,9,1,0\n"}} {
		whole, err := readPooled(t, strings.Join(files, ""))
		must(t, err)
		wantReading(t, spell(whole, 4), strings.Join(whole.Source().Assumptions, "\n"), files...)
	}
}

func TestPooledProjectionsShareAUnitOfTime(t *testing.T) {
	timed := func(name, time string) string { return "projection,count," + name + "\nH,5," + time + "\n" }
	const (
		untimed     = "projection,count\nV,7\n"
		untimedJSON = `{"measurement_states": {"V": [0,1]}, "data": [{"basis": ["V"], "counts": [7]}]}`
	)
	for _, c := range []struct {
		files         []string
		want, assumed string
	}{
		{[]string{timed("time (s)", "2"), timed("time (ms)", "500"), timed("time [µs]", "1e6"),
			timed("time (min)", "1")}, "H 5 2 0 H 5 0.5 0 H 5 1 0 H 5 60 0", ""},
		{[]string{timed("time", "2"), timed("time", "3")}, "H 5 2 0 H 5 3 0", ""},
		{[]string{timed("time", "2"), timed("time (s)", "3")}, "H 5 2 0 H 5 3 0", ""},
		{[]string{timed("time", "2"), timed("time (ms)", "2000")}, "H 5 2 0 H 5 2000 0", "give each its unit"},
		{[]string{timed("time (s)", "2"), timed("time (ticks)", "3")}, "H 5 2 0 H 5 3 0", "give each its unit"},
		{[]string{timed("time (s)", "2"), untimed}, "H 5 2 0 V 7 2 0", "as long as those"},
		{[]string{untimed, timed("time", "2"), timed("time", "3")}, "V 7 1 0 H 5 2 0 H 5 3 0", "one unit of time"},
		{[]string{untimed, "projection,count\nH,5\n"}, "V 7 1 0 H 5 1 0", ""},
		{[]string{timed("time (ms)", "500"), "projection,counts (Hz)\nV,7\n"}, "H 5 500 0 V 7 1000 0", "last 1 s"},
		{[]string{"2,0,7,0,1\n", timed("time (ms)", "2000")}, "V 7 1 0 H 5 1 0", ""},
		{[]string{"2,0,7,0,1\n", timed("time (ms)", "500")}, "V 7 2 0 H 5 0.5 0", "times differ"},
		{[]string{"0,0,7,0,1\n", "2,0,5,1,0\n"}, "V 7 1 0 H 5 1 0", "as long as those"},
		{[]string{untimedJSON, "2,0,5,1,0\n"}, "V 7 1 0 H 5 1 0", "as long as those"},
	} {
		wantReading(t, c.want, c.assumed, c.files...)
	}
}
