package labfile

import "testing"

var rateTables = []struct{ text, want, assumed string }{
	{"projection,count,time (s),accidentals (1/s)\nH,500,10,2\n", "H 500 10 20", ""},
	{"projection,count,time,accidental rate\nH,500,10,2\n", "H 500 10 20", ""},
	{"projection,counts (1/s),time (s)\nH,50,1.2\n", "H 60 1.2 0", ""},
	{"projection,coincidences [kHz],time (ms),accidentals/s\nH,1.5,200,10\n", "H 300 200 2", ""},
	{"projection,CountRate,seconds\nH,50,2\n", "H 100 2 0", ""},
	{"projection,counts per second,time (min)\nH,5,2\n", "H 600 2 0", ""},
	{"projection,counts,counts (1/s),time,accidentals,accidental rate\nH,100,50,2,6,3\n", "H 100 2 6", ""},
	{"projection,counts (Hz),time\nH,50,2\n", "H 100 2 0", "to be in seconds"},
	{"projection,count,time (ms),accidental rate\nH,50,500,4\n", "H 50 500 2", "per second"},
	{"projection,counts (cps),time (s),accidentals\nH,50,2,3\n", "H 100 2 6", "as a rate in the unit"},
	{"projection,counts (kHz)\nH,1.5\n", "H 1500 1 0", "last 1 s"},
	{"projection,count,accidentals (1/s)\nH,50,2\n", "H 50 1 2", "last 1 s"},
}

func TestRatesBecomeEvents(t *testing.T) {
	for _, c := range rateTables {
		wantReading(t, c.want, c.assumed, c.text)
	}
	record, err := Read(fileWith(t, "projection,C4 (kHz),gate_ms\nH,0.07,100\n"), Options{
		Columns: Columns{"count": "C4", "time": "gate_ms"},
	})
	must(t, err)
	if got := spell(record, -1); got != "H 7 100 0" {
		t.Errorf("named columns gave %s", got)
	}
}

func TestIgnoredColumnsThatMatterWarn(t *testing.T) {
	for text, assumed := range map[string]string{
		"projection,count,est. accidentals\nH,5,1\n":       "accidentals=NAME",
		"projection,count,accidentals,background\nH,5,1,1": `"background"`,
		"projection,count,gate_time_ms\nH,5,1\n":           "time=NAME",
		"projection,count,count_err\nH,5,1\n":              `"count_err"`,
		"projection,counts,coincidences (Hz)\nH,5,1\n":     "count=NAME",
		"pauli,value,stderr (%)\nX,0.5,1\n":                "stderr=NAME",
		"pauli,value,variance\nX,0.5,0.01\n":               "stderr=NAME",
		"basis,outcome,count,DarkCounts\nX,0,5,1\n":        `"DarkCounts"`,
		"pauli,value,stderr,raw_std_err\nX,0.5,0.1,0.1\n":  "",
		"projection,count,timestamp,accuracy\nH,5,1,1\n":   "",
		"projection,count,time,start time\nH,5,1,1\n":      "",
		"basis,outcome,count,time,error\nX,0,4,1,2\n":      "",
	} {
		record, err := readPooled(t, text)
		must(t, err)
		wantAssumed(t, record, assumed)
	}
}
